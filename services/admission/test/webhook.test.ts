import { readFileSync } from 'node:fs';
import { request } from 'node:https';
import {
  attachmentTag,
  buildAttestation,
  buildImage,
  buildIndex,
  buildReferrer,
  createCertificates,
  waitFor,
} from '@hermes/testkit';
import { describe, expect, it } from 'vitest';
import { podOf, reviewOf, shareSite } from './harness.ts';

const site = await shareSite();
const hook = await site.start({ admission: { hosts: ['Mirror.test:5000'], metrics_addr: '127.0.0.1:0' } }, site.atEnd);
const admits = async (image, spec, at = hook) => (await at.validate(podOf(image, spec))).allowed;
let seed = 1000;
const imageFor = (platform) => buildImage({ platform, seed: ++seed });

describe('names', () => {
  it('pins and admits every spelling, and keeps it', async () => {
    const { image } = site.publish(imageFor('linux/amd64'), 'team/web');
    site.registry.put('library/nginx', 'latest', image);
    await site.approve('team/web:1');
    await site.approve('docker.io/library/nginx:latest');
    const spellings = [
      ...[
        'origin.test',
        'ORIGIN.test',
        'origin.test:443',
        'hermes.test/origin.test',
        'hermes.test:443/origin',
        'mirror.test:5000/origin.test__443',
      ].map((host) => `${host}/team/web:1`),
      ...[
        '',
        'library/',
        'docker.io/',
        'index.docker.io/library/',
        'registry-1.docker.io/library/',
        'hermes.test/',
        'hermes.test/docker.io/',
      ].flatMap((start) => [`${start}nginx`, `${start}nginx:latest`]),
    ];
    for (const written of spellings) {
      const value = `${written.replace(/nginx$/, 'nginx:latest')}@${image.digest}`;
      expect((await hook.mutate(podOf(written))).patch).toEqual([
        { op: 'add', path: '/spec/containers/0/image', value },
      ]);
      expect(await admits(value), value).toBe(true);
    }
    expect(await admits(`origin.test/team/web@${image.digest}`)).toBe(true);
    // To a node, an alias is a namespace of Docker Hub, and another host is not hermes.
    for (const other of ['origin/team/web:1', 'elsewhere.test/origin.test/team/web:1']) {
      expect((await hook.mutate(podOf(other))).patch).toBeUndefined();
      expect(await admits(`${other}@${image.digest}`)).toBe(false);
    }
  });

  it('takes a name with no host for Docker Hub, whatever the default registry', async () => {
    const { name, image } = await site.approved();
    const other = await site.start({ server: { default_registry: 'origin.test', addr: ':8123' } });
    expect(await admits(`${name}@${image.digest}`, {}, other)).toBe(false);
    expect(await admits(`localhost:8123/${name}@${image.digest}`, {}, other)).toBe(true);
  });

  it.each([
    '',
    ' app:1',
    'App:1',
    'a.test/app:1@sha256:abc',
    'https://a.test/app',
    'a.test/app\u0000',
    'a.test/',
    `sha256:${'a'.repeat(64)}`,
    'a'.repeat(64),
  ])('denies %j, and queues nothing', async (image) => {
    const before = await site.query('select count(*) from tags');
    expect((await hook.validate(podOf(image))).message).toMatch(/^container "app": ".*" is (not a|an image id)/);
    expect(await site.query('select count(*) from tags')).toEqual(before);
  });

  it('judges the digest, and not the tag beside it', async () => {
    const [good, bad] = [await site.approved(), imageFor('linux/amd64')];
    site.registry.put(good.repository, '2', bad);
    await site.observe(`${good.repository}:2`);
    expect(await admits(`${good.full}@${bad.digest}`)).toBe(false);
    expect(await admits(`origin.test/${good.repository}:2@${good.image.digest}`)).toBe(true);
  });

  it('denies a registry that is not allowed, and the cache registry', async () => {
    const { pinned, repository } = await site.approved();
    const closed = await site.start({ allow_unlisted_registries: false, registries: [{ host: 'docker.io' }] });
    expect((await closed.validate(podOf(pinned))).message).toContain('allow_unlisted_registries is false');
    await site.query(`insert into cache_locations values ('origin.test', $1)`, [repository]);
    expect((await hook.validate(podOf(pinned))).message).toContain("in hermes's cache registry");
  });
});

