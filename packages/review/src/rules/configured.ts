import type { Config } from '@hermes/config';
import { type Actor, quoted } from '@hermes/core';
import { compareRules, type Db, loadApprovalRules, loadLogin, type RuleChanges, storeApprovalRules } from '@hermes/db';
import { needsVotes } from './standing.ts';

type RuleConfig = Pick<Config, 'approval_rules'>;

/**
 * Stores the file's rules if this login is the owner's, and says what that changed. A file without the key changes nothing:
 * it may be one that was written for another purpose.
 */
export async function adoptApprovalRules(db: Db, { approval_rules }: RuleConfig, actor: Actor): Promise<string | null> {
  if (approval_rules === null || !(await loadLogin(db)).isOwner) return null;
  const changes = await storeApprovalRules(db, approval_rules, actor);
  return changes && `The approval rules have changed: ${describe(changes, ['added', 'changed', 'removed'])}.`;
}

export interface RuleWarning {
  readonly message: string;
  readonly fix: string;
}

/** Where the rules that Postgres enforces are not what the file would have one believe. */
export async function findRuleWarnings(db: Db, config: RuleConfig, { isConsole = false } = {}): Promise<RuleWarning[]> {
  const stored = await loadApprovalRules(db);
  const changes = compareRules(stored, config.approval_rules ?? []);
  const warnings: RuleWarning[] = [];
  if (changes !== null) {
    const differences = describe(changes, ['only in the configuration', 'different', 'only in the database']);
    warnings.push({
      message: `the approval rules in the database are in force, and differ from the configuration's (${differences})`,
      fix: 'Correct approval_rules, or store them with "hermes db migrate" as the database\'s owner.',
    });
  }
  if (isConsole && stored.some(needsVotes) && !(await loadLogin(db)).mayVouch) {
    warnings.push({
      message:
        "an approval rule asks for votes, but the console's database login cannot vouch for the people who sign in",
      fix: 'Run the console as hermes_console, which "hermes db roles" makes.',
    });
  }
  return warnings;
}

function describe({ added, changed, removed }: RuleChanges, labels: readonly string[]): string {
  return [added, changed, removed]
    .flatMap((names, at) =>
      names.length === 0 ? [] : [`${labels[at]}: ${names.map((name) => quoted(name)).join(', ')}`],
    )
    .join('; ');
}
