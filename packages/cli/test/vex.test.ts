import { generateKeyPairSync } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildIndex, cleanImage, tempDir } from '@hermes/testkit';
import { describeWith } from '@hermes/testkit/vitest';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { createWorld } from './setup.ts';

describeWith(['trivy', 'sample-db'], 'hidden findings', () => {
  const image = cleanImage({ packages: { npm: { lodash: '4.17.20' } } });
  const index = buildIndex([image]);
  let world = null;
  const env = { HERMES_VEX: join(tempDir(), 'vex.json') };
  beforeAll(async () => {
    world = await createWorld();
    const product = {
      '@id': `pkg:oci/app@${index.digest}?repository_url=corp.test/team/app`,
      subcomponents: [{ '@id': 'pkg:npm/lodash@4.17.20' }],
    };
    const statements = [{ vulnerability: { name: 'CVE-2021-23337' }, products: [product], status: 'not_affected' }];
    const head = { '@context': 'https://openvex.dev/ns/v0.2.0', author: 'Security', timestamp: '2026-01-01T00:00:00Z' };
    writeFileSync(env.HERMES_VEX, JSON.stringify({ ...head, statements }));
    for (const repository of ['team/app', 'stranger/app']) world.registry.put(repository, '1', index);
  });
  afterAll(() => world.stop());

  test("a statement passes its own repository's image, and an SBOM names the repository that was asked for", async () => {
    await world.json('scan --fail-on high corp/stranger/app:1', { env, code: 3 });
    const own = await world.hermes('scan --json --fail-on high corp/team/app:1', '', env);
    expect(own).toMatchObject({ code: 0, stderr: expect.stringContaining('hidden: 1 on the word of Security') });
    expect(JSON.parse(own.stdout).platforms).toMatchObject([
      { findings: [], hidden: [{ id: 'CVE-2021-23337', author: 'Security' }] },
    ]);
    const { purl } = (await world.json('report --format cyclonedx corp/team/app:1')).metadata.component;
    expect(decodeURIComponent(purl)).toBe(`pkg:oci/app@${image.digest}?arch=amd64&repository_url=corp.test/team/app`);
  });

  test('the snakeoil key passes a gate, and the same key elsewhere does not', async () => {
    const key = generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey.export({ type: 'pkcs8', format: 'pem' });
    const files = { 'etc/ssl/private/ssl-cert-snakeoil.key': key };
    world.registry.put('keys', 'placeholder', cleanImage({ files }));
    world.registry.put('keys', 'real', cleanImage({ files: { ...files, 'etc/ssl/private/site.key': key } }));
    const passed = await world.json('scan --fail-on low corp/keys:placeholder');
    expect((await world.hermes('view --brief corp/keys:placeholder')).stdout).not.toContain('It holds');
    expect(passed.platforms[0].hidden).toMatchObject([{ id: 'private-key', author: 'hermes' }]);
    const failed = await world.json('scan --fail-on high corp/keys:real', { code: 3 });
    expect(failed.platforms[0].findings).toMatchObject([{ path: '/etc/ssl/private/site.key' }]);
  });

  test('policy test --all sums up a draft and changes nothing', async () => {
    world.registry.put('draft', '1', cleanImage({ seed: 'draft', packages: { npm: { lodash: '4.17.20' } } }));
    await world.json('approve --yes corp/draft:1');
    const policy = [{ name: 'strict', match: 'corp/draft', when: { min_severity: 'high' }, action: 'reject' }];
    const record = () =>
      world.database.query('select id, state from manifests union all select id, event_type from events');
    const before = await record();
    const { stdout } = await world.hermes('policy test --all', '', { HERMES_POLICY: JSON.stringify(policy) });
    expect(stdout).toMatch(/1 +approved +none +reject \(strict\) +corp.test\/draft:1/);
    expect(await record()).toEqual(before);
  });

  test('list and find name a former pin by the tag that it had', async () => {
    for (const seed of ['before', 'after']) {
      world.registry.put(
        'moving',
        'stable',
        buildIndex([cleanImage({ seed, packages: { npm: { moving: '1.0.0' } } })]),
      );
      await world.json('approve --yes corp/moving:stable');
    }
    for (const command of ['list corp/moving', 'find moving'])
      expect((await world.hermes(command)).stdout.match(/was stable until \d{4}-\d\d-\d\d/g)).toHaveLength(1);
  });

  test('doctor says which statements cannot apply, and which only on Docker Hub', async () => {
    const file = join(world.dir, 'forms.json');
    const statements = ['pkg:docker/team/app@1', 'pkg:oci/app?flavour=slim'].map((product) => ({
      vulnerability: 'CVE-2021-1',
      products: [product],
      status: 'fixed',
    }));
    writeFileSync(file, JSON.stringify({ ...JSON.parse(readFileSync(env.HERMES_VEX, 'utf8')), statements }));
    const { stdout } = await world.hermes('doctor --json', '', { HERMES_VEX: file });
    expect(JSON.parse(stdout).checks.find(({ check }) => check === 'vex')).toMatchObject({
      status: 'warning',
      detail: expect.stringMatching(/number 2: the qualifier "flavour".*1 can apply only on Docker Hub/),
    });
  });

  test('doctor tells of a stale feed that a rule needs, and of a VEX file that cannot be read', async () => {
    await world.database.query(
      `insert into feeds (name, published_at) values ('kev', now() - interval '20 days 1 hour')`,
    );
    const policy = [{ name: 'calm', match: '*', when: { known_exploited: false }, action: 'approve' }];
    const more = { HERMES_POLICY: JSON.stringify(policy), HERMES_VEX: join(world.dir, 'absent.json') };
    const { checks } = await world.json('doctor', { env: more, code: 1 });
    expect(checks.filter(({ check }) => check === 'vex' || check === 'feeds')).toMatchObject([
      { status: 'broken', detail: expect.stringContaining('no such file') },
      { status: 'warning', detail: expect.stringMatching(/KEV feed is stale.*20 days old.*rule calm/) },
      { status: 'ok', detail: expect.stringContaining('EPSS feed is missing') },
    ]);
  });
});