describe('verdicts', () => {
  it("denies in the gateway's words from the moment of a withdrawal, at every replica, under load", async () => {
    const second = await site.start();
    for (const withdraw of [site.rescind, site.reject]) {
      const { name, pinned, repository, image } = await site.approved();
      let busy = true;
      const load = [hook, second].map(async (at) => {
        while (busy) await admits(pinned, {}, at);
      });
      expect(await admits(pinned)).toBe(true);
      await withdraw(name, { reason: 'it\u001b leaks' });
      const answers = await Promise.all([hook, second].map((at) => at.validate(podOf(pinned))));
      busy = false;
      await Promise.all(load);
      const { message } = (await site.manifest(`${repository}@${image.digest}`)).json.errors[0];
      expect(message).toMatch(/leaks.*To review it, run: hermes/);
      for (const answer of answers)
        expect(answer).toMatchObject({ allowed: false, message: `container "app": ${message}` });
    }
  });

  it('denies from the instant that an approval expires', async () => {
    const { pinned, image } = await site.approved();
    await site.store.query(
      `set session_replication_role = replica; update manifests set expires_at = now() where digest = '${image.digest}'`,
    );
    expect((await hook.validate(podOf(pinned))).message).toContain('the approval expired');
  });

  it('denies an approved tag with no digest where the node may use what it holds', async () => {
    const { full, pinned } = await site.approved();
    const withPolicy = (imagePullPolicy) =>
      hook.validate(podOf(full, { containers: [{ name: 'app', image: full, imagePullPolicy }] }));
    for (const policy of ['IfNotPresent', 'Never'])
      expect((await withPolicy(policy)).message).toContain(`Write ${pinned}`);
    expect(await withPolicy('Always')).toMatchObject({
      allowed: true,
      warnings: [expect.stringContaining('not pinned')],
    });
  });

  it('keeps the pin of a tag that moved, and has a worker look at the tag', async () => {
    const { full, pinned, repository } = await site.approved();
    site.registry.put(repository, '1', imageFor('linux/amd64'));
    await site.observe(`${repository}:1`);
    await site.query(`update tags set checked_at = now() - interval '1 day'`);
    expect((await hook.mutate(podOf(full))).patch[0].value).toBe(pinned);
    expect(await admits(pinned)).toBe(true);
    await waitFor(async () => (await site.jobsFor(repository)).includes('1'));
  });

  it('takes an attachment for no image, although the gateway serves it', async () => {
    const { repository, image, pinned } = await site.approved();
    const sbom = buildReferrer(image);
    const index = site.registry.put(repository, attachmentTag(image), buildIndex([sbom]));
    expect((await site.manifest(`${repository}:${attachmentTag(image)}`)).status).toBe(200);
    const [one, list] = [sbom, index].map(({ digest }) => `origin.test/${repository}@${digest}`);
    for (const { digest } of [sbom, index]) expect((await site.manifest(`${repository}@${digest}`)).status).toBe(200);
    for (const name of [one, list]) expect((await hook.validate(podOf(name))).message).toContain('not an image');
    const mounts = (reference) => admits(pinned, { volumes: [{ name: 'data', image: { reference } }] });
    expect([await mounts(one), await mounts(list)]).toEqual([true, false]);
  });

  it('limits what one namespace can queue', async () => {
    const limited = await site.start({ limits: { stubs_per_minute: 1 } });
    const ask = (tag, namespace) => limited.validate(podOf(`origin.test/flood:${tag}`), { namespace });
    await ask('a', 'one');
    expect((await ask('b', 'one')).message).toContain('it was not queued: this namespace named more than 1');
    await ask('c', 'two');
    expect(await site.tagsOf('flood')).toEqual(['a', 'c']);
  });

  it('only warns in warn mode, and still queues', async () => {
    const lenient = await site.start({ admission: { mode: 'warn', always_pull: true } });
    const [good, bad] = [await site.approved(), site.publish()];
    expect((await lenient.mutate(podOf(good.full))).patch).toBeUndefined();
    expect((await lenient.validate(podOf(good.full))).warnings).toBeUndefined();
    expect(await lenient.validate(podOf(bad.full))).toMatchObject({
      allowed: true,
      warnings: [expect.stringContaining(`hermes approve ${bad.full}`)],
    });
    expect(await site.tagsOf(bad.repository)).toEqual(['1']);
  });
});

