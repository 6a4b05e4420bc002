import { awaitsVerdict, formatDuration, type Place, printableLine, quoted } from '@hermes/core';
import { type ApplyingRule, type Db, loadRuleStanding, type RuleStanding, type StoredPlatform } from '@hermes/db';
import type { Warning } from '../warnings.ts';

export const DOUBT =
  'Its report was imported or made on a reviewer\'s machine, so it exempts it from no rule. With a worker running, "hermes scan --force" replaces it.';

export function needsVotes({ reviewers, groups }: Pick<ApplyingRule, 'reviewers' | 'groups'>): boolean {
  return reviewers > 1 || groups.length > 0;
}

/** How long an approval may last under these rules, in milliseconds. */
export function longestExpiry(rules: readonly ApplyingRule[]): number {
  return Math.min(...rules.map(({ max_expiry }) => max_expiry ?? Infinity));
}

/** What an approval needs and who has voted, for a platform that awaits one under this name. */
export async function ruleWarnings(db: Db, place: Place, platform: StoredPlatform): Promise<Warning[]> {
  if (platform.state !== 'approved' && !awaitsVerdict(platform.state)) return [];
  const standing = await loadRuleStanding(db, place, platform.manifestId, null);
  const isSettled =
    platform.state === 'approved' && !platform.breakGlass && !standing.held && standing.votes.length === 0;
  return isSettled ? [] : describe(standing);
}

function describe({ rules, votes, held, reportInDoubt }: RuleStanding): Warning[] {
  const isDoubted = reportInDoubt && rules.some((rule) => rule.hasCondition || needsVotes(rule));
  const of = (kind: Warning['kind'], messages: string[]): Warning[] =>
    messages.map((message) => ({ kind, message: printableLine(message, 500) }));
  return [
    ...of(
      'held_back',
      held
        ? ['It was approved under another name, and is not served from this repository until it meets the rules here.']
        : [],
    ),
    ...of(
      'approval_rule',
      rules.map((rule) => `The approval rule ${quoted(rule.name)} needs ${needsOf(rule).join(', and ')}.`),
    ),
    ...of('doubtful_report', isDoubted ? [DOUBT] : []),
    ...of(
      'vote',
      votes.map(
        ({ actor, reason, expiresAt }) =>
          `It awaits another reviewer. ${printableLine(actor, 100)} has voted to approve it ${spanTo(expiresAt)}${reason === null ? '.' : `: ${reason}`}`,
      ),
    ),
  ];
}

function needsOf(rule: ApplyingRule): string[] {
  return [
    ...(needsVotes(rule) ? [peopleOf(rule)] : []),
    ...(rule.reason ? ['a reason'] : []),
    ...(rule.max_expiry === null ? [] : [`an expiry within ${formatDuration(rule.max_expiry)}`]),
  ];
}

export function peopleOf({ reviewers, groups }: ApplyingRule): string {
  const from = groups.length === 0 ? '' : ` from ${groups.map((group) => quoted(group)).join(' or ')}`;
  return `${reviewers === 1 ? 'a reviewer' : `${reviewers} reviewers`}${from}`;
}

export function spanTo(end: Date | null): string {
  return end === null ? 'for ever' : `until ${end.toISOString().slice(0, 16).replace('T', ' ')} UTC`;
}
