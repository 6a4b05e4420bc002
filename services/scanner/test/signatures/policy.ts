import { buildIndex, buildLazyLoadingTable } from '@hermes/testkit';
import { expect, it } from 'vitest';
import { eventually, imageWith } from '../worker/world.ts';
import { rule } from './rig.ts';
import { forge } from './verify.ts';

export function policy(rig) {
  const signedOrRejected = (name) => [rule('signed', 'approve', { signed_by: [name] }), rule('rest', 'reject')];

  it('gives no verdict while signatures are unread, and rejects only on a fresh look', async () => {
    const app = await rig.scanned();
    const settings = { policy: signedOrRejected('release') };
    expect(await rig.explain(app, settings)).toMatchObject({ effect: 'wait' });
    expect(await rig.decide(app, settings)).toBe('scanned');
    expect(await rig.world.events('review_needed', app)).toEqual([]);

    rig.world.registry.quirks.fail = { status: 403 };
    await rig.look(app, settings);
    expect(await rig.decide(app, settings)).toBe('scanned');
    expect(await rig.world.events('review_needed', app)).toMatchObject([
      { details: { why: expect.stringContaining('signatures cannot be fetched') } },
    ]);

    rig.world.registry.reset();
    await rig.look(app, settings);
    await rig.world.sql("update signature_checks set checked_at = checked_at - interval '2 minutes'");
    expect(await rig.decide(app, settings)).toBe('scanned');
    await rig.look(app, settings);
    expect(await rig.decide(app, settings)).toBe('rejected');
  });

  it('goes by the repositories that the rule covers', async () => {
    const { signer, bundle } = forge(rig);
    const app = await rig.scanned();
    const copy = await rig.app(app.image);
    rig.attach(copy, bundle(copy));
    const settingsFor = ({ repository }) => ({
      signers: [signer],
      policy: [rule('signed', 'approve', { signed_by: 'forge' }, { match: `origin.example/${repository}` })],
    });
    for (const each of [app, copy]) await rig.look(each, settingsFor(each));
    expect(await rig.decide(app, settingsFor(app))).toBe('scanned');
    expect(await rig.decide(app, settingsFor(copy))).toBe('approved');
  });

  it("gives a signed image's approval to no lazy-loading table that its signer did not sign", async () => {
    const { signer, bundle } = forge(rig);
    const settings = { signers: [signer], policy: [rule('signed', 'approve', { signed_by: 'forge' })] };
    const app = await rig.scanned();
    rig.attach(app, bundle(app));
    const lazy = buildLazyLoadingTable(app.image);
    const index = await rig.add(app, buildIndex([app.image, lazy]), 'lazy');
    const table = { ...index, digest: lazy.digest };
    await rig.scan(table);
    const look = async () => {
      for (const each of [app, table]) await rig.look(each, settings);
    };
    const kinds = async () => (await rig.brief(app, settings)).warnings.map(({ kind }) => kind);
    await look();
    expect(await kinds()).toContain('unsigned_table');
    expect([await rig.decide(app, settings), await rig.decide(table, settings)]).toEqual(['approved', 'scanned']);

    rig.attach(index, bundle(index));
    await look();
    expect(await rig.decide(table, settings)).toBe('approved');
  });

  it("warns when a tag's candidate has lost or changed its signer", async () => {
    const [first, second] = [forge(rig, 'first'), forge(rig, 'second')];
    const settings = { signers: [first.signer, second.signer] };
    const pin = await rig.scanned();
    const signature = rig.attach(pin, first.bundle(pin));
    await rig.look(pin, settings);
    await rig.world.verdict('approve', pin);
    const candidate = await rig.add(pin, imageWith('candidate'));
    const kinds = async () => (await rig.brief(candidate, settings)).warnings.map(({ kind }) => kind);
    expect(await kinds()).toEqual(['signer_unknown']);
    // Whoever pushed the candidate can do this too.
    rig.world.registry.deleteManifest(pin.repository, signature.digest);
    expect(await rig.look(pin, settings)).toMatchObject({ status: 'unsigned' });
    for (const [by, expected] of [
      [null, ['signer_lost']],
      [second, ['signer_changed']],
      [first, []],
    ]) {
      if (by) rig.attach(candidate, by.bundle(candidate));
      await rig.look(candidate, settings);
      expect(await kinds()).toEqual(expected);
    }
  });

  it('has a worker approve an image whose signature comes after the scan', async ({ onTestFinished }) => {
    await rig.world.sql("update signature_checks set due_at = 'infinity', basis = null");
    const app = await rig.scanned();
    const match = `origin.example/${app.repository}`;
    const worker = await rig.world.startWorker({
      signers: [rig.release],
      sigstore: { recheck_interval: '1s' },
      policy: [rule('signed', 'approve', { signed_by: ['release'] }, { match })],
    });
    onTestFinished(() => worker.stop());
    await eventually(async () => (await rig.world.events('review_needed', app)).length > 0);
    await rig.sigstore.sign(app.ref, { as: 'ours' });
    await rig.world.reaches(app, 'approved');
    expect((await rig.world.platform(app)).reason).toBe('policy rule signed: signed by release (key)');
    expect(rig.world.log.filter(({ level }) => level === 'error')).toEqual([]);
  });
}
