import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type DockerEngine, mustRun, PLANTED_CVES, run, sampleTrivyCache, tempDir, waitFor } from '@hermes/testkit';
import { describeWith } from '@hermes/testkit/vitest';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { parse } from 'yaml';
import { startEngineWithImages } from './images/engine.ts';
import { STAND_INS } from './images/stand-ins.ts';
import { freshCheckout } from './package/checkout.ts';

const NEEDS = ['dockerd', 'docker', 'docker-compose', 'docker-registry', 'trivy', 'busybox', 'ip', 'git', 'npm'];
// Ports of the engine's own network namespace.
const ORIGIN = '127.0.0.1:5001';
const SLOW = { timeout: 400_000 };

describeWith(NEEDS, 'the images, built on stand-in bases', () => {
  let engine: DockerEngine;
  let checkout: string;
  const docker = (words, input?) => mustRun('docker', words.split(' '), { env: engine.env, input });
  const advisories = () => `${sampleTrivyCache()}:/advisories:ro`;

  beforeAll(async () => {
    checkout = await freshCheckout();
    engine = await startEngineWithImages(checkout);
    await docker('network create origin');
    await docker(`run -d --name origin --network origin -p ${ORIGIN}:5000 ${STAND_INS.REGISTRY_IMAGE}`);
  }, 900_000);
  afterAll(() => engine?.stop());

  /** Puts a vulnerable image into the origin, and leaves none of it on the engine. */
  async function publish(name) {
    const files = { 'app/node_modules/minimist/package.json': '{"name":"minimist","version":"1.2.0"}', name };
    const image = await engine.importImage(`${ORIGIN}/library/${name}:1`, files);
    const [digest] = (await waitFor(() => docker(`push ${image}`))).match(/sha256:\w{64}/);
    await docker(`rmi ${image}`);
    return digest;
  }

  /** hermes's defaults point outward. These keep it on the origin and the sample advisories. */
  function localConfig(origin, { registries = [], ...rest }) {
    const trivy = { image: STAND_INS.TRIVY_IMAGE, update_db: false, cache_dir: '/advisories' };
    const hub = { host: 'docker.io', url: `http://${origin}` };
    return JSON.stringify({ ...rest, trivy, allow_unlisted_registries: false, registries: [...registries, hub] });
  }

  async function refuseThenApprove(gateway, name, approve) {
    const digest = await publish(name);
    const refusal = await engine.docker(['pull', `${gateway}/library/${name}:1`]);
    expect(refusal).toMatchObject({ code: 1, stderr: expect.stringContaining('awaits review') });
    const report = await approve(`docker.io/library/${name}:1`);
    expect(PLANTED_CVES.filter((id) => report.includes(id))).toEqual(['CVE-2021-44906']);
    return digest;
  }

  it('runs the services as an ordinary user, with a health check and no packages', async () => {
    for (const name of ['gateway', 'scanner', 'scanner-trivy', 'console', 'admission']) {
      const [{ Config }] = JSON.parse(await docker(`inspect localhost/hermes-${name}`));
      expect(Config.User).toBe('65532:65532');
      // With no service running, the check must fail.
      const script = `find /opt /src -name node_modules; ${Config.Healthcheck.Test.slice(1).join(' ')}`;
      const checked = await engine.docker([
        'run',
        '--rm',
        '--network=none',
        '--entrypoint=sh',
        `localhost/hermes-${name}`,
        '-c',
        script,
      ]);
      expect(checked).toMatchObject({
        code: 1,
        stdout: '',
        stderr: expect.stringMatching(/cannot reach|database|fetch failed/),
      });
    }
  });

  it('runs all of hermes in one container, and keeps its verdicts over a restart', SLOW, async () => {
    const config = join(tempDir(), 'hermes.yaml');
    writeFileSync(config, localConfig(ORIGIN, { server: { addr: '127.0.0.1:9080' } }));
    const mounts = `-v ${config}:/etc/hermes.yaml:ro -v ${engine.socket}:/var/run/docker.sock -v ${advisories()}`;
    await docker(`run -d --name all --network host --health-interval 2s ${mounts} localhost/hermes`);
    onTestFinished(() => docker('rm -f all'));
    const reaches = (template, value) =>
      waitFor(async () => (await docker(`inspect -f {{${template}}} all`)).trim() === value, {
        timeout: 120_000,
        what: value,
      });
    await reaches('.State.Health.Status', 'healthy');

    const digest = await refuseThenApprove('127.0.0.1:9080', 'single', (image) =>
      docker(`exec -i all hermes approve ${image}`, 'YES\n'),
    );
    await docker('stop -t 60 all');
    expect(await docker('wait all')).toBe('0\n');
    await docker('start all');
    await reaches('.State.Health.Status', 'healthy');
    expect(await docker('pull 127.0.0.1:9080/library/single:1')).toContain(`Digest: ${digest}`);
  });

  it('takes an image from refusal to pull in the compose stack', SLOW, async () => {
    const cwd = join(checkout, 'infra/compose');
    const socket = {
      DOCKER_SOCKET: engine.socket,
      DOCKER_GID: (await mustRun('stat', ['-c%g', engine.socket])).trim(),
    };
    const env = {
      ...engine.env,
      ...STAND_INS,
      ...socket,
      DOCKER_BUILDKIT: '0',
      COMPOSE_PROFILES: 'cache',
      SUDO_USER: 'reviewer',
    };
    const compose = (words, input?) => mustRun('docker-compose', words.split(' '), { cwd, env, input });
    const shipped = parse(readFileSync(join(cwd, 'hermes.yaml'), 'utf8'));
    writeFileSync(join(cwd, 'hermes.yaml'), localConfig('origin:5000', shipped));
    // Before Docker 25, the first check waits a whole interval.
    const quick = { healthcheck: { interval: '4s' } };
    const services = { gateway: quick, console: quick, cache: quick, scanner: { ...quick, volumes: [advisories()] } };
    const networks = { default: { name: 'origin', external: true } };
    writeFileSync(join(cwd, 'compose.override.yaml'), JSON.stringify({ services, networks }));

    const early = await run('docker-compose', ['up', '--no-build', '--wait', 'postgres'], { cwd, env });
    expect(early).toMatchObject({ code: 1, stderr: expect.stringContaining('secrets/db-owner') });
    await mustRun('./make-secrets', [], { cwd });
    expect(await mustRun('./make-secrets', [], { cwd })).toBe('');
    // With no network, this passes only if it makes the very builds that are in the engine's cache.
    await compose('up --build --wait --wait-timeout 240').catch(async (error) => {
      throw new Error(`${error.message}\n${await compose('logs')}`);
    });

    const digest = await refuseThenApprove('127.0.0.1:8080', 'stack', (image) =>
      compose(`run --rm -T cli approve --cache ${image}`, 'YES\n'),
    );
    const view = await compose('run --rm -T cli view docker.io/stack:1');
    expect(view).toContain('reviewer (hermes_reviewer)');
    expect(view).toContain('cache:5000');
    expect(await compose('run --rm -T cli console')).toMatch(/^http:\/\/localhost:8081\/\S+\n$/);
    await docker('pause origin');
    expect(await docker('pull 127.0.0.1:8080/library/stack:1').finally(() => docker('unpause origin'))).toContain(
      `Digest: ${digest}`,
    );
    await expect(compose('exec -T cache wget -O- http://127.0.0.1:5000/v2/')).rejects.toThrow('401');
    await expect(compose('exec -T gateway hermes rescind --yes docker.io/stack:1')).rejects.toThrow('hermes_gateway');

    // The scanner that has no trivy of its own, and is given the socket.
    await compose(
      '-f compose.yaml -f compose.override.yaml -f docker-socket.yaml up --no-build --no-deps --wait scanner',
    );
    expect(await compose('run --rm -T cli scan --force docker.io/stack:1')).toContain('CVE-2021-44906');
    const ids = (await compose('ps -q')).trim().replaceAll('\n', ' ');
    const withSocket = JSON.parse(await docker(`inspect ${ids}`)).filter(({ Mounts }) =>
      Mounts.some(({ Source }) => Source === engine.socket),
    );
    expect(withSocket.map(({ Config }) => Config.Image)).toEqual(['localhost/hermes-scanner']);
  });
});
