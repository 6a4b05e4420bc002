import { setTimeout as sleep } from 'node:timers/promises';
import { type Digest, formatPlace, formatPlatform, imageAt, nextState, parseManifest } from '@hermes/core';
import {
  claimVerification,
  confirmImage,
  type Db,
  dropReplacedReports,
  loadListingPlaces,
  loadManifestBytes,
  loadPlatform,
  loadSightings,
  recordEvent,
  reviewTransaction,
  updateManifest,
} from '@hermes/db';
import { placeOfCopy } from '../cache/mount-source.ts';
import type { Review } from '../context.ts';
import { observeImage } from '../observe/observe.ts';
import { loadNames } from '../policy/names.ts';
import { settlePins } from '../verdicts/pins.ts';
import { findMissing, type Holder } from './presence.ts';

// Long enough for a registry's replicas to agree, or for a push that replaces the image to finish a step.
const SECOND_LOOK = 3000;

interface Loss {
  readonly digest: Digest;
  readonly missing: Digest;
  readonly places: readonly string[];
}

/** Voids the approved platforms of a manifest or index that are definitely gone from everywhere, and returns them. */
export async function verifyImage(
  review: Review,
  root: Digest,
  options: { signal?: AbortSignal } = {},
): Promise<Digest[]> {
  const due = await claimVerification(review.db, root, review.config.server.tag_check_interval);
  const suspects: Digest[] = [];
  for (const digest of due) if (await findLoss(review, digest, options)) suspects.push(digest);
  if (suspects.length > 0) await sleep(SECOND_LOOK, null, options);
  const voided: Digest[] = [];
  for (const digest of suspects) {
    const loss = await findLoss(review, digest, options);
    if (loss !== null && (await recordLoss(review, loss))) voided.push(digest);
  }
  return voided;
}

/** A repository to which an index was copied holds its platforms too, before anyone has pulled them from there. */
async function loadHolders(db: Db, digest: Digest): Promise<Holder[]> {
  const copy = (await loadPlatform(db, digest))?.cacheRegistry;
  return [
    ...(await loadSightings(db, digest)),
    ...(copy ? [{ ...placeOfCopy(copy), public: true, isCopy: true }] : []),
    ...(await loadListingPlaces(db, digest)).map((place) => ({ ...place, listsOnly: true })),
  ];
}

async function findLoss(review: Review, digest: Digest, options: { signal?: AbortSignal }): Promise<Loss | null> {
  const { db, registries } = review;
  const holders = await loadHolders(db, digest);
  const stored = holders[0] && (await loadManifestBytes(db, holders[0], digest));
  const manifest = stored && parseManifest(stored.bytes);
  if (manifest?.kind !== 'image') return null;
  let first: Digest | null = null;
  for (const holder of holders) {
    const answer = await findMissing(registries, holder, { digest, manifest }, options);
    // Rescans need a place to download it from.
    if (answer === 'present' && holder.listsOnly) await observeImage(review, imageAt(holder, digest));
    if (answer === 'present' && holder.imported && holder.imageId !== undefined) await confirmImage(db, holder.imageId);
    if (answer === 'present' || answer === 'unsure' || holder.imported) return null;
    first ??= answer.missing;
  }
  return first && { digest, missing: first, places: holders.map(formatPlace) };
}

function recordLoss({ db, actor }: Review, { digest, missing, places }: Loss): Promise<boolean> {
  return reviewTransaction(db, async (tx) => {
    const platform = await loadPlatform(tx, digest);
    const state = platform && nextState(platform.state, 'void');
    if (platform === null || state === null) return false;
    // It has just been cached, or seen somewhere new.
    if ((await loadHolders(tx, digest)).some((holder) => !places.includes(formatPlace(holder)))) return false;

    const reason = `${missing === digest ? 'its manifest' : `its blob ${missing}`} is gone from its registry`;
    await updateManifest(tx, digest, {
      state,
      decided_by: actor.name,
      decided_at: new Date(),
      reason,
      scan_report: null,
      scanned_at: null,
      cache_registry: null,
      flagged_at: null,
      break_glass: false,
    });
    await dropReplacedReports(tx, platform.manifestId);
    const [image] = await loadNames(tx, digest);
    const details = {
      platform: platform.platform && formatPlatform(platform.platform),
      from: platform.state,
      reason,
      places,
    };
    await recordEvent(tx, { type: 'void', actor, image, details });
    await settlePins(tx, actor, [digest]);
    return true;
  });
}
