import { renameSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { loadFeeds } from '@hermes/db';
import { loadAssessedFindings } from '@hermes/review';
import { cleanImage, tempDir } from '@hermes/testkit';
import { it } from 'vitest';
import { createWorld, eventually } from './world.ts';

const CVE = 'CVE-2021-23337';
const daysAgo = (days) => new Date(Date.now() - days * 86_400_000).toISOString();
const kev = (age, ...ids) =>
  JSON.stringify({ dateReleased: daysAgo(age), vulnerabilities: ids.map((cveID) => ({ cveID })) });
const withLodash = (seed) => cleanImage({ seed, packages: { npm: { lodash: '4.17.20' } } });
const openVex = (status) =>
  JSON.stringify({
    '@context': 'https://openvex.dev/ns/v0.2.0',
    author: 'Security',
    timestamp: daysAgo(0),
    statements: [{ vulnerability: { name: CVE }, products: [{ '@id': 'pkg:oci/app' }], status }],
  });

function fileWith(text) {
  const path = join(tempDir(), 'file');
  const write = (next) => {
    writeFileSync(`${path}.new`, next);
    renameSync(`${path}.new`, path);
  };
  write(text);
  return { path, write };
}

export function feeds() {
  it('flags an image whose finding enters KEV, and approves nothing on a stale catalogue', async (test) => {
    const { expect } = test;
    const file = fileWith(kev(30, 'CVE-2000-0001'));
    const policy = [
      { name: 'exploited', match: 'origin.example/strict', when: { known_exploited: true }, action: 'reject' },
      { name: 'calm', match: 'origin.example/auto', when: { known_exploited: false }, action: 'approve' },
    ];
    const world = await createWorld(test, { feeds: { kev_file: file.path }, policy });
    await world.startWorker();
    const accepted = await world.approved(withLodash(1));
    const waiting = await world.observe(cleanImage({ seed: 2 }), '1', 'auto');
    const doomed = await world.observe(withLodash(3), '1', 'strict');
    for (const name of [waiting, doomed]) await world.scan(name);
    await world.idle();
    expect(await world.state(waiting)).toBe('scanned');
    expect((await world.platform(accepted)).flaggedAt).toBe(null);

    file.write(kev(1, 'CVE-2000-0001', CVE));
    await world.reaches(waiting, 'approved');
    await world.reaches(doomed, 'rejected');
    expect((await world.platform(doomed)).reason).toBe(
      `policy rule exploited: 1 finding known to be exploited (${CVE} in lodash)`,
    );
    await eventually(async () => (await world.platform(accepted)).flaggedAt);
    expect(await world.events('new_findings')).toMatchObject([{ details: { total: 1, findings: [{ id: CVE }] } }]);

    for (const [text, words] of [
      [kev(2, 'CVE-2000-0001'), 'older'],
      [kev(-5, 'CVE-2000-0001'), 'in the future'],
      ['<html>', 'not JSON'],
    ]) {
      file.write(text);
      await eventually(async () => (await loadFeeds(world.db))[0].error.includes(words), words);
    }
    expect(await world.sql('select id from known_exploited')).toHaveLength(2);
  });

  it('downloads the feeds once for all workers, and only with trivy.update_db', async (test) => {
    const { expect } = test;
    const asked = [];
    const scores = gzipSync(`#model_version:v1,score_date:${daysAgo(0)}\ncve,epss,percentile\n${CVE},0.25,0.9\n`);
    const server = createServer(({ url }, response) => {
      asked.push(url);
      if (url === '/current') response.writeHead(302, { location: '/today' }).end();
      else response.writeHead(url === '/today' ? 200 : 503).end(scores);
    });
    await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
    test.onTestFinished(() => void server.close().closeAllConnections());
    const base = `http://127.0.0.1:${server.address().port}`;
    const world = await createWorld(test, { feeds: { kev_url: `${base}/kev?token=x`, epss_url: `${base}/current` } });
    await world.startWorker();
    const name = await world.approved(withLodash(1));
    expect(asked).toEqual([]);

    const args = ['--db-repository', `${world.registry.host}/none:2`, '--skip-java-db-update'];
    await Promise.all([1, 2].map(() => world.startWorker({ trivy: { update_db: true, args } })));
    const settled = ({ publishedAt, error }) => publishedAt ?? error;
    await eventually(async () => (await loadFeeds(world.db)).filter(settled).length === 2);
    expect(asked.toSorted()).toEqual(['/current', '/kev?token=x', '/today']);
    expect((await loadFeeds(world.db)).map(({ error }) => error)).toContain('feeds.kev_url: the server answered 503');
    const platform = await world.platform(name);
    expect(await loadAssessedFindings(world.db, world.config, [name], platform, platform.reportId)).toMatchObject({
      findings: [{ id: CVE, epss: 0.25, knownExploitedSince: null }],
      feeds: { kev: { state: 'missing' }, epss: { state: 'current' } },
    });
  });

  it('flags what a VEX file hid once that is no longer listed, and excuses no rebuild with it', async (test) => {
    const { expect } = test;
    const policy = [{ name: 'same', match: 'origin.example/*', when: { no_new_findings: true }, action: 'approve' }];
    const world = await createWorld(test, { policy });
    const worker = await world.startWorker({ vex: [fileWith(openVex('not_affected')).path] });
    const name = await world.approved(withLodash(1));
    await eventually(async () => (await world.sql('select from vex_files')).length === 1);
    await worker.stop();
    await world.startWorker();
    await eventually(async () => (await world.platform(name)).flaggedAt);
    expect(await world.events('new_findings')).toMatchObject([{ details: { findings: [{ id: CVE }] } }]);
    const rebuild = await world.observe(withLodash(2), '2');
    await world.scan(rebuild);
    expect(await world.state(rebuild)).toBe('scanned');
  });

  it('follows a VEX file with policy and flags, and refuses VEX that would be ignored', async (test) => {
    const { expect } = test;
    const file = fileWith(openVex('under_investigation'));
    const policy = [{ name: 'clean', match: 'origin.example/*', when: { max_severity: 'low' }, action: 'approve' }];
    const world = await createWorld(test, { vex: [file.path], policy });
    for (const [more, words] of [
      [{ vex: [fileWith('{}').path] }, 'not OpenVEX'],
      [{ trivy: { args: ['--vex=repo'] } }, '--vex repo cannot work'],
      [{ trivy: { args: ['--vex', file.path] } }, 'list the file under vex:'],
      [{ trivy: { args: ['--vex', fileWith('"pkg:docker/app"').path] } }, 'list the file under vex:'],
      [
        { trivy: { args: ['--config', fileWith(`vulnerability: { vex: [${file.path}] }`).path] } },
        'list the file under vex:',
      ],
      [{ trivy: { args: [`-c=${fileWith('Vulnerability.vex: repo').path}`] } }, 'repo cannot work'],
    ]) {
      await expect(world.startWorker(more)).rejects.toThrow(words);
    }
    await world.startWorker();
    const own = await world.observe(withLodash(1));
    const original = await world.observe(withLodash(2), '1', 'team/other');
    await world.scan(own);
    await world.scan(await world.observe(withLodash(2), '1', 'stranger/app'));
    await world.idle();
    expect(await world.state(own)).toBe('scanned');

    file.write(openVex('not_affected'));
    await world.reaches(own, 'approved');
    await world.idle();
    expect(await world.state(original)).toBe('scanned');
    expect((await world.platform(own)).flaggedAt).toBe(null);
    file.write(openVex('affected'));
    await eventually(async () => (await world.platform(own)).flaggedAt);
  });
}