describe('platforms', async () => {
  const [amd64, arm64, s390x] = ['linux/amd64', 'linux/arm64', 'linux/s390x'].map(imageFor);
  const index = site.publish(buildIndex([amd64, arm64, s390x, buildAttestation(amd64)]));
  await site.approve(index.name, { platform: 'linux/amd64' });
  const mixed = await site.start({ admission: { platforms: [] } }, site.atEnd);
  const arch = (operator, ...values) => ({ matchExpressions: [{ key: 'kubernetes.io/arch', operator, values }] });
  const affinity = (...nodeSelectorTerms) => ({
    affinity: { nodeAffinity: { requiredDuringSchedulingIgnoredDuringExecution: { nodeSelectorTerms } } },
  });

  it.each([
    [{}, true, false],
    [{ nodeSelector: { 'kubernetes.io/arch': 'amd64' } }, true, true],
    [{ nodeSelector: { 'beta.kubernetes.io/arch': 'arm64' } }, false, false],
    [{ nodeSelector: { 'kubernetes.io/arch': 's390x', 'kubernetes.io/os': 'linux' } }, false, false],
    [{ nodeSelector: { 'kubernetes.io/os': 'linux' } }, true, false],
    [{ nodeSelector: { 'kubernetes.io/arch': 'none' } }, false, false],
    [affinity(arch('In', 'amd64')), true, true],
    [affinity(arch('NotIn', 'arm64')), true, true],
    [affinity(arch('In', 'amd64'), { matchFields: [] }), true, false],
    [affinity(arch('In', 'amd64'), arch('In', 'arm64')), false, false],
    [{ ...affinity(arch('In', 'amd64', 'arm64')), nodeSelector: { 'kubernetes.io/arch': 'amd64' } }, true, true],
  ])('with only amd64 approved, judges %j', async (spec, onAmd64, onMixed) => {
    expect([await admits(index.pinned, spec), await admits(index.pinned, spec, mixed)]).toEqual([onAmd64, onMixed]);
  });

  it('names the platform that is wanting, and queues its scan', async () => {
    const { message } = await mixed.validate(podOf(index.full));
    expect(message).toContain(`@${arm64.digest} (linux/arm64) awaits review`);
    expect(message).toContain(`hermes approve origin.test/${index.repository}@${arm64.digest}`);
    await waitFor(async () => (await site.jobsFor(index.repository)).includes(arm64.digest));
  });

  it.each([
    ['a platform that the image lacks', ['linux/amd64', 'linux/386'], 'linux/amd64', true],
    ['a variant that a node may prefer', ['linux/amd64', 'linux/amd64/v3'], 'linux/amd64', false],
    ['a build that a node falls back on', ['linux/amd64', 'linux/arm/v7'], 'linux/amd64', false],
  ])('minds %s', async (_, platforms, platform, expected) => {
    const { name, pinned } = site.publish(buildIndex(platforms.map(imageFor)));
    await site.approve(name, { platform });
    expect(await admits(pinned, {}, mixed)).toBe(expected);
  });

  it('minds an entry that names no platform', async () => {
    const { name, pinned } = site.publish(
      buildIndex([imageFor('linux/amd64'), { child: imageFor('linux/s390x'), platform: undefined }]),
    );
    await site.approve(name, { platform: 'linux/amd64' });
    expect(await admits(pinned)).toBe(false);
  });
});

describe('the server', () => {
  it.each([
    ['{', 400, 'not JSON'],
    ['[]', 400, 'must be an AdmissionReview'],
    [reviewOf({ kind: 'Pod' }), 400, "no pod's spec"],
    [' '.repeat(9 * 2 ** 20), 413, '8 MiB'],
  ])('refuses a body that is no review (%#)', async (body, status, text) => {
    const reply = await fetch(`${hook.url}/validate?timeout=5s`, { method: 'POST', body });
    expect([reply.status, await reply.text()]).toEqual([status, expect.stringContaining(text)]);
  });

  it('counts reviews, from zero', async () => {
    await admits('origin.test/counted:1');
    const metrics = await hook.metrics();
    expect(metrics).toMatch(/reviews_total\{hook="validate",result="denied"\} [1-9]/);
    expect(metrics).toContain('reviews_total{hook="mutate",result="denied"} 0');
    expect(metrics).not.toMatch(/^hermes_admission_certificate/m);
  });

  it('takes reviews only from a client with a certificate, if told to', async () => {
    const [own, other] = [await createCertificates(), await createCertificates()];
    const { url } = await site.start({
      admission: { tls: { cert: own.certFile, key: own.keyFile, client_ca: own.caFile } },
    });
    const statusOf = (method, path, client) =>
      new Promise((resolve, reject) => {
        const options = { method, agent: false, ca: readFileSync(own.caFile), cert: client?.cert, key: client?.key };
        request(`${url}${path}`, options, (reply) => resolve(reply.resume().statusCode))
          .on('error', reject)
          .end(method === 'POST' ? reviewOf(podOf('origin.test/mutual:1')) : undefined);
      });
    expect(await statusOf('POST', '/validate')).toBe(401);
    expect(await statusOf('POST', '/validate', other).catch(() => 401)).toBe(401);
    expect(await statusOf('POST', '/validate', own)).toBe(200);
    expect(await statusOf('GET', '/readyz')).toBe(200);
  });

  it('denies pods while the database is down, and recovers', async () => {
    const { full, pinned } = await site.approved();
    const lenient = await site.start({ admission: { mode: 'warn' } });
    expect(await admits(pinned)).toBe(true);
    await site.postgres.shutDown();
    const down = {
      allowed: false,
      status: { code: 503 },
      message: expect.stringContaining('database is not answering'),
    };
    expect(await hook.validate(podOf(pinned))).toMatchObject(down);
    expect(await hook.mutate(podOf(full))).toMatchObject(down);
    expect(await lenient.validate(podOf(pinned))).toMatchObject({ allowed: true, warnings: [down.message] });
    expect(await hook.validate(podOf(pinned), { operation: 'UPDATE', oldObject: podOf(pinned) })).toMatchObject({
      allowed: true,
    });
    expect((await fetch(`${hook.url}/readyz`)).status).toBe(503);
    expect((await fetch(`${hook.url}/healthz`)).status).toBe(200);
    await site.postgres.restart();
    expect(await admits(pinned)).toBe(true);
  });
});
