import type { Severity } from '../reports/severity.ts';
import { quoted } from '../text/printable.ts';
import type { Bar } from './bars.ts';

/** A finding that a rule overlooks, for a reason and for a time. */
export interface PolicyException {
  readonly id: string;
  readonly reason: string;
  /** The instant at which it stops applying. */
  readonly until: Date;
}

export interface PolicyConditions {
  readonly max_severity: Severity | null;
  readonly min_severity: Severity | null;
  readonly ignore_unfixed: boolean;
  readonly no_new_findings: boolean;
  /** Milliseconds since hermes first saw the digest. */
  readonly min_age: number;
  readonly ignore: readonly PolicyException[];
}

/** An entry of the configuration's `policy` list. */
export interface PolicyRule {
  readonly name: string;
  /** Patterns for `registry/repository` or `registry/repository:tag`. */
  readonly match: readonly string[];
  readonly when: PolicyConditions;
  readonly action: 'approve' | 'reject' | 'review';
  /** How long its approvals last, in milliseconds; null for no end. */
  readonly expires: number | null;
  /** The bars that do not hold its approvals back. */
  readonly allow?: readonly Bar[];
  /** Its `when` was written with modifiers that overlook nothing, such as `ignore: []`. */
  readonly emptyModifiers?: boolean;
}

/** Why a rule never decides, or null. Modifiers with nothing to modify would hold for every image. */
export function ruleDefect({ when, emptyModifiers }: PolicyRule): string | null {
  const modifies = emptyModifiers || when.ignore_unfixed || when.ignore.length > 0;
  const tests = when.max_severity !== null || when.min_severity !== null || when.no_new_findings || when.min_age > 0;
  return modifies && !tests
    ? 'it decides nothing, because it has only modifiers (ignore_unfixed, ignore) and no condition, such as max_severity'
    : null;
}

/** A sentence for each rule that never decides. */
export function policyWarnings(rules: readonly PolicyRule[]): string[] {
  return rules.flatMap((rule) => {
    const defect = ruleDefect(rule);
    return defect === null ? [] : [`policy rule ${quoted(rule.name)}: ${defect}`];
  });
}
