import {
  type Digest,
  formatDuration,
  formatImage,
  HermesError,
  type ImageName,
  printableLine,
  quoted,
} from '@hermes/core';
import type { ApplyingRule, RuleStanding, Vote } from '@hermes/db';
import { BREAK_GLASS_LIMIT, type Verdict } from '../verdicts/rules.ts';

/** An approval rule refuses these terms, or this person. Nothing was changed. */
export class ApprovalRuleError extends HermesError {
  override name = 'ApprovalRuleError';
  /** The message without the image's name. */
  readonly fault: string;

  constructor(image: ImageName, fault: string) {
    super(`for ${formatImage(image)}, ${fault}`);
    this.fault = fault;
  }
}

/** A platform that needs more votes than it has. Its state is what it was. */
export interface Awaiting {
  readonly digest: Digest;
  /** Those that are not met yet. */
  readonly rules: readonly string[];
  /** Who has voted. */
  readonly voters: readonly string[];
  /** How many more must, at the least. */
  readonly missing: number;
}

type Terms = Pick<Verdict, 'reason' | 'expiresAt'>;

/** Which terms the person named. The others are those of an earlier approval, if any. */
export interface Named {
  readonly reason: boolean;
  readonly expiry: boolean;
}

/** What the rules make of a person's yes. */
export interface Ruling {
  /** The terms of their vote, if a rule asks for votes. */
  readonly vote: Terms | null;
  /** The approval, on terms that every voter agreed to. It must wait while `awaiting` is set. */
  readonly verdict: Verdict;
  readonly awaiting: Awaiting | null;
  /** What to tell them before they answer. */
  readonly notes: readonly string[];
}

export function needsVotes({ reviewers, groups }: Pick<ApplyingRule, 'reviewers' | 'groups'>): boolean {
  return reviewers > 1 || groups.length > 0;
}

/** How long an approval may last under these rules, in milliseconds. */
export function longestExpiry(rules: readonly ApplyingRule[]): number {
  return Math.min(...rules.map(({ max_expiry }) => max_expiry ?? Infinity));
}

/**
 * Refuses what Postgres would, in words that help. A term that the person did not name is taken from the votes so far,
 * and an approval with no expiry lasts as long as the rules allow.
 */
export function applyRules(standing: RuleStanding, given: Verdict, digest: Digest, named: Named): Ruling {
  const { rules } = standing;
  const image = { ...given.image, digest };
  if (rules.length === 0) return { vote: null, verdict: given, awaiting: null, notes: [] };
  if (given.action === 'break-glass') {
    const bypassed = rules.filter((rule) => needsVotes(rule) || (rule.max_expiry ?? Infinity) < BREAK_GLASS_LIMIT);
    const notes = bypassed.map(
      (rule) => `Break-glass bypasses the approval rule ${quoted(rule.name)}, and that goes on record.`,
    );
    return { vote: null, verdict: { ...given, bypassed: bypassed.map(({ name }) => name) }, awaiting: null, notes };
  }

  const voting = rules.filter(needsVotes);
  if (voting.length > 0) requireVoter(standing, voting, image);
  const others = standing.votes.filter((vote) => !vote.own && voting.some(({ name }) => vote.rules.includes(name)));
  const reason = named.reason ? given.reason : (others.find((vote) => vote.reason !== null)?.reason ?? given.reason);
  const wantsReason = rules.find((rule) => rule.reason);
  if (wantsReason && reason === null) throw refusal(standing, wantsReason, image, 'a reason');
  const wanted = named.expiry || others.length === 0 ? (given.expiresAt ?? null) : null;
  const expiresAt = limitExpiry(standing, wanted, named.expiry, image);
  const agreed = earliest([expiresAt, ...others.map((vote) => vote.expiresAt)]);

  const own = { actor: given.actor.name, rules: voting.filter(({ accepts }) => accepts).map(({ name }) => name) };
  const awaiting = tally(digest, voting, [...others, own]);
  const notes = [
    ...describeRules(standing),
    ...(Number(agreed) === Number(given.expiresAt ?? null) ? [] : [`The approval will last ${spanTo(agreed)}.`]),
    ...(awaiting === null ? [] : ['Yours is a vote, and does not approve it yet.']),
  ];
  const voters = voting.length > 0 && { voters: [...others, own].map(({ actor }) => actor) };
  const verdict = { ...given, reason, expiresAt: agreed, ...voters };
  return { vote: voting.length > 0 ? { reason, expiresAt } : null, verdict, awaiting, notes };
}

