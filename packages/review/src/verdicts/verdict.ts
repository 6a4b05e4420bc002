import {
  type Actor,
  type Digest,
  formatPlatform,
  type ImageName,
  imageAt,
  isDigest,
  type JsonObject,
  type Place,
  referenceOf,
  storable,
} from '@hermes/core';
import {
  type Db,
  learnRootfs,
  loadIndexAwaiting,
  loadPlatform,
  loadTablePairs,
  markApprovedHere,
  recordEvent,
  recordStubRejection,
  reviewTransaction,
  type StoredPlatform,
  updateManifest,
} from '@hermes/db';
import { requirePlatform, requireSeenAt } from '../find.ts';
import { settlePins } from './pins.ts';
import { expiryOf, refuseIfStale, type Shown, stateAfter, tidyReason, type Verdict } from './rules.ts';

/** Gives a verdict on all the shown platforms or on none. It commits with its events and the pins that it moves. */
export function giveVerdict(db: Db, verdict: Verdict): Promise<void> {
  return reviewTransaction(db, (tx) => applyVerdict(tx, verdict));
}

/** For a transaction that already holds the review lock. */
export async function applyVerdict(tx: Db, given: Verdict): Promise<void> {
  const reason = tidyReason(given.reason);
  const verdict = { ...given, reason, expiresAt: expiryOf(given, reason) };
  const shown = new Map(given.shown.map((each) => [each.digest, each]));
  // A map visits what is added to it meanwhile.
  for (const seen of shown.values()) {
    if (given.action === 'reject' && (await isUnheld(tx, given.image, seen.digest))) {
      // What hermes cannot address, it can never serve.
      if (isDigest(seen.digest)) await rejectName(tx, imageAt(given.image, seen.digest), given.actor, reason);
      continue;
    }
    const platform = await applyToPlatform(tx, verdict, seen);
    if (given.action !== 'reject' && given.action !== 'rescind') continue;
    // An approved table would keep its index in service, in whatever repository that is.
    for (const { table } of await loadTablePairs(tx, 'anywhere', platform)) {
      if (table.state === 'approved' && !shown.has(table.digest)) shown.set(table.digest, table);
    }
  }
  await settlePins(tx, given.actor, [...shown.keys()]);
}

/** Whether it is an entry of one of the repository's indexes, and hermes holds no image under its digest. */
export async function isUnheld(db: Db, place: Place, digest: Digest): Promise<boolean> {
  return (await loadIndexAwaiting(db, place, digest)) !== null && (await loadPlatform(db, digest)) === null;
}

/** Rejects a name as a stub, whose rejection passes to what it resolves to. False if it is resolved or rejected already. */
export async function rejectName(
  tx: Db,
  image: ImageName,
  actor: Actor,
  reason: string | null,
  imported?: JsonObject,
): Promise<boolean> {
  const recorded = await recordStubRejection(tx, image, referenceOf(image), {
    decidedBy: storable(actor.name),
    reason,
  });
  if (recorded) await recordEvent(tx, { type: 'reject', actor, image, details: { reason, stub: true, imported } });
  return recorded;
}

/** Gives the platform as it stood before. */
async function applyToPlatform(tx: Db, verdict: Verdict, seen: Shown): Promise<StoredPlatform> {
  const { action, actor, reason, rule, expiresAt = null } = verdict;
  const image = { ...verdict.image, digest: seen.digest };
  const platform = await requirePlatform(tx, image);
  refuseIfStale(verdict, image, seen, platform);
  const state = stateAfter(verdict, image, platform);
  if (state === 'approved') await requireSeenAt(tx, image, [platform]);

  const byPerson = rule === undefined;
  const breakGlass = action === 'break-glass';
  // Break-glass does not wait for a scan, so a report may have come that the reviewer did not see.
  const report = breakGlass && seen.reportId !== platform.reportId ? null : platform.reportId;
  // It ends by itself, and must not leave a withdrawn image to the rules.
  const staysWithheld = breakGlass && platform.withheld;
  await updateManifest(tx, seen.digest, {
    state,
    decided_by: storable(actor.name),
    decided_at: new Date(),
    reason,
    policy_rule: rule ?? null,
    expires_at: expiresAt,
    break_glass: breakGlass,
    withheld: byPerson ? state !== 'approved' || staysWithheld : platform.withheld,
    flagged_at: null,
    error: null,
    verdict_report: report,
  });
  if (state === 'approved' && byPerson) await markApprovedHere(tx, image, platform.manifestId);
  if (state !== 'approved' && byPerson) await learnRootfs(tx, platform.manifestId);
  await recordEvent(tx, {
    type: breakGlass ? 'approve' : action,
    actor,
    image,
    details: {
      platform: platform.platform && formatPlatform(platform.platform),
      // Where it was held back it awaited a verdict, so this is no renewal.
      from: verdict.isHeld && platform.state === 'approved' ? 'scanned' : platform.state,
      reason,
      report,
      rule,
      expires_at: expiresAt ?? undefined,
      break_glass: breakGlass || undefined,
      withheld: staysWithheld || undefined,
      voters: verdict.voters,
      imported: verdict.imported,
      bypassed_rules: verdict.bypassed?.length ? verdict.bypassed : undefined,
    },
  });
  return platform;
}
