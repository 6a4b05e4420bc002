import { shortDigest } from '../names/digest.ts';
import { formatImage } from '../names/reference.ts';
import { formatPlatform } from '../oci/platform.ts';
import { awaitsScan } from '../review/states.ts';
import type { Untold } from '../signatures/judge.ts';
import { printableLine } from '../text/printable.ts';
import { describeHidden } from '../vex/apply.ts';
import { barsOf, describeBars } from './bars.ts';
import { checkAge, checkFindings } from './conditions.ts';
import { checkLicences } from './licences.ts';
import { coveredNames } from './match.ts';
import { type PolicyRule, ruleDefect } from './rule.ts';
import { checkSignedBy, checkUnreadVex } from './signatures.ts';
import type { PolicySubject } from './subject.ts';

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
  /** What a verdict by that rule gives as its reason. It names the signer, and a rejection the findings. */
  readonly reason?: string;
  /** The soonest that a `min_age` passes or an exception ends, in the rules that were reached. */
  readonly lookAgainAt: Date | null;
  /** Why signatures or attestations are missing that a rule which was reached needs. */
  readonly untold?: Untold['status'];
  /** One for each rule, in order. */
  readonly explanations: readonly RuleExplanation[];
}

/**
 * `now` is in milliseconds since the epoch. The subject may differ by rule, since the predecessor and the VEX statements
 * depend on the names that a rule covers.
 */
export function evaluatePolicy(
  rules: readonly PolicyRule[],
  subject: PolicySubject | ((rule: PolicyRule) => PolicySubject),
  now: number,
): PolicyResult {
  const explanations: RuleExplanation[] = [];
  const moments: number[] = [];
  let decision: Pick<PolicyResult, 'rule' | 'action' | 'reason'> = { rule: null, action: null };
  let inDoubt: PolicyRule | null = null;
  // The rules of which one will decide once the signatures are read.
  const undecided: PolicyRule[] = [];
  let untold: Untold['status'] | undefined;
  for (const rule of rules) {
    if (decision.rule !== null) {
      explanations.push({ rule: rule.name, result: 'not_reached', reasons: ['an earlier rule decides'] });
      continue;
    }
    const image = typeof subject === 'function' ? subject(rule) : subject;
    const trial = tryRule(rule, image, inDoubt, now);
    const rival = trial.result === 'decides' ? undecided.find(({ action }) => action !== rule.action) : undefined;
    const { result, reasons, found = [], changesAt = [], mayHold } = rival ? yieldTo(rival, trial) : trial;
    if (rival || trial.untold) undecided.push(rule);
    untold ??= trial.untold;
    explanations.push({ rule: rule.name, result, reasons });
    moments.push(...changesAt);
    if (mayHold && !trial.untold && rule.action !== 'approve') inDoubt ??= rule;
    if (result !== 'decides') continue;
    const grounds =
      (rule.action === 'reject' || rule.when.signed_by) && found.length > 0 ? `: ${found.join('; ')}` : '';
    const action = sparesApproval(rule, image) ? 'review' : rule.action;
    decision = { rule, action, reason: `policy rule ${rule.name}${grounds}` };
  }
  const lookAgainAt = moments.length > 0 ? new Date(Math.min(...moments)) : null;
  return { ...decision, explanations, lookAgainAt, ...(untold && { untold }) };
}

/** A signature that could not be fetched must not hand the image to a rule that would do something else. */
function yieldTo(rival: PolicyRule, trial: Trial): Trial {
  const why = `rule ${rival.name} comes first, and may decide otherwise once the signatures are read`;
  return { ...trial, result: 'does_not_hold', reasons: [...trial.reasons, why] };
}

interface Trial extends Omit<RuleExplanation, 'rule'> {
  readonly found?: readonly string[];
  /** When time alone may change the result. */
  readonly changesAt?: readonly number[];
  /** Only missing or stale data keeps it from holding. */
  readonly mayHold?: boolean;
  /** Signatures or attestations are among that data. */
  readonly untold?: Untold['status'] | undefined;
}

/** `inDoubt` is an earlier rule that might have stopped the image. Missing data must not open the way to an approval. */
function tryRule(rule: PolicyRule, subject: PolicySubject, inDoubt: PolicyRule | null, now: number): Trial {
  const [name] = coveredNames(rule, subject.names);
  if (name === undefined) {
    return { result: 'does_not_match', reasons: [`match: ${rule.match.join(', ')} covers none of its names`] };
  }
  const matched = `match: covers ${formatImage({ ...name, digest: null })}`;
  const bar = ruleDefect(rule) ?? barTo(rule, subject, inDoubt);
  if (bar !== null) return { result: 'does_not_hold', reasons: [matched, bar] };

  const { when } = rule;
  const ripeAt = subject.firstSeenAt.getTime() + when.min_age;
  const onFindings = checkFindings(when, subject, now);
  const unreadVex = checkUnreadVex(when, subject, now);
  const parts = [
    unreadVex ? { ...onFindings, checks: [unreadVex] } : onFindings,
    checkLicences(rule, subject.packages, now),
  ];
  const checks = parts.flatMap((part) => part.checks);
  const ends = parts.flatMap((part) => part.ends);
  if (when.signed_by) checks.push(checkSignedBy(when.signed_by, subject));
  // With no min_age, a database clock that runs ahead of ours must not hold the rule back.
  if (when.min_age > 0) checks.push(checkAge(when.min_age, ripeAt, now));
  const hidden = describeHidden(subject.hidden ?? []);
  const reasons = [matched, ...(hidden === null ? [] : [hidden]), ...checks.map(({ text }) => text)];
  if (checks.every(({ holds }) => holds)) {
    if (sparesApproval(rule, subject)) reasons.push('it is approved, and only a person takes an image out of service');
    return { result: 'decides', reasons, found: checks.flatMap(({ found }) => found ?? []), changesAt: ends };
  }
  const changesAt = when.min_age > 0 && ripeAt > now ? [...ends, ripeAt] : ends;
  const mayHold = checks.every(({ holds }) => holds !== false);
  const untold = mayHold ? checks.find((check) => check.untold)?.untold : undefined;
  return { result: 'does_not_hold', reasons, changesAt, mayHold, untold };
}

/** Why a rule may not act on this image, whatever its conditions say. */
function barTo(rule: PolicyRule, subject: PolicySubject, inDoubt: PolicyRule | null): string | null {
  if (subject.state === 'rejected') return 'it is rejected, and policy never lifts a rejection';
  if (subject.outcome === null || awaitsScan(subject.state)) return 'it has to be scanned first';
  if (subject.vexProblem) return printableLine(`no rule decides until this is mended: ${subject.vexProblem}`);
  if (rule.action !== 'approve') return null;
  if (inDoubt !== null) return `rule ${inDoubt.name} comes first and lacks the data to tell, so no later rule approves`;
  if (subject.withheld) return 'a person rejected or rescinded it, so only a person may approve it';
  if (subject.repacks !== undefined) {
    return `it has the config or the files of ${shortDigest(subject.repacks)}, which a person withdrew, so only a person may approve it`;
  }
  if (subject.mislabelledAs !== undefined) {
    return `an index lists it as ${formatPlatform(subject.mislabelledAs)}, which its config denies, so only a person may approve it`;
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
