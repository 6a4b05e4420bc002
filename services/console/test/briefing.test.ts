import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { tempDir } from '@hermes/testkit';
import { createDatabase } from '@hermes/testkit/vitest';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { type Client, pageOf, signedIn } from './support/client.ts';
import { report, vulnerabilities } from './support/reports.ts';
import { API, addLargeUpdate, image, MARKUP } from './support/sample.ts';
import { startWorld, type World } from './support/world.ts';

let world: World;
let client: Client;
beforeAll(async () => {
  const file = join(await tempDir(), 'vex.json');
  const statement = {
    vulnerability: { name: 'SAMPLE-1000' },
    products: [{ '@id': 'pkg:oci/excused' }],
    status: 'not_affected',
    justification: 'vulnerable_code_not_present',
  };
  const document = { '@context': 'https://openvex.dev/ns/v0.2.0', author: MARKUP, timestamp: '2026-01-01T00:00:00Z' };
  await writeFile(file, JSON.stringify({ ...document, statements: [statement] }));
  world = await startWorld(await createDatabase(), { vex: [file] });
  await addLargeUpdate(world);
  client = await signedIn(world.site);
});
afterAll(() => world.stop());

async function scanned(path, count, seed = path, advisories?) {
  const name = `registry.example/${path}`;
  const manifest = await world.add(name, image(seed));
  await world.scan(name, manifest, report(vulnerabilities(count)), advisories);
  return [name, manifest];
}

const follow = (page, label) =>
  client.get(`/${new RegExp(`href="([^"]+)">${label}`, 's').exec(page.html)[1].replaceAll('&amp;', '&')}`);