/** What the rules still need after these votes, or null. */
export function tally(
  digest: Digest,
  rules: readonly ApplyingRule[],
  votes: readonly Pick<Vote, 'actor' | 'rules'>[],
): Awaiting | null {
  const lacking = ({ name, reviewers }: ApplyingRule): number =>
    reviewers - votes.filter((vote) => vote.rules.includes(name)).length;
  const unmet = rules.filter((rule) => needsVotes(rule) && lacking(rule) > 0);
  if (unmet.length === 0) return null;
  return {
    digest,
    rules: unmet.map(({ name }) => name),
    voters: votes.map(({ actor }) => actor),
    missing: Math.max(...unmet.map(lacking)),
  };
}

/** Sentences, safe for a terminal, on what an approval needs and who has voted. */
export function describeRules({ rules, votes, held, reportInDoubt }: RuleStanding): string[] {
  const isDoubted = reportInDoubt && rules.some((rule) => rule.hasCondition || needsVotes(rule));
  return [
    ...(held
      ? ['It was approved under another name, and is not served from this repository until it meets the rules here.']
      : []),
    ...rules.map((rule) => `The approval rule ${quoted(rule.name)} needs ${needsOf(rule).join(', and ')}.`),
    ...(isDoubted ? [DOUBT] : []),
    ...votes.map(({ actor, reason, expiresAt }) =>
      printableLine(
        `${actor} has voted to approve it ${spanTo(expiresAt)}${reason === null ? '.' : `: ${reason}`}`,
        400,
      ),
    ),
  ];
}

const DOUBT =
  'Its report was imported or made on a reviewer\'s machine, so it exempts it from no rule. With a worker running, "hermes scan --force" replaces it.';

function needsOf(rule: ApplyingRule): string[] {
  return [
    ...(needsVotes(rule) ? [peopleOf(rule)] : []),
    ...(rule.reason ? ['a reason'] : []),
    ...(rule.max_expiry === null ? [] : [`an expiry within ${formatDuration(rule.max_expiry)}`]),
  ];
}

function peopleOf({ reviewers, groups }: ApplyingRule): string {
  const from = groups.length === 0 ? '' : ` from ${groups.map((group) => quoted(group)).join(' or ')}`;
  return `${reviewers === 1 ? 'a reviewer' : `${reviewers} reviewers`}${from}`;
}

function requireVoter(standing: RuleStanding, voting: readonly ApplyingRule[], image: ImageName): void {
  const [first] = voting;
  if (first === undefined || voting.some(({ accepts }) => accepts)) return;
  const why =
    standing.voter === null
      ? 'hermes cannot tell who you are: use a database login or a token of your own, or sign in with OIDC at a console that runs as hermes_console'
      : 'you are in none of its groups';
  throw refusal(standing, first, image, `${peopleOf(first)}, and ${why}`);
}

function limitExpiry(standing: RuleStanding, wanted: Date | null, isNamed: boolean, image: ImageName): Date | null {
  const longest = longestExpiry(standing.rules);
  const latest = Date.now() + longest;
  const rule = standing.rules.find(({ max_expiry }) => max_expiry === longest);
  if (rule === undefined || (wanted !== null && wanted.getTime() <= latest)) return wanted;
  if (isNamed) throw refusal(standing, rule, image, `an expiry within ${formatDuration(longest)}`);
  return new Date(latest);
}

function spanTo(end: Date | null): string {
  return end === null ? 'for ever' : `until ${end.toISOString().slice(0, 16).replace('T', ' ')} UTC`;
}

function earliest(ends: readonly (Date | null)[]): Date | null {
  const time = Math.min(...ends.map((end) => end?.getTime() ?? Infinity));
  return time === Infinity ? null : new Date(time);
}

function refusal(
  { reportInDoubt }: RuleStanding,
  rule: ApplyingRule,
  image: ImageName,
  need: string,
): ApprovalRuleError {
  const doubt = reportInDoubt && rule.hasCondition ? `. ${DOUBT}` : '';
  return new ApprovalRuleError(image, `the approval rule ${quoted(rule.name)} needs ${need}${doubt}`);
}
