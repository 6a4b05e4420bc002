import type { Severity } from '../reports/severity.ts';
import { quoted } from '../text/printable.ts';
import type { Bar } from './bars.ts';

/** Findings that a rule overlooks, for a reason and for a time. It has an id, a package or both. */
export interface PolicyException {
  readonly id?: string | undefined;
  /** A package or a source package, in which `*` stands for anything. */
  readonly package?: string | undefined;
  readonly reason: string;
  /** The instant at which it stops applying. */
  readonly until: Date;
}

export interface PolicyConditions {
  readonly max_severity: Severity | null;
  readonly min_severity: Severity | null;
  readonly ignore_unfixed: boolean;
  readonly no_new_findings: boolean;
  readonly max_new_severity?: Severity | undefined;
  readonly min_new_severity?: Severity | undefined;
  readonly known_exploited?: boolean | undefined;
  readonly max_epss?: number | undefined;
  readonly deny_licences?: readonly string[] | undefined;
  readonly signed_by?: readonly string[] | undefined;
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

export function needsPredecessor(when: PolicyConditions): boolean {
  return when.no_new_findings || when.max_new_severity !== undefined || when.min_new_severity !== undefined;
}

/** Why a rule never decides, or null. Modifiers with nothing to modify would hold for every image. */
export function ruleDefect({ when, emptyModifiers }: PolicyRule): string | null {
  const modifies = emptyModifiers || when.ignore_unfixed || when.ignore.length > 0;
  const values = [when.max_severity, when.min_severity, when.known_exploited, when.max_epss, when.deny_licences];
  const tests =
    values.some((value) => value != null) || needsPredecessor(when) || when.signed_by !== undefined || when.min_age > 0;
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
