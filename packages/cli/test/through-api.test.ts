import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { cleanImage, PLANTED_CVES, requireTool, startDistribution, vulnerableImage } from '@hermes/testkit';
import { describeWith } from '@hermes/testkit/vitest';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { createWorldThrough } from './both-ways.ts';

const [CVE] = PLANTED_CVES;
// This machine's settings must count for nothing.
const OWN_SETTINGS = {
  HERMES_TRIVY_RUNNER: 'binary',
  HERMES_TRIVY_BINARY: '/nonexistent/trivy',
  HERMES_SCANNER_PLATFORMS: 'linux/s390x',
};

describeWith(['trivy', 'docker-registry'], 'commands with a token', () => {
  let world: Awaited<ReturnType<typeof createWorldThrough>>;
  let cache: Awaited<ReturnType<typeof startDistribution>>;
  let ci: Record<string, string>;
  const image = vulnerableImage();
  beforeAll(async () => {
    cache = await startDistribution();
    world = await createWorldThrough('api', { cache_url: `${cache.host}/kept` });
    ci = { ...OWN_SETTINGS, HERMES_API_TOKEN: await world.token('ci', '--match', 'corp.test/shop/*') };
    for (const repository of ['vault/app', 'shop/app']) world.registry.put(repository, '1', image);
    await world.json('scan corp/vault/app:1');
  });
  afterAll(() => Promise.all([world.stop(), cache.stop()]));

  it('print what they print with a database login, and exit the same', async () => {
    for (const command of [
      'scan corp/vault/app:1',
      'scan --json --fail-on high vault/app:1',
      'report corp/vault/app:1',
      'report --format sarif corp/vault/app:1',
      'rescan --json corp/vault/app:1',
      'approve corp/vault/app:1',
      'reject --json corp/vault/app:1',
      'scan --platform linux/s390x corp/vault/app:1',
    ]) {
      const [remote, direct] = [await world.hermes(command, '', OWN_SETTINGS), await world.direct.hermes(command)];
      const timeless = ({ code, stdout, stderr }) => [
        code,
        stdout.replace(/"(scanned|updated)_at": ".*"/g, ''),
        stderr,
      ];
      expect(timeless(remote), command).toEqual(timeless(direct));
    }
  });

  it('gate a pipeline, and tell it nothing of the repository in which the report was made', async () => {
    const scan = await world.hermes('scan --fail-on high corp/shop/app:1', '', ci);
    const report = await world.hermes('report --format sarif corp/shop/app:1', '', ci);
    expect([scan, report]).toMatchObject([3, 0].map((code) => ({ code, stdout: expect.stringContaining(CVE) })));
    expect(scan.stdout + report.stdout).not.toContain('vault');
    const { error } = await world.json('scan corp/vault/app:1', { env: ci, code: 1 });
    expect(error.message).toContain('does not cover corp.test/vault/app:1');
  });

  it("let no pipeline approve, lift a rejection, or run a template on the server's worker", async () => {
    const banned = world.registry.put('shop/banned', '1', cleanImage({ seed: 'banned' }));
    await world.json('reject --yes corp/shop/banned:1');
    await world.json('scan --force corp/shop/banned:1', { env: ci, code: 3 });
    expect(await world.state(banned)).toBe('rejected');
    const { error } = await world.json('approve --yes corp/shop/app:1', { env: ci, code: 1 });
    expect(error.message).toContain('may not give verdicts');

    const command =
      'report --template {{range.}}{{range.Vulnerabilities}}<{{.VulnerabilityID}}>{{end}}{{end}} corp/shop/app:1';
    expect(await world.hermes(command, '', ci)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('needs trivy where'),
    });
    const own = await world.hermes(command, '', { ...ci, HERMES_TRIVY_BINARY: requireTool('trivy') });
    expect(own.stdout).toContain(`<${CVE}>`);
  });

  it('let no pipeline scan a digest under a tag that does not lead to it', async () => {
    const unscanned = world.registry.put('shop/app', 'nightly', cleanImage({ seed: 'nightly' }));
    await world.json(`scan corp/shop/app:release@${unscanned.digest}`, { env: ci });
    expect((await world.events('scan', unscanned)).map(({ details }) => details.tag ?? null)).toEqual([null]);
  });

  it("copy to the server's cache registry, and to no other place", async () => {
    await world.json(`approve --yes --cache ${cache.host}/elsewhere corp/vault/app:1`, { code: 2 });
    const { stdout, stderr } = await world.hermes('approve --yes --cache corp/vault/app:1');
    expect([stdout, stderr]).toEqual(
      [`a copy at ${cache.host}/kept/`, 'Copying'].map((text) => expect.stringContaining(text)),
    );
  });

  it.each(['serve', 'console', 'db migrate', 'db roles'])(
    'say that %s needs the database, and create none',
    async (command) => {
      const result = await world.hermes(command, '', { ...OWN_SETTINGS, HERMES_SERVER_ADDR: '127.0.0.1:0' });
      expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining('needs the database') });
      expect(existsSync(join(world.env.HERMES_DATA_DIR, 'postgres'))).toBe(false);
    },
  );
});
