import { createDatabase } from '@hermes/testkit/vitest';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { type Client, pageOf, signedIn } from './support/client.ts';
import { report, vulnerabilities } from './support/reports.ts';
import { addSample, image, MOVED } from './support/sample.ts';
import { startWorld, type World } from './support/world.ts';

const LARGE = 'registry.example/large:1';
let world: World;
let client: Client;
let sample: Awaited<ReturnType<typeof addSample>>;
beforeAll(async () => {
  world = await startWorld(await createDatabase());
  sample = await addSample(world);
  await world.scan(LARGE, await world.add(LARGE, image('large')), report(vulnerabilities(5000)));
  client = await signedIn(world.site);
});
afterAll(() => world.stop());

const listed = ({ html }) => html.split('<tbody>')[1].match(/(?<=>)SAMPLE-\d+/g);

it('opens with the difference from the pin', async () => {
  const { text } = await client.get(pageOf(MOVED));
  expect(text).toMatch(
    /What changed.*4 new findings.*12 findings gone.*jq 1.8.1-3 added.*bash 5.2.21-2 → 5.2.37-1.*nano 8.1-1 removed.*Findings/,
  );
  expect(listed(await client.get(pageOf(MOVED, '&show=added&sort=id')))).toEqual(
    [46, 47, 48, 49].map((n) => `SAMPLE-10${n}`),
  );
});

it.each([
  ['platform/proxy:3.1', /Not accepted yet ?3 advisories \(3 findings\).*What changed ?Nothing to compare with/],
  ['tools/legacy-reports:7', /past its end of life.*It holds 1 secret/],
  ['charts/monitoring:4.2.0', /Not assessed/],
  ['platform/dns:1.13.1', /No findings/],
  ['ml/trainer:2026.11', /trivy did not finish.*No report yet/],
  ['shop/cart:3.0.0', /Not fetched yet.*Requests41/],
  ['private/billing:1', /could not be fetched.*401/],
  ['no/such:1', /does not know this image/],
])('says how %s stands', async (path, expected) => {
  expect((await client.get(pageOf(`registry.example/${path}`))).text).toMatch(expected);
});

it('shows the very digest that an address names, with its history and pulls', async () => {
  const { digest } = sample.pinned.children[1];
  for (const name of [`${MOVED}@${digest}`, `registry.example/shop/checkout@${digest}`]) {
    const history = await client.get(pageOf(name, '&tab=history'));
    expect(history.html).toContain(`<code class="digest">${digest}`);
    expect(history.text).toMatch(/approve ?reviewer@example.com/);
    expect((await client.get(pageOf(name, '&tab=pulls'))).text).toContain('192.0.2.13');
  }
});

it('pages, sorts and filters 5,000 findings', async () => {
  const view = (query) => client.get(pageOf(LARGE, query));
  const first = await view('');
  expect(first.text).toContain('1–50 of 5,000');
  expect(first.html.length).toBeLessThan(60_000);
  expect(first.html.split('<tbody>')[1].match(/severity critical/g)).toHaveLength(50);
  expect(listed(await view('&sort=id&page=100')).at(-1)).toBe('SAMPLE-5999');
  expect(listed(await view('&sort=-id'))[0]).toBe('SAMPLE-5999');
  const expected = vulnerabilities(5000).filter(
    (each) => each.Severity === 'CRITICAL' && each.FixedVersion && each.PkgName === 'curl',
  );
  expect(listed(await view('&severity=critical&fixable=on&q=CURL&sort=id'))).toEqual(
    expected.map((each) => each.VulnerabilityID),
  );
  expect((await view('&q=nothing')).text).toContain('Nothing matches');
  expect((await view('&page=101')).text).toContain('Go to its last page');
});

it.each([
  ['/image', 'names no image'],
  ['/image?name=Not%20a%20name', 'is not a repository name'],
  [pageOf(LARGE, '&sort=constructor'), 'is not a choice for sort'],
  ['/?page=0', 'is not a page number'],
  ['/?state=odd', 'is not a state'],
  ['/events?since=2026-13-01', 'is not a date'],
  ['/events?before=x', 'not a position in the event log'],
  ['/events?image=a:b:c', 'is not a repository name'],
  ['/download?name=a&format=exe', 'format must be one of'],
])('explains what is wrong with %s', async (path, why) => {
  expect(await client.get(path)).toMatchObject({ status: 400, text: expect.stringContaining(why) });
});
