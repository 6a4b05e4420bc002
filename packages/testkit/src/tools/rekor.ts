import { generateKeyPairSync } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { freePort } from '../system/ports.ts';
import { startProcess } from '../system/process.ts';
import { tempDir } from '../system/temp-dir.ts';
import { requireTool } from '../system/tool.ts';
import { waitFor } from '../system/wait-for.ts';

export interface Rekor {
  url: string;
  publicKeyFile: string;
  /** Its tiles, which the server itself does not serve. */
  storage: string;
  stop(): Promise<void>;
}

/** A real Rekor v2, on its POSIX storage. It needs `rekor2`. */
export async function startRekor(): Promise<Rekor> {
  const dir = tempDir();
  const [keyFile, publicKeyFile, storage] = [join(dir, 'key.pem'), join(dir, 'public.pem'), join(dir, 'log')];
  const { privateKey, publicKey } = generateKeyPairSync('ed25519');
  writeFileSync(keyFile, privateKey.export({ type: 'pkcs8', format: 'pem' }));
  writeFileSync(publicKeyFile, publicKey.export({ type: 'spki', format: 'pem' }));
  const [port, grpcPort, metricsPort] = await Promise.all([freePort(), freePort(), freePort()]);
  const server = startProcess(requireTool('rekor2'), [
    ...['serve', '--hostname=rekor.test', `--storage-dir=${storage}`, `--signer-filepath=${keyFile}`],
    ...[`--http-port=${port}`, `--grpc-port=${grpcPort}`, `--http-metrics-port=${metricsPort}`],
    ...['--checkpoint-interval=100ms', '--batch-max-age=10ms'],
  ]);
  const url = `http://127.0.0.1:${port}`;
  await waitFor(async () => !server.running || (await fetch(`${url}/healthz`)).ok, { what: 'Rekor' });
  if (!server.running) throw new Error(`Rekor ended at once:\n${server.output}`);
  return {
    url,
    publicKeyFile,
    storage,
    async stop() {
      await server.kill();
    },
  };
}
