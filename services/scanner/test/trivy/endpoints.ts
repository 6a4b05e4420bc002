import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { dirname, join } from 'node:path';
import { pipeline } from 'node:stream';
import { createServer } from 'node:tls';
import { createCertificates, mustRun, PLANTED_CVES, requireTool, tempDir, vulnerableImage } from '@hermes/testkit';
import ssh2 from 'ssh2';
import { describe, expect, it, onTestFinished } from 'vitest';
import { findEndpoint } from '../../src/trivy/docker/endpoint.ts';
import { fileOf, idsIn, open, scan } from './helpers.ts';

const NOWHERE = 'unix:///nonexistent/docker.sock';

async function listen(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return server.address().port;
}

export function endpoints(bench) {
  const relay = (stream) => pipeline(stream, connect(bench.env.DOCKER_HOST.replace('unix://', '')), stream, () => {});

  /** A Docker configuration of its own, written by the real client. */
  function client() {
    const env = { DOCKER_CONFIG: tempDir(), DOCKER_HOST: undefined, DOCKER_CONTEXT: undefined };
    const docker = (command, more = {}) =>
      mustRun(requireTool('docker'), command.split(' '), { env: { ...env, ...more } });
    return { env, docker };
  }

  describe("the engine's address", () => {
    it.each([
      ['tcp://engine.invalid', 'tcp://engine.invalid:2375'],
      ['engine.invalid', 'tcp://engine.invalid:2375'],
      ['tcp://[::1]', 'tcp://[::1]:2375'],
      ['tcp://:80', 'tcp://localhost:80'],
      ['tcp://', 'tcp://localhost:2375'],
    ])('%s is %s', async (DOCKER_HOST, address) => {
      expect(await findEndpoint({ DOCKER_HOST })).toEqual({ address, context: null, tls: null });
    });

    it("is DOCKER_HOST's, DOCKER_CONTEXT's or the current context's, in that order", async () => {
      const { env, docker } = client();
      await docker(`context create rootless --docker host=${bench.env.DOCKER_HOST}`);
      await docker(`context create other --docker host=${NOWHERE}`);
      await docker('context use rootless');
      expect((await open(bench, {}, env)).runner).toBe('docker');
      await expect(open(bench, {}, { ...env, DOCKER_CONTEXT: 'other' })).rejects.toThrow(
        `${NOWHERE}, of the context other`,
      );
      await expect(open(bench, {}, { ...env, DOCKER_CONTEXT: 'gone' })).rejects.toThrow('no Docker context "gone"');
      await expect(open(bench, {}, { ...env, DOCKER_HOST: NOWHERE })).rejects.toThrow(`${NOWHERE} (`);
    });

    it("has a context's certificates checked, unless the context says not to", async () => {
      const [own, stranger] = await Promise.all([createCertificates(), createCertificates()]);
      const port = await listen(createServer({ cert: own.cert, key: own.key }, relay));
      const { env, docker } = client();
      const contexts = { right: `ca=${own.caFile}`, wrong: `ca=${stranger.caFile}`, lax: 'skip-tls-verify=true' };
      for (const [name, tls] of Object.entries(contexts)) {
        await docker(`context create ${name} --docker host=tcp://127.0.0.1:${port},${tls}`);
      }
      const openIn = (DOCKER_CONTEXT) => open(bench, {}, { ...env, DOCKER_CONTEXT });
      expect([(await openIn('right')).runner, (await openIn('lax')).runner]).toEqual(['docker', 'docker']);
      await expect(openIn('wrong')).rejects.toThrow(/certificate/);
    });

    it('may be ssh://, to a host whose key is known', async () => {
      const [hostKey, otherKey] = [1, 2].map(() => ssh2.utils.generateKeyPairSync('ecdsa', { bits: 256 }));
      const commands = new Set();
      const server = new ssh2.Server({ hostKeys: [hostKey.private] }, (peer) => {
        peer.on('error', () => {});
        peer.on('authentication', (attempt) => (attempt.username === 'deploy' ? attempt.accept() : attempt.reject()));
        peer.on('session', (session) =>
          session().on('exec', (accept, _reject, { command }) => {
            commands.add(command);
            const channel = accept();
            channel.exit(0);
            relay(channel);
          }),
        );
      });
      const port = await listen(server);
      // The real ssh, with settings of the test's own in place of the user's. They would let it accept any key.
      const known = join(tempDir(), 'known_hosts');
      const settings = fileOf('config', `StrictHostKeyChecking no\nUserKnownHostsFile ${known}\nIdentityFile none\n`);
      const wrapper = fileOf('ssh', `#!/bin/sh\nexec ${requireTool('ssh')} -F ${settings} "$@"\n`, 0o755);
      const env = { DOCKER_HOST: `ssh://deploy@127.0.0.1:${port}`, PATH: dirname(wrapper) };

      await expect(open(bench, {}, env)).rejects.toThrow('Host key verification failed');
      writeFileSync(known, `[127.0.0.1]:${port} ${otherKey.public}\n`);
      await expect(open(bench, {}, env)).rejects.toThrow('Host key verification failed');
      await expect(open(bench, {}, { ...env, PATH: '/nonexistent' })).rejects.toThrow('cannot run ssh');
      expect([...commands]).toEqual([]);

      writeFileSync(known, `[127.0.0.1]:${port} ${hostKey.public}\n`);
      expect(idsIn(await scan(await open(bench, {}, env), vulnerableImage()))).toEqual(PLANTED_CVES);
      expect([...commands]).toEqual(['docker system dial-stdio']);
    });
  });
}
