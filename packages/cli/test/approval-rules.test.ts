import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildImage } from '@hermes/testkit';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { createWorldThrough } from './both-ways.ts';
import { createWorld } from './setup.ts';

const RULE = { name: 'two', match: 'corp/prod/*', reviewers: 2, reason: true };
let world: Awaited<ReturnType<typeof createWorldThrough>>;
let second: { HERMES_API_TOKEN: string };

beforeAll(async () => {
  world = await createWorldThrough('api', { approval_rules: [RULE] });
  second = { HERMES_API_TOKEN: await world.token('reviewer') };
  expect((await world.direct.hermes('db migrate')).stderr).toContain('The approval rules have changed: added: "two"');
});
afterAll(() => world.stop());

it('takes a vote from each of two tokens, and none from an OS user', async () => {
  const image = buildImage({ seed: 'votes' });
  world.registry.put('prod/app', '1', image);
  const approve = 'approve corp.test/prod/app:1 --yes';
  expect((await world.json(approve, { code: 1 })).error.message).toContain('"two" needs a reason');
  expect((await world.direct.json(`${approve} --reason ok`, { code: 1 })).error.message).toContain(
    'cannot tell who you are',
  );
  expect(await world.json(`${approve} --reason ok`, { code: 3 })).toMatchObject({
    result: 'voted',
    pinned: false,
    platforms: [{ state: 'scanned' }],
    awaiting: [{ digest: image.digest, rules: ['two'], voters: ['token:reviewer-1'], missing: 1 }],
  });
  const { stdout } = await world.hermes('review', 'YES\n', second);
  expect(stdout).toContain('token:reviewer-1 has voted to approve it for ever: ok');
  expect([stdout, await world.state(image)]).toEqual([expect.stringContaining('1 approved'), 'approved']);
});

it('leaves the rules alone for a file without them, and says so', async () => {
  const other = join(world.dir, 'other.yaml');
  writeFileSync(other, JSON.stringify({ db: { url: world.database.url } }));
  const { stderr } = await world.direct.hermes(['db', 'migrate', '--config', other]);
  expect(stderr).toContain('only in the database: "two"');
  expect(await world.database.query('select name from approval_rules')).toEqual([{ name: 'two' }]);
});

it('carries verdicts out of a database and in through the API, and back', async () => {
  const outside = await createWorld();
  try {
    const image = buildImage({ seed: 'carried', packages: { npm: { lodash: '4.17.15' } } });
    outside.registry.put('team/app', '1', image);
    await outside.json('approve corp.test/team/app:1 --yes --reason fine');
    const file = join(outside.dir, 'verdicts.json');
    const { digest } = await outside.json(['export', '-o', file]);
    expect(statSync(file).mode & 0o777).toBe(0o600);

    const importing = ['import', '--rename', 'corp.test/team=corp.test/prod', file];
    const declined = await world.hermes(importing, 'NO\n');
    expect(declined.stdout).toMatch(new RegExp(`${digest}\n.*\nvote +corp.test/prod/app:1 +linux/amd64`));
    expect(await world.state(image)).toBeUndefined();
    expect(await world.json(importing, { input: 'YES\n', code: 3 })).toMatchObject({
      result: 'imported',
      verdicts: [{ action: 'vote' }],
    });
    expect(await world.json([...importing, '--yes'], { env: second })).toMatchObject({
      verdicts: [{ action: 'approve', outcome: 'findings' }],
    });
    const damaged = await world.hermes('import --yes -', String(readFileSync(file)).slice(0, -9));
    expect([damaged.code, damaged.stderr]).toEqual([2, expect.stringContaining('was cut short')]);

    await world.json(`rescind corp.test/prod/app@${image.digest} --yes`);
    const back = await world.hermes(['export', 'prod/*']);
    await outside.json('import --yes -', { input: back.stdout });
    expect(await outside.state(image)).toBe('rescinded');
  } finally {
    await outside.stop();
  }
});
