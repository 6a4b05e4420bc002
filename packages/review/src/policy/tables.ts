import type { Config } from '@hermes/config';
import { awaitsVerdict, coveredNames, judgeSignatures, type Place, type PolicyRule, samePlace } from '@hermes/core';
import { type Db, loadRulesOnPolicy, loadSignatureChecks, loadTablePairs, type StoredPlatform } from '@hermes/db';
import { longestExpiry, needsVotes } from '../rules/standing.ts';
import { readSigners } from '../signatures/signers.ts';
import { applyVerdict } from '../verdicts/verdict.ts';
import { loadNames } from './names.ts';

/**
 * Gives a lazy-loading table the approval that a rule gave its image, if that rule covers the table too. `platform` may be
 * either, since either may be scanned last. Says whether it is a table, which no rule judges by itself.
 */
export async function approveTables(tx: Db, config: Config, place: Place, platform: StoredPlatform): Promise<boolean> {
  const pairs = await loadTablePairs(tx, place, platform);
  for (const { image, table } of pairs) {
    const rule = config.policy.find(({ name }) => image.state === 'approved' && name === image.policyRule);
    const names = rule === undefined ? [] : coveredNames(rule, await loadNames(tx, table.digest));
    const [name] = names;
    if (rule === undefined || name === undefined || !lagsBehind(table, image)) continue;
    if (!(await isSignedFor(tx, config, rule, names, table))) continue;
    const actor = { source: 'scanner', name: `policy:${rule.name}` } as const;
    const { reason, expiresAt } = image;
    // A table is never assessed, so an approval rule's condition may hold for it and not for its image.
    const rules = await loadRulesOnPolicy(tx, table.manifestId);
    if (rules.some(needsVotes) || (expiresAt?.getTime() ?? Infinity) > Date.now() + longestExpiry(rules)) continue;
    await applyVerdict(tx, {
      action: 'approve',
      image: name,
      shown: [table],
      actor,
      reason,
      expiresAt,
      rule: rule.name,
    });
  }
  return pairs.some(({ table }) => table.digest === platform.digest);
}

/** Anyone who can push can list a signed image beside a table of their own, which decides what files a node sees. */
async function isSignedFor(
  tx: Db,
  config: Config,
  { when: { signed_by } }: PolicyRule,
  places: readonly Place[],
  { digest }: StoredPlatform,
): Promise<boolean> {
  if (signed_by === undefined) return true;
  const signers = readSigners(config).filter(({ name }) => signed_by.includes(name));
  const checks = (await loadSignatureChecks(tx, digest)).filter((check) =>
    places.some((place) => samePlace(place, check)),
  );
  return judgeSignatures(signers, checks).status === 'signed';
}

function lagsBehind(table: StoredPlatform, image: StoredPlatform): boolean {
  if (table.withheld || table.reportId === null) return false;
  if (table.state === 'approved')
    return table.policyRule !== null && Number(table.expiresAt) !== Number(image.expiresAt);
  return awaitsVerdict(table.state);
}
