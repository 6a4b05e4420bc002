import { readFileSync } from 'node:fs';
import {
  buildImage,
  cleanImage,
  type DockerEngine,
  requireTool,
  startDockerEngine,
  startRegistry,
  tempDir,
  waitFor,
  writeSampleDatabase,
} from '@hermes/testkit';
import { describeWith } from '@hermes/testkit/vitest';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { TrivyUnavailableError } from '../../src/trivy/index.ts';
import { endpoints } from './endpoints.ts';
import { failing } from './failing.ts';
import { idsIn, open, scan } from './helpers.ts';
import { reusing } from './reusing.ts';
import { scanning } from './scanning.ts';
import { updating } from './updating.ts';

let engine: DockerEngine;
const list = async (...args) => (await engine.docker([...args, '--quiet'])).stdout.split('\n').filter(Boolean);

const bench = {
  settings: { runner: 'docker' },
  async fake(script) {
    const files = {
      'bin/busybox': { content: readFileSync(requireTool('busybox')), mode: 0o755 },
      'bin/sh': { link: 'busybox' },
      'bin/sleep': { link: 'busybox' },
      'bin/trivy': { content: script, mode: 0o755 },
    };
    return { image: await engine.importImage('localhost/fake:1', files, ['ENTRYPOINT ["/bin/trivy"]']) };
  },
  isRunning: async () => (await list('ps')).length > 0,
  leftovers: () => list('ps', '--all'),
};

describeWith(['trivy', 'sample-db', 'dockerd', 'docker', 'busybox', 'ssh', 'openssl'], 'trivy in a container', () => {
  beforeAll(async () => {
    engine = await startDockerEngine();
    bench.env = engine.env;
    bench.settings.image = await engine.importTrivyImage();
  });
  afterAll(() => engine?.stop());

  scanning(bench);
  reusing(bench);
  updating(bench);
  failing(bench);
  endpoints(bench);

  it('has no network, rights or credentials, and a read-only database', async () => {
    const fake = await bench.fake('#!/bin/sh\nsleep 600\n');
    const trivy = await open(bench, { ...fake, args: ['--password', 'hidden'] }, { HTTPS_PROXY: 'http://hidden' });
    const stop = new AbortController();
    const ended = scan(trivy, cleanImage(), { signal: stop.signal }).catch(() => {});
    const id = await waitFor(async () => (await list('ps'))[0]);
    const { stdout } = await engine.docker(['inspect', id]);
    stop.abort();
    await ended;
    const [{ Config, HostConfig, Mounts }] = JSON.parse(stdout);
    expect(stdout).not.toContain('hidden');
    expect(Config.User).toBe('65534:65534');
    expect(HostConfig).toMatchObject({
      NetworkMode: 'none',
      CapDrop: ['ALL'],
      ReadonlyRootfs: true,
      Memory: 4 * 2 ** 30,
    });
    expect(Mounts.map((mount) => `${mount.Type} ${mount.Destination} ${mount.RW}`).sort()).toEqual([
      'volume /work true',
      'volume /work/cache/db false',
    ]);
  });

  it('names the memory limit that killed it', async () => {
    const trivy = await open(bench, { memory_limit: '16MiB' });
    await expect(scan(trivy, cleanImage())).rejects.toThrow(/memory.* at 16 MiB \(trivy.memory_limit\)/);
  });

  it('copies each version of the database once, and sweeps the old one', async () => {
    await engine.docker(['volume', 'prune', '--force']);
    const cache_dir = await writeSampleDatabase(tempDir());
    const trivy = await open(bench, { cache_dir });
    await scan(trivy, cleanImage());
    const first = await list('volume', 'ls');
    await scan(await open(bench, { cache_dir }), cleanImage());
    await trivy.sweep();
    expect(await list('volume', 'ls')).toEqual(first);

    await writeSampleDatabase(cache_dir, [{ id: 'SAMPLE-NEW', ecosystem: 'npm', package: 'lodash', severity: 'LOW' }]);
    expect(idsIn(await scan(trivy, cleanImage()))).toEqual(['SAMPLE-NEW']);
    await trivy.sweep();
    const second = await list('volume', 'ls');
    expect(second).toHaveLength(first.length);
    expect(second).not.toContain(first[0]);
  });

  it('is chosen by auto if the image can be pulled, and otherwise gives way to the binary', async () => {
    const registry = await startRegistry();
    const image = `${registry.host}/trivy:1`;
    try {
      expect((await open(bench, { runner: 'auto', image })).runner).toBe('binary');
      await expect(open(bench, { image })).rejects.toThrow(TrivyUnavailableError);
      registry.put('trivy', '1', buildImage({ format: 'docker' }));
      expect((await open(bench, { runner: 'auto', image })).runner).toBe('docker');
    } finally {
      await registry.stop();
    }
  });

  it('is unavailable once the engine is gone', async () => {
    const trivy = await open(bench);
    await engine.process.kill();
    await expect(scan(trivy, cleanImage())).rejects.toThrow(TrivyUnavailableError);
  });
});
