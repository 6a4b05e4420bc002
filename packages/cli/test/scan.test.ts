import { randomBytes } from 'node:crypto';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  buildImage,
  cleanImage,
  helmChart,
  PLANTED_CVES,
  startRegistry,
  tempDir,
  vulnerableImage,
  waitFor,
  wasmModule,
} from '@hermes/testkit';
import { describeWith } from '@hermes/testkit/vitest';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { createWorld } from './setup.ts';

const [CVE] = PLANTED_CVES;
const NO_TRIVY = { HERMES_TRIVY_BINARY: '/nonexistent/trivy' };

describeWith(['trivy'], 'scan and report', () => {
  let world: Awaited<ReturnType<typeof createWorld>>;
  let asCi: Record<string, string>;
  const role = `ci_${randomBytes(4).toString('hex')}`;
  const image = vulnerableImage();
  beforeAll(async () => {
    world = await createWorld();
    await world.database.query(`
      create role ${role} login password 'secret';
      grant usage on schema pgboss to ${role};
      grant select on all tables in schema public to ${role};
      grant select, insert, update on all tables in schema pgboss to ${role};
      grant execute on function record_stub, rules_for to ${role}`);
    asCi = { HERMES_DB_URL: world.database.urlFor(role, 'secret') };
    world.registry.put('app', '1', image);
    await world.json('scan corp/app:1');
  });
  afterAll(() => world.stop());

  it('prints a report that exists for the digest with no trivy, and renews an old one for a gate', async () => {
    world.registry.put('other', '1', image);
    expect(await world.hermes('scan corp/other:1', '', NO_TRIVY)).toMatchObject({
      code: 0,
      stdout: expect.stringContaining(CVE),
    });
    await world.database.query("update manifests set scanned_at = now() - interval '2 days'");
    await world.json('scan --fail-on low corp/other:1', { code: 3 });
    expect(await world.events('scan', image)).toHaveLength(2);
  });

  it('gates on severity, on fixes, and on content that was not assessed', async () => {
    world.registry.put(
      'unfixed',
      '1',
      buildImage({ packages: { alpine: { 'sample-unfixed': '1.0.0', 'sample-low': '1.0.0' } } }),
    );
    await world.json('scan --fail-on medium corp/unfixed:1', { code: 3 });
    expect((await world.json('scan --fail-on MEDIUM --ignore-unfixed corp/unfixed:1')).passed).toBe(true);
    world.registry.put('chart', '1', helmChart());
    const [chart] = (await world.json('scan --fail-on critical corp/chart:1', { code: 3 })).platforms;
    expect(chart).toMatchObject({ state: 'scanned', outcome: 'not_assessed' });
    world.registry.put('module', '1', wasmModule());
    expect((await world.json('scan corp/module:1')).platforms).toMatchObject([{ outcome: 'not_assessed' }]);
    expect(await world.hermes('report corp/chart:1')).toMatchObject({
      code: 0,
      stderr: expect.stringContaining('not assessed'),
    });
  });

  it('lifts a bar by its name, and by no other', async () => {
    world.registry.put('barred', '1', cleanImage({ layerFields: [{ urls: ['https://layers.invalid/a'] }] }));
    const gate = (allow, code) => world.json(`scan --fail-on high --allow ${allow} corp/barred:1`, { code });
    const [barred] = (await gate('not_assessed', 3)).platforms;
    expect(barred.gate_failure).toContain('(foreign_layers)');
    expect((await gate('not_assessed,foreign_layers', 0)).passed).toBe(true);
    expect(await world.hermes('scan --fail-on high --allow eol corp/barred:1')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('end_of_life'),
    });
  });

  it("makes an earlier release's report again, and passes no gate on it meanwhile", async () => {
    world.registry.put('old', '1', cleanImage({ seed: 'old' }));
    const { digest } = await world.json('scan corp/old:1');
    await world.database.query(
      "update reports set summary = summary::jsonb - 'revision' where manifest = (select id from manifests where digest = $1)",
      [digest],
    );
    expect(await world.hermes('scan corp/old:1', '', NO_TRIVY)).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('An earlier release'),
    });
    expect((await world.hermes('scan --fail-on high corp/old:1', '', NO_TRIVY)).code).toBe(1);
    expect((await world.json('scan --fail-on high corp/old:1')).platforms).toMatchObject([{ warnings: [] }]);
  });

  it.each([
    ['--format table', CVE],
    ['--format json', '"SchemaVersion": 2'],
    ['--template {{range.}}{{range.Vulnerabilities}}<{{.VulnerabilityID}}>{{end}}{{end}}', `<${CVE}>`],
    ['--format sarif', `"ruleId": "${CVE}"`],
    ['--format cyclonedx', '"bomFormat": "CycloneDX"'],
    ['--format spdx', 'PackageName: lodash'],
    ['--format spdx-json', '"spdxVersion"'],
    ['--format github', '"detector"'],
    ['--format cosign-vuln', '"scanner"'],
  ])('converts with %s', async (flags, mark) => {
    expect(await world.hermes(`report ${flags} corp/app:1`)).toMatchObject({
      code: 0,
      stdout: expect.stringContaining(mark),
    });
  });

  it('replaces --output whole or not at all', async () => {
    const dir = tempDir();
    const file = join(dir, 'report');
    writeFileSync(file, 'earlier');
    await world.json(`report --format sarif --output ${file} corp/app:1`, { code: 1, env: NO_TRIVY });
    expect(readFileSync(file, 'utf8')).toBe('earlier');
    await world.json(`report --output ${file} corp/app:1`, { env: NO_TRIVY });
    expect(JSON.parse(readFileSync(file, 'utf8')).SchemaVersion).toBe(2);
    expect(readdirSync(dir)).toEqual(['report']);
  });

  it('stops on Ctrl-C, and blames nothing on the image', async () => {
    const slow = world.registry.put('slow', '1', cleanImage({ seed: 'slow' }));
    let asked = false;
    const remove = world.registry.intercept((request) => {
      if (request.reference !== slow.layers[0].digest) return undefined;
      asked = true;
      return new Promise(() => {});
    });
    const scan = world.start('scan corp/slow:1');
    await waitFor(() => asked);
    process.kill(scan.pid, 'SIGINT');
    expect(await scan.exited).toMatchObject({ code: 130, stderr: expect.stringContaining('Error: interrupted') });
    remove();
    expect(await world.state(slow)).toBe('queued');
  });

  it('lets a login that may only queue scan by itself, storing nothing', async () => {
    const built = world.registry.put('built', '1', vulnerableImage({ seed: 'built' }));
    const [scanned] = (await world.json('scan --fail-on high corp/built:1', { code: 3, env: asCi })).platforms;
    expect(scanned).toMatchObject({ digest: built.digest, stored: false, outcome: 'findings' });
    expect(await world.json('list corp/built')).toMatchObject([{ state: 'queued', digest: null }]);
    expect((await world.json('approve --yes corp/app:1', { code: 1, env: asCi })).error.message).toContain(
      'may not give verdicts',
    );

    world.registry.put('banned', '1', cleanImage({ seed: 'banned' }));
    await world.json('reject --yes corp/banned:1');
    const [banned] = (await world.json('scan --force --fail-on critical corp/banned:1', { code: 3, env: asCi }))
      .platforms;
    expect(banned.gate_failure).toBe('it is rejected');
  });

  it('hands scans and conversions to the worker that serve runs', async () => {
    const serve = world.start('serve');
    try {
      const [, port] = await serve.waitForOutput(/listening on http:\/\/127\.0\.0\.1:(\d+)/);
      await waitFor(async () => (await world.database.query('select from workers')).length > 0);
      const env = { ...asCi, ...NO_TRIVY };
      world.registry.put('handed', '1', vulnerableImage({ seed: 'handed' }));
      expect((await world.json('scan corp/handed:1', { env })).platforms).toMatchObject([
        { stored: true, state: 'scanned' },
      ]);
      expect((await world.json('report --format sarif corp/handed:1', { env })).version).toBe('2.1.0');

      const secret = await startRegistry({ auth: 'bearer', users: { reader: 'secret' } });
      secret.put('mine', '1', cleanImage({ seed: 'mine' }));
      const DOCKER_CONFIG = tempDir();
      const auths = { [secret.host]: { auth: btoa('reader:secret') } };
      writeFileSync(join(DOCKER_CONFIG, 'config.json'), JSON.stringify({ auths }));
      const own = await world.hermes(`scan ${secret.host}/mine:1`, '', { DOCKER_CONFIG }).finally(() => secret.stop());
      expect(own).toMatchObject({ code: 0, stderr: expect.stringContaining('the worker cannot read it') });

      const address = { HERMES_SERVER_ADDR: `127.0.0.1:${port}` };
      expect(await world.hermes('health', '', { HERMES_SERVER_ADDR: `:${port}` })).toMatchObject({
        code: 0,
        stdout: 'ok\n',
      });
      const second = await world.hermes('serve --no-scanner', '', address);
      expect(second).toMatchObject({ code: 1, stderr: expect.stringMatching(/^Error: .*using that port.*\n$/) });
    } finally {
      expect((await serve.stop()).code).toBe(0);
    }
    for (const line of serve.stdout.trim().split('\n')) expect(JSON.parse(line)).toHaveProperty('msg');
  });
});
