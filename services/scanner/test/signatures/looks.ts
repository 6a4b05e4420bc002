import { readFileSync, writeFileSync } from 'node:fs';
import { addSignatureChecks, claimDueCheck, hastenRequestedChecks } from '@hermes/db';
import { attachmentTag, buildReferrer } from '@hermes/testkit';
import { expect, it } from 'vitest';
import { openSignatureChecker } from '../../src/signatures/open.ts';
import { forge } from './verify.ts';

export function looks(rig) {
  /** An image that a key of the test's own has signed. */
  async function signed() {
    const { signer, bundle } = forge(rig);
    const app = await rig.app();
    const referrer = rig.attach(app, bundle(app));
    return { app, signer, bundle, referrer, settings: { signers: [signer] } };
  }
  const downloads = () =>
    rig.world.registry.requests.filter(({ kind, method }) => kind === 'manifest' && method === 'GET');

  it.for([
    ['an outage', { fail: { status: 503, on: 'referrers' } }],
    ['a rate limit', { fail: { status: 429, retryAfter: 600 } }],
    ['a hidden repository', { fail: { status: 404 } }],
    ['a refusal', { fail: { status: 403 } }],
    ['a missing blob', { fail: { status: 404, on: 'blob' } }],
    ['a damaged blob', { corruptBlob: true }],
  ])('does not take %s for "unsigned" or "invalid"', async ([, quirks]) => {
    const { app, settings } = await signed();
    expect(await rig.told(app, settings)).toMatchObject({ status: 'pending' });
    Object.assign(rig.world.registry.quirks, quirks);
    expect(await rig.look(app, settings)).toMatchObject({ status: 'could_not_fetch', signedBy: [] });
    rig.world.registry.reset();
    expect(await rig.look(app, settings)).toMatchObject({ status: 'signed' });
  });

  it('keeps a signature through an outage, and drops it once it is deleted', async () => {
    const { app, settings, referrer } = await signed();
    await rig.look(app, settings);
    rig.world.registry.quirks.fail = { status: 404 };
    expect(await rig.look(app, settings)).toMatchObject({ status: 'signed' });
    rig.world.registry.reset();
    rig.world.registry.deleteManifest(app.repository, referrer.digest);
    expect(await rig.look(app, settings)).toMatchObject({ status: 'unsigned' });
  });

  it('looks ahead of time at a waiting image that is pulled again', async () => {
    const { db, sql } = rig.world;
    const app = await rig.scanned();
    await rig.look(app);
    await sql("update signature_checks set due_at = 'infinity'");
    const dueAfterHastening = () => hastenRequestedChecks(db, 0).then(() => claimDueCheck(db));
    expect(await dueAfterHastening()).toBeNull();
    await rig.world.refuse(app);
    expect(await dueAfterHastening()).toMatchObject({ digest: app.digest });
  });

  it('comes back for an image that was stored after one with a higher id', async () => {
    const { db, sql } = rig.world;
    await rig.app();
    const [{ id }] = await sql('select max(id)::int as id from images');
    expect(await addSignatureChecks(db, id + 1, 10)).toBeNull();
    expect(await sql('select from signature_checks where image = $1', [id])).toHaveLength(1);
  });

  it('follows a signer that is renamed, removed or given another key, with no new look', async () => {
    const { app, signer, settings } = await signed();
    await rig.look(app, settings);
    const told = (...signers) => rig.told(app, { signers });
    expect((await told({ ...signer, name: 'renamed' })).signedBy).toMatchObject([{ signer: 'renamed' }]);
    expect(await told()).toBeNull();
    expect(await told({ ...signer, key_file: rig.keys.ours })).toMatchObject({ status: 'pending', signedBy: [] });

    const [old, next] = [readFileSync(signer.key_file), readFileSync(rig.keys.ours)];
    writeFileSync(signer.key_file, `${next}${old}`);
    expect(await told(signer)).toMatchObject({ status: 'signed' });
    writeFileSync(signer.key_file, next);
    expect(await told(signer)).toMatchObject({ status: 'pending' });
    expect(await rig.look(app, settings)).toMatchObject({ status: 'invalid' });
    writeFileSync(signer.key_file, 'not a key');
    expect(await told(signer)).toMatchObject({ status: 'could_not_fetch' });
    await expect(openSignatureChecker(await rig.config(settings))).rejects.toThrow(
      /signer forge .* holds no "PUBLIC KEY"/,
    );
  });

  it('finds the real signature in a flood, and never calls it missing meanwhile', async () => {
    const { app, settings, bundle } = await signed();
    const junk = forge(rig, 'junk');
    for (let n = 0; n < 120; n++) rig.attach(app, junk.bundle(app, { predicate: { n } }));
    expect((await rig.look(app, settings)).status).toMatch(/^(signed|could_not_fetch)$/);
    expect(downloads().filter(({ repository }) => repository === app.repository)).toHaveLength(1 + 100);
    expect(await rig.look(app, settings)).toMatchObject({ status: 'signed' });

    // More than hermes will list.
    const limits = { index_entries: 100 };
    const other = await rig.app();
    for (let n = 0; n < 101; n++) rig.attach(other, `${n}`);
    rig.attach(other, bundle(other));
    expect(await rig.look(other, { ...settings, limits })).toMatchObject({ status: 'could_not_fetch' });
  });

  it("downloads each manifest once, skips what is no signature, and keeps a reserve of the registry's quota", async () => {
    const { registry } = rig.world;
    const { app, signer } = await signed();
    await rig.sigstore.sign(app.ref, { as: 'ours', legacy: true });
    registry.put(app.repository, null, buildReferrer(app.image));
    const settings = { signers: [signer, rig.release] };
    registry.quirks.quota = { limit: 100, remaining: 10 };
    expect(await rig.look(app, settings)).toMatchObject({ text: expect.stringMatching(/^could not fetch: .* quota/) });
    expect(registry.quirks.quota.remaining).toBe(10);

    registry.quirks.quota.remaining = 100;
    for (let look = 0; look < 2; look++) expect((await rig.look(app, settings)).signedBy).toHaveLength(2);
    expect(registry.quirks.quota.remaining).toBe(98);
    registry.deleteTag(app.repository, attachmentTag(app.image, 'sig'));
    expect((await rig.look(app, settings)).signedBy).toMatchObject([{ signer: 'forge' }]);
  });
}