it('briefs on 5,000 findings in a light page', async () => {
  const { text, html } = await client.get(pageOf(API));
  expect(html.length).toBeLessThan(70_000);
  expect(text).toMatch(/Known to be exploited.*CVE-2099-1107.*CVSS 7.5 · EPSS 62.0%.*What changed/);
  expect(text).toMatch(/since 3.1 \(approved \d{4}-\d\d-\d\d, .*4 new findings.*4 findings gone/);
  expect(text).toContain('5,000 findings: 700 advisories, and 4,300 findings in kernel headers');
  expect(text).toMatch(/11 source packages ?Critical libexpat1.*12 upgrades for/);
  expect(text).toMatch(/Userapp.*gunicorn shop.wsgi.*Size\d.*Built2026-11-30.*git.example.*Licences.*MIT/);
  expect(/<tbody>.*?<\/tr>/s.exec(html)[0]).toContain('Known exploited');
});

it.each([
  ['&scope=kernel', 'of 4,300'],
  ['&source=curl', 'of 63'],
  ['&q=CVE-2099-1006', 'will not fix'],
  ['&tab=sources', '1–11 of 11'],
  ['&tab=upgrades', '6.12.48-1'],
  ['&tab=packages&q=apache', 'Apache-2.0'],
])('narrows the lists by %s', async (query, expected) => {
  expect((await client.get(pageOf(API, query))).text.split('Upgrades').at(-1)).toContain(expected);
});

it('says what VEX hid, and does not call the image clean', async () => {
  const [name] = await scanned('excused:1', 1);
  const page = await client.get(pageOf(name));
  expect(page.text).toContain(`1 finding hidden on the word of ${MARKUP}`);
  expect(page.text).toContain('Every finding is hidden');
  expect((await follow(page, '1 finding hidden')).text).toMatch(/SAMPLE-1000.*vulnerable code not present/);
});

it('gives the change for a moved tag only on the same advisories', async () => {
  await world.decide('approve', ...(await scanned('moved:1', 5)));
  const [name, next] = await scanned('moved:1', 7, 'moved again', new Date());
  expect((await client.get('/?q=moved')).text).toContain('not compared');
  await world.scan(name, next, report(vulnerabilities(6, 1)));
  expect((await client.get('/?q=moved')).text).toContain('2 new, 1 gone');
});

it('keeps what changed apart from what no person has accepted, and counts a package once', async () => {
  const add = async (tag, findings, versions) => {
    const name = `registry.example/apart:${tag}`;
    const manifest = await world.add(name, image(name));
    const contents = (some) => {
      const made = report(some, {
        packages: Object.fromEntries(vulnerabilities(11).map((each) => [each.PkgName, each.InstalledVersion])),
      });
      made.Results[0].Packages.push(...versions.map((Version, n) => ({ Name: 'copied', Version, FilePath: `/${n}` })));
      return made;
    };
    await world.scan(name, manifest, contents(findings.slice(0, 1)));
    await world.decide('approve', name, manifest);
    await world.scan(name, manifest, contents(findings));
    return name;
  };
  await add(1, vulnerabilities(9), ['1.0', '1.1']);
  const page = await client.get(pageOf(await add(2, vulnerabilities(4), ['2.0', '2.1'])));
  expect(page.text).toMatch(/Not accepted yet ?3 advisories.*What changed ?since 1 .*0 new findings.*5 findings gone/);
  expect(page.text).toMatch(/1 package changed ?copied 1.0, 1.1 → 2.0, 2.1/);
  await world.query('update manifests set flagged_at = null');
});

it('names a former pin by the tag that it had', async () => {
  const [name, first] = await scanned('former:stable', 2);
  await world.decide('approve', name, first);
  await world.decide('approve', ...(await scanned('former:stable', 2, 'former again')));
  await world.scan(name, first, report(vulnerabilities(1, 8000)));
  const was = / was stable until \d{4}-\d\d-\d\d/g;
  for (const path of ['/?state=all&q=former', '/flagged', '/search?q=SAMPLE-9000'])
    expect((await client.get(path)).text.match(was)).toHaveLength(1);
  expect((await client.get(pageOf(name))).text).toMatch(/since what was stable until [\d-]{10} \(sha256:/);
  await world.query('update manifests set flagged_at = null');
});

it('sorts and filters the queue, draws to scale, and goes on in that order after a verdict', async () => {
  for (const count of [40, 3, 20]) await scanned(`order/${count}:1`, count);
  const names = ({ text }) => text.match(/(?<=order\/)\d+(?=:1)/g);
  const queue = await client.get('/?q=order/&sort=severity');
  expect(names(queue)).toEqual(['40', '20', '3']);
  expect(names(await client.get('/?q=order/&sort=age&severity=critical'))).toEqual(['40', '20']);
  const lengths = queue.html
    .match(/<svg viewBox="0 0 [\d.]+ 1".*?<\/svg>/g)
    .map((bar) => [...bar.matchAll(/width="([\d.]+)"/g)].reduce((sum, [, width]) => sum + Number(width), 0));
  expect(lengths).toEqual([100, 50, 7.5]);

  const second = await follow(queue, '<span class="name">[^\\n]*?<wbr>order/20');
  const third = await follow(await client.press(second, 'Approve'), 'Next image');
  expect(names(third)[0]).toBe('3');
  const end = await follow(await client.press(third, 'Approve'), 'Next image');
  expect([end.url.pathname, names(end)]).toEqual(['/', ['40']]);
});

it('does not let Renew accept a flag that came after the page was loaded', async () => {
  const [name, manifest] = await scanned('flag:1', 2);
  await world.decide('approve', name, manifest);
  const flag = () =>
    world.query(`update manifests set flagged_at = clock_timestamp() where digest = '${manifest.digest}'`);
  let page = await client.get(pageOf(name));
  for (const _ of ['a first flag', 'another flag']) {
    await flag();
    page = await client.press(page, 'Renew');
    expect(page.text).toContain('was flagged while you were deciding');
  }
  expect((await client.get('/overview')).text).toMatch(/Flagged 1 ?Approved images.*By policy0By people[1-9]/);
  await client.press(page, 'Renew');
  expect(await world.platformsOf(name)).toMatchObject([{ flaggedAt: null }]);
});

it('has both reports brought up to date before it offers Approve, and asks once', async () => {
  const [, served] = await scanned('behind:1', 2);
  await world.decide('approve', 'registry.example/behind:1', served);
  const [name, waiting] = await scanned('behind:2', 3);
  const jobs = () => world.query("select from pgboss.job where name = 'scan' and state = 'created'");
  const visit = async () => {
    await world.worker(new Date());
    return client.get(pageOf(name));
  };

  await visit();
  const page = await visit();
  expect(page.text).toContain('Bringing the reports up to date');
  expect(page.html).not.toContain('value="approve"');
  expect(await jobs()).toHaveLength(2);
  const [, stamp, url] = /data-stamp="(\w+)" data-url="([^"]+)"/.exec(page.html);
  const stampNow = async () => (await client.get(`/${url.replaceAll('&amp;', '&')}`)).text;
  expect(await stampNow()).toBe(stamp);

  // The rescans end with no new report, as when they fail.
  await world.query(`delete from pgboss.job where singleton_key = '${served.digest}'`);
  expect(await stampNow()).not.toBe(stamp);
  await world.query(`delete from pgboss.job where singleton_key = '${waiting.digest}'`);
  const after = await visit();
  expect(after.text).toContain('There are newer advisories than those behind this report');
  expect(after.html).toContain('value="approve"');
  expect(await jobs()).toHaveLength(0);
});
