import { parseImage, parseVerifierKey, readReport } from '@hermes/core';
import { connectRegistries, findImage, giveVerdict, observeImage, recordScan } from '@hermes/review';
import { buildAttestation, buildImage, buildIndex, startRegistry, startRekor, startWitness } from '@hermes/testkit';
import { describeWith } from '@hermes/testkit/vitest';
import { afterAll, beforeAll, expect, it } from 'vitest';
import {
  checkProof,
  draftProof,
  formatProof,
  parseProof,
  readRekorKey,
  requireImage,
  VerificationError,
} from '../src/index.ts';
import { createRecord } from './rig.ts';

describeWith(['litewitness', 'witnessctl', 'ssh-agent', 'rekor2'], 'a proof', () => {
  const [amd, arm] = ['linux/amd64', 'linux/arm64'].map((platform) => buildImage({ platform }));
  const index = buildIndex([buildIndex([amd]), arm, buildAttestation(arm)]);
  const other = buildImage({ seed: 2 });
  const actor = { source: 'cli', name: 'Zoë\u009b' };
  const endings = [];
  const world = {};
  const nameOf = (text) => parseImage(`origin.test/${text}`, new Map());
  const draft = (text) => draftProof(world.record.db, nameOf(text));
  const check = (proof, more) => checkProof(parseProof(Buffer.from(formatProof(proof))), { ...world.trust, ...more });

  async function approve(text, digest) {
    const { db } = world.record;
    const image = await observeImage(world.review, nameOf(text));
    const before = (image.candidate ?? image.current).platforms.find((each) => each.digest === digest);
    const report = { body: Buffer.from('{}'), table: '', contents: readReport({ SchemaVersion: 2 }), note: null };
    const attempt = { image: { ...image.name, digest }, actor, before, force: true };
    const shown = [await recordScan(db, attempt, { ...report, trivyVersion: null, databaseUpdatedAt: null })];
    await giveVerdict(db, { action: 'approve', image: image.name, shown, actor, reason: 'read "all" of it' });
  }

  beforeAll(async () => {
    const [registry, witness, rekor] = await Promise.all([startRegistry(), startWitness(), startRekor()]);
    const registries = [{ host: 'origin.test', url: registry.url }];
    const record = await createRecord({ witnesses: [witness], rekor, registries }, (end) => endings.push(end));
    const { db, config, signer } = record;
    const review = {
      db,
      config,
      actor,
      registries: connectRegistries(config, { isTrusted: async () => true, env: {} }),
    };
    endings.push(...[registry, witness, rekor].map((each) => () => each.stop()), () => review.registries.close());
    const witnesses = [parseVerifierKey(witness.key, 'witness')];
    const trust = { key: signer.key, witnesses, quorum: 1, rekorKey: readRekorKey(rekor.publicKeyFile, 'the key') };
    Object.assign(world, { record, review, registry, trust });

    registry.put('app', '1', index);
    registry.put('other', '1', other);
    await approve('app:1', amd.digest);
    await approve('other:1', other.digest);
    // The first checkpoint has no signer but the log, and the last is later than need be.
    await record.round({ ...config.ledger, witnesses: [], rekor: { url: '' } });
    for (const _ of [1, 2]) await record.append(1).then(() => record.round());
    world.proof = await draft('app:1');
  });
  afterAll(() => Promise.all(endings.map((end) => end())));

  it('shows who approved which platform, the pin, and the earliest checkpoint that all have signed', () => {
    expect(check(world.proof)).toMatchObject({
      digest: index.digest,
      size: 5,
      approvals: [
        { position: 1, actor: actor.name, image: { digest: amd.digest }, details: { reason: 'read "all" of it' } },
      ],
      pins: [{ position: 2, image: nameOf(`app:1@${index.digest}`) }],
      unproven: [{ digest: arm.digest, platform: 'linux/arm64' }],
      cosignatures: [{ name: 'witness.test' }],
      anchor: { logIndex: 0 },
      unchecked: { cosignatures: 0, rekor: false },
    });
    expect(formatProof(world.proof)).not.toMatch(/other|[^\n -~]/);
  });

  it('shows as fact only what the checker has a key for', () => {
    expect(check(world.proof, { witnesses: [], quorum: 0, rekorKey: null })).toMatchObject({
      cosignatures: [],
      anchor: null,
      unchecked: { cosignatures: 1, rekor: true },
    });
    const key = { ...world.trust.key, publicKey: world.trust.witnesses[0].publicKey };
    expect(() => check(world.proof, { key })).toThrow('is not signed by the key');
    const witnesses = [...world.trust.witnesses, { ...key, name: 'second.test' }];
    expect(() => check(world.proof, { witnesses, quorum: 2 })).toThrow('not cosigned by second.test');
    expect(check(world.proof, { witnesses, quorum: 1 }).cosignatures).toHaveLength(1);
  });

  it('fails on any changed, lost or added byte', () => {
    const bytes = Buffer.from(formatProof(world.proof));
    const variants = [...bytes.keys()].map((at) => Buffer.from(bytes).fill(bytes[at] ^ (1 << (at % 8)), at, at + 1));
    const passing = [...variants, bytes.subarray(0, -1), Buffer.concat([bytes, Buffer.from(' ')])].filter((variant) => {
      try {
        return parseProof(variant);
      } catch (error) {
        return !(error instanceof VerificationError);
      }
    });
    expect(passing).toEqual([]);
  });

  it('fails on a forgery whose checksum is right', async () => {
    const { proof } = world;
    const [approval, pin] = proof.entries;
    const foreign = await draft('other:1');
    const [own, cosigned] = proof.checkpoint.split(/(?=— witness)/);
    const late = `${cosigned.slice(0, 28)}${cosigned[28] === 'A' ? 'B' : 'A'}${cosigned.slice(29)}`;
    const moved = { ...pin, previous: pin.previous + pin.text[0], text: pin.text.slice(1) };
    for (const [change, cause] of [
      [
        { entries: [{ ...approval, text: approval.text.replace('Zo', 'Jo') }, pin] },
        "entry 1 is not in the checkpoint's",
      ],
      [{ entries: [approval, { ...pin, position: 4 }] }, 'entry 4 is not in'],
      [{ entries: [approval, moved] }, 'entry 2 is not in'],
      [{ entries: [pin] }, 'shows no approval'],
      [{ entries: [foreign.entries[0], pin] }, 'entry 3 is not about'],
      [{ entries: [approval, foreign.entries[1]] }, 'entry 4 is not about'],
      [{ digest: arm.digest, indexes: [], entries: [approval] }, 'entry 1 is not about'],
      [{ indexes: [...proof.indexes, buildIndex([other]).bytes.toString('base64')] }, 'no part of'],
      [{ checkpoint: proof.checkpoint.replace('\n5\n', '\n6\n') }, 'is not signed by the key'],
      [{ checkpoint: own }, 'not cosigned by witness.test'],
      [{ checkpoint: own + late }, 'cosignature of witness.test does not verify'],
      [{ rekor: null }, 'no receipt'],
      [{ rekor: { ...proof.rekor, logIndex: '9' } }, 'did not sign'],
    ]) {
      expect(() => check({ ...proof, ...change })).toThrow(cause);
    }
  });

  it('holds for the image that is asked about, and not for an index that anyone wrote around it', () => {
    const about = (proof, text) => () => requireImage(check(proof), nameOf(text));
    for (const text of ['app:1', `app:1@${index.digest}`, `app@${amd.digest}`]) about(world.proof, text)();
    expect(about(world.proof, 'app:2')).toThrow('no pin of origin.test/app:2');
    expect(about(world.proof, `app:1@${arm.digest}`)).toThrow('no approval of');
    const entries = world.proof.entries.slice(0, 1);
    const unpinned = ({ digest, bytes }) => ({ ...world.proof, digest, indexes: [bytes.toString('base64')], entries });
    const around = buildIndex([amd, other]);
    expect(check(unpinned(around)).partial).toBe(true);
    expect(about(unpinned(around), `app@${around.digest}`)).toThrow('neither a pin');
    // No runtime picks an attestation, and nobody approves one.
    const attested = buildIndex([amd, buildAttestation(amd)]);
    about(unpinned(attested), `app@${attested.digest}`)();
    expect(check(unpinned(attested))).toMatchObject({ partial: false, unproven: [{ platform: 'unknown/unknown' }] });
  });

  it('is made only of what stands now', async () => {
    const { record, registry } = world;
    const types = async (text) => (await draft(text)).entries.map((entry) => JSON.parse(entry.text)[1]);
    expect(await types(`other@${other.digest}`)).toEqual(['approve', 'pin']);
    await expect(draft(`app@${arm.digest}`)).rejects.toThrow('is not approved');
    await expect(draft(`elsewhere@${other.digest}`)).rejects.toThrow('does not know');

    const next = registry.put('other', '1', buildImage({ seed: 3 }));
    await approve('other:1', next.digest);
    expect(await draft('other:1')).toMatchObject({ digest: next.digest, checkpoint: null, head: { size: 8 } });
    await record.round();
    for (const text of [`other:1@${other.digest}`, `other@${other.digest}`]) {
      const former = await draft(text);
      expect(check(former).pins).toMatchObject([
        { position: 4, move: { position: 8, image: { digest: next.digest } } },
      ]);
      requireImage(check(former), nameOf(text));
      expect(() => requireImage(check(former), nameOf('other:1'))).toThrow(`moved on to ${next.digest}`);
      const entries = [...(await draft('other:1')).entries, former.entries[1]];
      expect(() => check({ ...former, digest: next.digest, entries })).toThrow('entry 4 is not about');
    }
    await record.edit(`update manifests set expires_at = now() - interval '1 s' where digest = '${other.digest}'`);
    await expect(draft(`other@${other.digest}`)).rejects.toThrow('is not approved');
    const { name, current } = await findImage(record.db, nameOf('other:1'));
    await giveVerdict(record.db, { action: 'rescind', image: name, shown: current.platforms, actor, reason: null });
    await expect(draft('other:1')).rejects.toThrow('is not approved');

    const onlyPins = { maySee: ({ digest }) => digest === index.digest };
    await expect(draftProof(record.db, nameOf('app:1'), onlyPins)).rejects.toThrow('does not cover');
    await record.edit(`update events set actor = 'another' where id = (select event from ledger where position = 1)`);
    await expect(draft('app:1')).rejects.toThrow('entry 1 does not match its hash');
  });
});
