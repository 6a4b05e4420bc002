import { generateKeyPairSync, hash, sign } from 'node:crypto';
import { createServer } from 'node:http';
import { tempDir } from '@hermes/testkit';
import { expect, it } from 'vitest';
import { openSignatureChecker } from '../../src/signatures/open.ts';
import { CLAIMS } from './sigstore.ts';

function canonical(value) {
  if (Array.isArray(value)) return `[${value.map(canonical)}]`;
  if (typeof value !== 'object') return JSON.stringify(value);
  const fields = Object.keys(value).sort();
  return `{${fields.map((name) => `"${name}":${canonical(value[name])}`)}}`;
}

/** A TUF repository with one key for every role, and one target. */
async function startTuf({ onTestFinished }) {
  const { publicKey, privateKey } = generateKeyPairSync('ed25519');
  const raw = Buffer.from(publicKey.export({ format: 'jwk' }).x, 'base64url').toString('hex');
  const metadata = (_type, version, fields) => {
    const signed = { _type, spec_version: '1.0.0', version, expires: '2100-01-01T00:00:00Z', ...fields };
    const sig = sign(null, Buffer.from(canonical(signed)), privateKey).toString('hex');
    return JSON.stringify({ signed, signatures: [{ keyid: 'key', sig }] });
  };
  const role = { keyids: ['key'], threshold: 1 };
  const firstRoot = metadata('root', 1, {
    consistent_snapshot: false,
    keys: { key: { keytype: 'ed25519', scheme: 'ed25519', keyval: { public: raw } } },
    roles: { root: role, timestamp: role, snapshot: role, targets: role },
  });
  let version = 0;
  const files = {};
  function publish(trustedRoot) {
    const body = JSON.stringify(trustedRoot);
    const target = { length: body.length, hashes: { sha256: hash('sha256', body) } };
    version++;
    Object.assign(files, {
      '/targets/trusted_root.json': body,
      '/targets.json': metadata('targets', version, { targets: { 'trusted_root.json': target } }),
      '/snapshot.json': metadata('snapshot', version, { meta: { 'targets.json': { version } } }),
      '/timestamp.json': metadata('timestamp', version, { meta: { 'snapshot.json': { version } } }),
    });
  }
  const server = createServer(({ url }, response) => response.writeHead(url in files ? 200 : 404).end(files[url]));
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  const stop = () => void server.close().closeAllConnections();
  onTestFinished(stop);
  return { url: `http://127.0.0.1:${server.address().port}`, firstRoot, files, publish, stop };
}

export function trustedRoot(rig) {
  it('comes by TUF, follows the repository, and outlasts its outage', async (test) => {
    const [tuf, impostor, app] = [await startTuf(test), await startTuf(test), await rig.app()];
    await rig.sigstore.sign(app.ref, { as: CLAIMS });
    const sigstore = { tuf_url: tuf.url, tuf_root_file: rig.sigstore.file('tuf.json', tuf.firstRoot) };
    const settings = { sigstore, data_dir: tempDir() };
    const missing = { status: 'could_not_fetch', text: expect.stringContaining('sigstore.tuf_url') };
    expect(await rig.look(app, settings)).toMatchObject(missing);

    impostor.publish(rig.sigstore.root);
    Object.assign(tuf.files, impostor.files);
    expect(await rig.look(app, settings)).toMatchObject(missing);

    tuf.publish(await rig.otherRoot());
    expect(await rig.look(app, settings)).toMatchObject({ status: 'invalid' });
    tuf.publish(rig.sigstore.root);
    expect(await rig.look(app, settings)).toMatchObject({ status: 'signed' });

    tuf.stop();
    const copy = await rig.app(app.image);
    rig.attach(copy, (await rig.bundles(app))[0].bundle);
    expect(await rig.look(copy, settings)).toMatchObject({ status: 'signed' });
    // What one root verified does not count under another.
    expect(await rig.told(copy)).toMatchObject({ status: 'pending' });
  });

  it('stops a worker from starting on a file that is none', async () => {
    for (const content of ['not JSON', '{}']) {
      const config = await rig.config({ sigstore: { trusted_root_file: rig.sigstore.file('bad.json', content) } });
      await expect(openSignatureChecker(config)).rejects.toThrow(/bad\.json is no trusted root/);
    }
  });
}
