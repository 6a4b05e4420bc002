import { type Digest, formatDuration, formatImage, HermesError, type ImageName, quoted } from '@hermes/core';
import type { ApplyingRule, RuleStanding, Vote } from '@hermes/db';
import { BREAK_GLASS_LIMIT, type Verdict } from '../verdicts/rules.ts';
import { DOUBT, longestExpiry, needsVotes, peopleOf, spanTo } from './standing.ts';

/** An approval rule refuses these terms, or this person. Nothing was changed. */
export class ApprovalRuleError extends HermesError {
  override name = 'ApprovalRuleError';
  /** The message without the image's name. */
  readonly fault: string;
  readonly lacksReason: boolean;

  constructor(message: string, fault: string = message, lacksReason: boolean = false) {
    super(message);
    this.fault = fault;
    this.lacksReason = lacksReason;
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

const A_REASON = 'a reason';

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
  /** What their answer would do, where that is not what they asked for. */
  readonly notes: readonly string[];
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
  if (wantsReason && reason === null) throw refusal(standing, wantsReason, image, A_REASON);
  const wanted = named.expiry || others.length === 0 ? (given.expiresAt ?? null) : null;
  const expiresAt = limitExpiry(standing, wanted, named.expiry, image);
  const agreed = earliest([expiresAt, ...others.map((vote) => vote.expiresAt)]);

  const own = { actor: given.actor.name, rules: voting.filter(({ accepts }) => accepts).map(({ name }) => name) };
  const awaiting = tally(digest, voting, [...others, own]);
  const notes = [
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
  const fault = `the approval rule ${quoted(rule.name)} needs ${need}${doubt}`;
  return new ApprovalRuleError(`for ${formatImage(image)}, ${fault}`, fault, need === A_REASON);
}
