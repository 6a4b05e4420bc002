import { configFrom } from '@hermes/config';
import { createRoles, openDatabase } from '@hermes/db';
import { adoptApprovalRules } from '@hermes/review';
import { startPostgres } from '@hermes/testkit';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { createClient, pageOf } from './support/client.ts';
import { startProvider } from './support/provider.ts';
import { report, vulnerabilities } from './support/reports.ts';
import { image } from './support/sample.ts';
import { REVIEWER, startWorld } from './support/world.ts';

// "staff" is none of the console's reviewer groups.
const approval_rules = [
  { name: 'two', match: 'registry.example/prod/*', reviewers: 2, groups: ['staff'], max_expiry: '30d' },
];
let server: Awaited<ReturnType<typeof startPostgres>>;
let store: Awaited<ReturnType<typeof server.createDatabase>>;

beforeAll(async () => {
  server = await startPostgres();
  store = await server.createDatabase();
  const config = await configFrom({ db: { url: store.url }, approval_rules });
  const { db, close } = await openDatabase(config);
  await createRoles(db, () => 'secret');
  await adoptApprovalRules(db, config, REVIEWER).finally(close);
});
afterAll(() => server.stop());

async function startAs(login) {
  const provider = await startProvider();
  const database = { url: store.urlFor(login, 'secret'), query: store.query };
  const world = await startWorld(database, { approval_rules, console: provider.console });
  onTestFinished(() => Promise.all([world.stop(), provider.stop()]));
  async function signIn(account) {
    provider.account = account;
    const client = createClient(world.site.url);
    await client.get('/sign-in');
    return client;
  }
  const scanned = async (name, manifest) =>
    world.scan(name, await world.add(name, manifest), report(vulnerabilities(1)));
  return { world, signIn, scanned };
}

it('takes the votes of two people on an image that was approved under another name', async () => {
  const { world, signIn, scanned } = await startAs('hermes_console');
  const [name, manifest] = ['registry.example/prod/app:1', image('promoted')];
  await scanned('registry.example/dev/app:1', manifest);
  await world.decide('approve', 'registry.example/dev/app:1', manifest);
  await world.add(name, manifest);

  const first = await signIn('reviewer');
  const page = await first.get(pageOf(name));
  expect(page.text).toMatch(/Approved elsewhere.*needs 2 reviewers from "staff".*As late as the rules allow/);
  expect((await first.press(page, 'Approve', { expires: 'never' })).text).toContain('needs an expiry within 30d');
  expect((await first.press(page, 'Approve')).text).toMatch(/Your vote is recorded.*reviewer@example.com has voted/);
  expect((await first.get('/')).text).toMatch(/prod\/app.*Awaits another reviewer, after reviewer@example.com/);
  const again = await signIn('reviewer');
  expect((await again.press(await again.get(pageOf(name)), 'Approve')).text).toContain('Your vote is recorded');
  const outsider = await signIn('unverified');
  expect((await outsider.press(await outsider.get(pageOf(name)), 'Approve')).text).toContain('in none of its groups');

  const second = await signIn('colleague');
  expect((await second.press(await second.get(pageOf(name)), 'Approve')).text).toContain('Approved.');
  expect((await second.get('/')).text).not.toContain('prod/app');
  expect(world.log.join()).not.toContain('approval rule');
});

it("takes no vote with the reviewers' shared login, and works as before where no rule asks for one", async () => {
  const { world, signIn, scanned } = await startAs('hermes_reviewer');
  expect(world.log.join()).toContain('cannot vouch');
  const client = await signIn('reviewer');
  for (const [path, outcome] of [
    ['prod/shared', 'cannot tell who you are'],
    ['dev/shared', 'Approved.'],
  ]) {
    await scanned(`registry.example/${path}:1`, image(path));
    expect((await client.press(await client.get(pageOf(`registry.example/${path}:1`)), 'Approve')).text).toContain(
      outcome,
    );
  }
});
