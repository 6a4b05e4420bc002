import { isDeepStrictEqual } from 'node:util';
import { type Actor, type ApprovalRule, isAtLeast, SEVERITIES, type Severity } from '@hermes/core';
import { sql } from 'kysely';
import { type Db, reviewTransaction } from '../database.ts';
import { recordEvent } from '../events/record.ts';

/** The names of the rules in which one list differs from another. */
export interface RuleChanges {
  readonly added: readonly string[];
  readonly changed: readonly string[];
  readonly removed: readonly string[];
}

type Row = Omit<ApprovalRule, 'when'> &
  Omit<ApprovalRule['when'], 'min_severity'> & { severities: readonly Severity[] };

export async function loadApprovalRules(db: Db): Promise<ApprovalRule[]> {
  const { rows } = await sql<Row>`select * from approval_rules order by name`.execute(db);
  return rows.map(({ severities, secrets, known_exploited, ...rule }) => ({
    ...rule,
    when: {
      min_severity: severities.find((each) => each !== 'UNKNOWN') ?? severities[0] ?? null,
      secrets,
      known_exploited,
    },
  }));
}

function toRow({ when: { min_severity, ...when }, ...rule }: ApprovalRule): Row {
  // A finding that nobody has rated yet may turn out to be critical.
  const counts = (each: Severity): boolean =>
    min_severity !== null && (each === 'UNKNOWN' || isAtLeast(each, min_severity));
  return { ...rule, ...when, severities: SEVERITIES.filter(counts) };
}

/** How `wanted` differs from `stored`, or null if it does not. */
export function compareRules(stored: readonly ApprovalRule[], wanted: readonly ApprovalRule[]): RuleChanges | null {
  const [before = new Map(), after = new Map()] = [stored, wanted].map(
    (rules) => new Map(rules.map((rule) => [rule.name, toRow(rule)])),
  );
  const changes = {
    added: [...after.keys()].filter((name) => !before.has(name)),
    changed: [...after.keys()].filter(
      (name) => before.has(name) && !isDeepStrictEqual(before.get(name), after.get(name)),
    ),
    removed: [...before.keys()].filter((name) => !after.has(name)),
  };
  return Object.values(changes).flat().length === 0 ? null : changes;
}

/** For the owner's login. A change commits with its event, which has the rules before and after it. */
export function storeApprovalRules(db: Db, rules: readonly ApprovalRule[], actor: Actor): Promise<RuleChanges | null> {
  return reviewTransaction(db, async (tx) => {
    const previous = await loadApprovalRules(tx);
    const changes = compareRules(previous, rules);
    if (changes === null) return null;
    await sql`delete from approval_rules`.execute(tx);
    await sql`insert into approval_rules
      select * from json_populate_recordset(null::approval_rules, ${JSON.stringify(rules.map(toRow))})`.execute(tx);
    await sql`select release_holds(manifest) from (select distinct manifest from approval_holds) held`.execute(tx);
    await recordEvent(tx, { type: 'approval_rules', actor, details: { ...changes, rules, previous } });
    return changes;
  });
}
