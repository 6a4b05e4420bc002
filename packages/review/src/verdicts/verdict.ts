import { formatPlatform, storable } from '@hermes/core';
import { type Db, learnRootfs, markApprovedHere, recordEvent, reviewTransaction, updateManifest } from '@hermes/db';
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
  for (const seen of shown.values()) await applyToPlatform(tx, verdict, seen);
  await settlePins(tx, given.actor, [...shown.keys()]);
}

async function applyToPlatform(tx: Db, verdict: Verdict, seen: Shown): Promise<void> {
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
      from: platform.state,
      reason,
      report,
      rule,
      expires_at: expiresAt ?? undefined,
      break_glass: breakGlass || undefined,
      withheld: staysWithheld || undefined,
    },
  });
}
