import { type Digest, shortDigest } from '../names/digest.ts';
import { formatImage, type ImageName } from '../names/reference.ts';
import type { Finding } from '../reports/report.ts';
import { awaitsScan, type State } from '../review/states.ts';
import { barsOf, type Coverage, describeBars } from './bars.ts';
import { type Check, checkAge, checkFindings } from './conditions.ts';
import { matchesPattern } from './match.ts';
import { type PolicyRule, ruleDefect } from './rule.ts';

/** One platform's manifest, as policy sees it. Its outcome is null if there is no report. */
export interface PolicySubject extends Omit<Coverage, 'foreignLayers'> {
  /** Where hermes has itself seen it. A rule matches if it covers any of them. */
  readonly names: readonly ImageName[];
  readonly state: State;
  readonly findings: readonly Finding[];
  /** Null if there is no approved predecessor. */
  readonly predecessorFindings: readonly Finding[] | null;
  readonly firstSeenAt: Date;
  /** A person rejected or rescinded it, and none has approved it since. */
  readonly withheld: boolean;
  /** An image of which the same is true, and whose config or diff ids this one has. */
  readonly repacks?: Digest | undefined;
  /** It has foreign layers, which the scan did not see. */
  readonly incomplete: boolean;
}

export interface RuleExplanation {
  readonly rule: string;
  readonly result: 'decides' | 'does_not_match' | 'does_not_hold' | 'not_reached';
  /** Lines in plain words, safe for a terminal. */
  readonly reasons: readonly string[];
}

export interface PolicyResult {
  /** The first rule that matches and holds. */
  readonly rule: PolicyRule | null;
  /** What to do. For an approved image, `approve` means that the rule still holds, and it is never `reject`. */
  readonly action: PolicyRule['action'] | null;
  /** The soonest that a rule which was too early, ahead of the deciding one, is past its `min_age`. */
  readonly lookAgainAt: Date | null;
  /** One for each rule, in order. */
  readonly explanations: readonly RuleExplanation[];
}

/** `now` is in milliseconds since the epoch. */
export function evaluatePolicy(rules: readonly PolicyRule[], subject: PolicySubject, now: number): PolicyResult {
  const trials = rules.map((rule) => tryRule(rule, subject, now));
  const first = trials.findIndex(({ explanation }) => explanation.result === 'decides');
  const reached = first === -1 ? trials : trials.slice(0, first + 1);
  const waits = reached.flatMap(({ waitsUntil }) => waitsUntil ?? []);
  const rule = rules[first] ?? null;
  const skipped = rules
    .slice(reached.length)
    .map(({ name }): RuleExplanation => ({ rule: name, result: 'not_reached', reasons: ['an earlier rule decides'] }));
  return {
    rule,
    action: rule === null ? null : sparesApproval(rule, subject) ? 'review' : rule.action,
    lookAgainAt: waits.length > 0 ? new Date(Math.min(...waits)) : null,
    explanations: [...reached.map(({ explanation }) => explanation), ...skipped],
  };
}

interface Trial {
  readonly explanation: RuleExplanation;
  readonly waitsUntil?: number;
}

function tryRule(rule: PolicyRule, subject: PolicySubject, now: number): Trial {
  const explain = (result: RuleExplanation['result'], reasons: string[]): Trial => ({
    explanation: { rule: rule.name, result, reasons },
  });
  const name = subject.names.find((one) => rule.match.some((pattern) => matchesPattern(pattern, one)));
  if (name === undefined)
    return explain('does_not_match', [`match: ${rule.match.join(', ')} covers none of its names`]);
  const matched = `match: covers ${formatImage({ ...name, digest: null })}`;
  const bar = ruleDefect(rule) ?? barTo(rule, subject);
  if (bar !== null) return explain('does_not_hold', [matched, bar]);

  const { when } = rule;
  const ripeAt = subject.firstSeenAt.getTime() + when.min_age;
  const checks: Check[] = checkFindings(when, subject.findings, subject.predecessorFindings, now);
  // With no min_age, a database clock that runs ahead of ours must not hold the rule back.
  if (when.min_age > 0) checks.push(checkAge(when.min_age, ripeAt, now));
  const reasons = [matched, ...checks.map(({ text }) => text)];
  if (checks.every(({ holds }) => holds)) {
    const spared = sparesApproval(rule, subject)
      ? ['it is approved, and only a person takes an image out of service']
      : [];
    return explain('decides', [...reasons, ...spared]);
  }
  return { ...explain('does_not_hold', reasons), ...(when.min_age > 0 && ripeAt > now && { waitsUntil: ripeAt }) };
}

/** Why a rule may not act on this image, whatever its conditions say. */
function barTo(rule: PolicyRule, subject: PolicySubject): string | null {
  if (subject.state === 'rejected') return 'it is rejected, and policy never lifts a rejection';
  if (subject.outcome === null || awaitsScan(subject.state)) return 'it has to be scanned first';
  if (rule.action !== 'approve') return null;
  if (subject.withheld) return 'a person rejected or rescinded it, so only a person may approve it';
  if (subject.repacks !== undefined) {
    return `it has the config or the files of ${shortDigest(subject.repacks)}, which a person withdrew, so only a person may approve it`;
  }
  const bars = barsOf({ ...subject, foreignLayers: subject.incomplete }, rule.allow);
  return bars.length === 0
    ? null
    : `${describeBars(bars)}, so only a person may approve it, or a rule that allows that`;
}

/** New findings never stop production by themselves. The rule still decides, so that no later one renews. */
function sparesApproval(rule: PolicyRule, subject: PolicySubject): boolean {
  return rule.action === 'reject' && subject.state === 'approved';
}
