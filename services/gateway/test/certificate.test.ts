import { generateKeyPairSync } from 'node:crypto';
import { renameSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { createCertificates, tempDir, waitFor } from '@hermes/testkit';
import { expect, test } from 'vitest';
import { shareWorld } from './harness.ts';

const world = await shareWorld();
const [old, renewed] = await Promise.all([createCertificates(), createCertificates()]);
const answers = ({ gateway }, { ca }) => gateway.send('/healthz', { ca }).then(({ status }) => status === 200);

test("follows a Kubernetes secret, whose folder's link is swapped", async () => {
  const mount = tempDir();
  const tls = { cert: join(mount, 'tls.crt'), key: join(mount, 'tls.key') };
  symlinkSync(dirname(old.certFile), join(mount, '..data'));
  symlinkSync('..data/server.crt', tls.cert);
  symlinkSync('..data/server.key', tls.key);
  const secure = await world.replica({ server: { tls } });
  expect(await answers(secure, old)).toBe(true);

  symlinkSync(dirname(renewed.certFile), join(mount, '..data_tmp'));
  renameSync(join(mount, '..data_tmp'), join(mount, '..data'));
  await waitFor(() => answers(secure, renewed));
  await expect(answers(secure, old)).rejects.toThrow('certificate');
});

const otherType = generateKeyPairSync('ed25519').privateKey.export({ type: 'pkcs8', format: 'pem' });

test.concurrent.for([
  ['a new certificate beside the old key', renewed.cert, old.key],
  ['a chain that is cut short', renewed.cert + renewed.ca.slice(0, 200), renewed.key],
  ['empty files', '', ''],
  ['a key of another type', renewed.cert, otherType],
])(
  'keeps serving through %s, and takes the pair once it is whole',
  async ([, cert, key], { expect, onTestFinished }) => {
    const folder = tempDir();
    const tls = { cert: join(folder, 'tls.crt'), key: join(folder, 'tls.key') };
    const write = (pair) => {
      for (const part of ['cert', 'key']) writeFileSync(tls[part], pair[part]);
    };
    write(old);
    const secure = await world.replica({ server: { tls } }, onTestFinished);
    write({ cert, key });
    await secure.event({ level: 'WARN', msg: 'the previous certificate stays in use' });
    expect(await answers(secure, old)).toBe(true);
    write(renewed);
    await secure.event({ msg: 'the certificate was reloaded' });
    expect(await answers(secure, renewed)).toBe(true);
  },
);
