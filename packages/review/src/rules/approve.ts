import { formatPlatform } from '@hermes/core';
import { castVote, type Db, loadRuleStanding, type StoredPlatform } from '@hermes/db';
import { expiryOf, refuseIfStale, stateAfter, type Verdict } from '../verdicts/rules.ts';
import { applyVerdict } from '../verdicts/verdict.ts';
import { type Awaiting, applyRules, type Named } from './terms.ts';

/**
 * A person's yes to one platform, in a review transaction. It is a vote if the rules ask for one, and an approval once they
 * are met. Gives what is still awaited.
 */
export async function approveOrVote(
  tx: Db,
  proposed: Verdict,
  platform: StoredPlatform,
  named: Named,
): Promise<Awaiting | null> {
  const { actor, shown } = proposed;
  const { digest, manifestId } = platform;
  const image = { ...proposed.image, digest };
  // A vote must pass what the approval would have to.
  for (const seen of shown) refuseIfStale(proposed, image, seen, platform);
  expiryOf(proposed, proposed.reason);
  const standing = await loadRuleStanding(tx, image, manifestId, actor, {
    breakGlass: proposed.action === 'break-glass',
  });
  const given = { ...proposed, isHeld: standing.held };
  stateAfter(given, image, platform);

  const { vote, verdict, awaiting } = applyRules(standing, given, digest, named);
  if (vote !== null) {
    const details = {
      platform: platform.platform && formatPlatform(platform.platform),
      voters: verdict.voters,
      imported: verdict.imported,
      rules: awaiting?.rules ?? [],
      missing: awaiting?.missing ?? 0,
    };
    await castVote(tx, { actor, image, manifestId, reason: vote.reason, expiresAt: vote.expiresAt ?? null, details });
  }
  if (awaiting === null) await applyVerdict(tx, verdict);
  return awaiting;
}
