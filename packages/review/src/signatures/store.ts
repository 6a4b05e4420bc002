import { applyVex, type Digest, type Evidence, type Finding, isFrom } from '@hermes/core';
import {
  type ClaimedCheck,
  changeSignatures,
  loadAttestedVex,
  loadFindings,
  loadPlatform,
  loadPlatformsBelow,
  loadStoredSignatures,
  markFindings,
  noteDeletedSignatures,
  noteUnhiding,
  remindOfPlatformsBelow,
  reviewTransaction,
  type SignatureLook,
  type StoredSignature,
  storeSignatureCheck,
} from '@hermes/db';
import type { Review } from '../context.ts';
import { hideFindings, tryVexFiles } from '../findings.ts';
import { flagFindings } from '../flags.ts';
import { loadNames } from '../policy/names.ts';
import { loadVexSubjects } from '../vex-subjects.ts';
import { readSigners } from './signers.ts';
import { statementsOf } from './vex.ts';

type Context = Pick<Review, 'db' | 'config' | 'actor'>;

/** Stores a look at an image's signatures, and follows what has changed with policy and flags. */
export function storeSignatureLook(context: Context, check: ClaimedCheck, look: SignatureLook): Promise<void> {
  const { imageId } = check;
  return reviewTransaction(context.db, async (tx) => {
    const stored = await storeSignatureCheck(tx, check, look);
    if (stored === null) return;
    const before = await loadStoredSignatures(tx, imageId);
    const [gone, added] = [without(before, look.signatures), without(look.signatures, before)];
    const isChanged = gone.length + added.length > 0;
    if (isChanged || stored.isNews) await remindOfPlatformsBelow(tx, imageId);
    if (!isChanged) return;

    const hasVex = [...gone, ...added].some(({ vex }) => vex !== null);
    const wereHidden = new Map<Digest, Finding[]>();
    for (const digest of hasVex ? await loadPlatformsBelow(tx, imageId) : []) {
      wereHidden.set(digest, await loadHidden({ ...context, db: tx }, digest));
    }
    await changeSignatures(tx, imageId, { gone, added });
    await noteDeletedSignatures(tx, imageId, deletedEvidence(context, gone, added));
    for (const [digest, findings] of wereHidden) {
      if (await flagUnhidden({ ...context, db: tx }, digest, findings)) await noteUnhiding(tx, imageId);
    }
  });
}

function without(some: readonly StoredSignature[], others: readonly StoredSignature[]): StoredSignature[] {
  const keyOf = ({ source, id, basis }: StoredSignature): string => `${source} ${id} ${basis}`;
  const keys = new Set(others.map(keyOf));
  return some.filter((each) => !keys.has(keyOf(each)));
}

/** Of trusted signers alone, so that a pusher cannot make it grow. One that was only verified again is not deleted. */
function deletedEvidence({ config }: Context, gone: StoredSignature[], added: StoredSignature[]): Evidence[] {
  const signers = readSigners(config);
  const kept = new Set(added.map(({ id }) => id));
  return gone.flatMap(({ id, evidence, vex }) =>
    evidence && vex === null && !kept.has(id) && signers.some((signer) => isFrom(signer, evidence)) ? [evidence] : [],
  );
}

/** What the stored attestations hide, whether or not their signers are still trusted. */
async function loadHidden({ db, config }: Context, digest: Digest): Promise<Finding[]> {
  const platform = await loadPlatform(db, digest);
  if (platform?.reportId == null) return [];
  const attested = (await loadAttestedVex(db, digest)).flatMap((each) => statementsOf(each, ''));
  const statements = [...attested, ...tryVexFiles(config.vex).statements];
  const subjects = await loadVexSubjects(db, config, [], platform);
  const { hidden } = applyVex(statements, subjects, await loadFindings(db, platform.reportId));
  return hidden.filter((each) => each.attested).map(({ finding }) => finding);
}

/** Nobody accepted a finding that was hidden, so one that shows again flags its image and excuses no successor. */
async function flagUnhidden({ db, config, actor }: Context, digest: Digest, wereHidden: Finding[]): Promise<boolean> {
  const platform = await loadPlatform(db, digest);
  if (platform?.reportId == null) return false;
  const { findings } = await hideFindings(db, config, tryVexFiles(config.vex).statements, { platform }, wereHidden);
  if (platform.state === 'approved') {
    await markFindings(db, 'overlooked', platform.manifestId, findings);
    const [image] = await loadNames(db, digest);
    await flagFindings(db, config, { image, platform }, { actor, findings });
  }
  return findings.length > 0;
}
