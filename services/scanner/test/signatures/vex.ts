import { loadEditions } from '@hermes/review';
import { expect, it } from 'vitest';
import { openSignatureChecker } from '../../src/signatures/open.ts';
import { imageWith } from '../worker/world.ts';
import { rule } from './rig.ts';
import { forge } from './verify.ts';

const openVex = (id, status = 'not_affected', timestamp = '2026-01-01T00:00:00Z') => ({
  '@context': 'https://openvex.dev/ns/v0.2.0',
  author: 'whoever it says',
  timestamp,
  statements: [{ vulnerability: { name: id }, products: [{ '@id': 'pkg:npm/sample-critical' }], status }],
});

export function vex(rig) {
  const policy = [rule('critical', 'reject', { min_severity: 'critical' }), rule('rest', 'approve')];
  const vulnerable = async (seed) => {
    const app = await rig.scanned(imageWith(seed, 'sample-critical'));
    return { app, id: (await rig.brief(app)).assessment.findings[0].id };
  };
  const hidden = async (app, settings) => (await rig.brief(app, settings)).assessment.hidden;

  it('counts for that image alone, and only from a signer who is trusted for it', async () => {
    const [{ app, id }, other] = [await vulnerable('vex 1'), await vulnerable('vex 2')];
    await rig.sigstore.attest(app.ref, 'openvex', openVex(id), { as: 'ours' });
    await rig.sigstore.attest(other.app.ref, 'openvex', openVex(id), { as: 'theirs' });
    rig.attach(other.app, (await rig.bundles(app))[0].bundle);
    await rig.look(app);
    expect(await hidden(app)).toEqual([]);

    const theirs = { name: 'theirs', key_file: rig.keys.theirs };
    const settings = { signers: [{ ...rig.release, trusted_for: ['signature', 'vex'] }, theirs], policy };
    expect(await rig.look(app, settings)).toMatchObject({ status: 'unsigned' });
    expect(await hidden(app, settings)).toMatchObject([{ finding: { id }, author: 'release' }]);
    expect(await hidden(app)).toEqual([]);
    await rig.look(other.app, settings);
    expect(await hidden(other.app, settings)).toEqual([]);

    // The operator's own word stands, however old.
    const vex = [rig.sigstore.file('own.vex.json', openVex(id, 'affected', '2020-01-01T00:00:00Z'))];
    expect(await hidden(app, { ...settings, vex })).toEqual([]);
    expect([await rig.decide(app, settings), await rig.decide(other.app, settings)]).toEqual(['approved', 'rejected']);
  });

  it('stores only so much of it', async () => {
    const app = await rig.app();
    const { signer, bundle } = forge(rig);
    const predicate = { ...openVex('CVE-1'), padding: 'x'.repeat(2.9 * 2 ** 20) };
    for (let n = 0; n < 6; n++) rig.attach(app, bundle(app, { predicateType: 'https://openvex.dev/ns', predicate }));
    const { text } = await rig.look(app, { signers: [{ ...signer, trusted_for: ['signature', 'vex'] }] });
    expect(text).toMatch(/^could not fetch: its VEX attestations are larger/);
  });

  it('rejects nothing that unread attestations may excuse, and flags an image when they stop doing so', async () => {
    const { app, id } = await vulnerable('vex 3');
    const { signer, bundle } = forge(rig);
    const settings = { signers: [{ ...signer, trusted_for: ['vex'] }], policy };
    const attest = (predicate) => rig.attach(app, bundle(app, { predicateType: 'https://openvex.dev/ns', predicate }));
    const isFlagged = async () => (await rig.world.platform(app)).flaggedAt !== null;
    attest(openVex(id));
    attest({ statements: 'malformed' });
    expect(await rig.decide(app, settings)).toBe('scanned');
    rig.world.registry.quirks.fail = { status: 403 };
    await rig.look(app, settings);
    expect(await rig.decide(app, settings)).toBe('scanned');
    rig.world.registry.reset();
    await rig.look(app, settings);
    expect(await rig.decide(app, settings)).toBe('approved');

    const shown = await loadEditions(rig.world.db, {});
    const retraction = attest(openVex(id, 'affected', '2026-02-01T00:00:00Z'));
    await rig.look(app, settings);
    expect(await isFlagged()).toBe(true);
    expect(await loadEditions(rig.world.db, {})).not.toBe(shown);
    rig.world.registry.deleteManifest(app.repository, retraction.digest);
    await rig.look(app, settings);
    expect(await isFlagged()).toBe(false);

    const config = await rig.config({ signers: [] });
    for (const chore of (await openSignatureChecker(config)).chores({ ...rig.world.review, config })) await chore.run();
    expect(await isFlagged()).toBe(true);
  });
}
