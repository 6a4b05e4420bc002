import type { Config } from '@hermes/config';
import {
  awaitsVerdict,
  coveredNames,
  evaluatePolicy,
  type Finding,
  type ImageName,
  needsPredecessor,
  overlookedFindings,
  type PolicyResult,
  type PolicyRule,
  printableLine,
  type SignatureCheck,
} from '@hermes/core';
import { type ApprovalGrounds, type Db, isReopened, loadRulesOnPolicy, type StoredPlatform } from '@hermes/db';
import type { AssessmentConfig } from '../findings.ts';
import { longestExpiry, needsVotes } from '../rules/standing.ts';
import { hasOutdatedReport, type PlatformName } from '../scans.ts';
import { trustsAttestedVex } from '../signatures/vex.ts';
import { NO_BASELINE } from './baseline.ts';
import { loadSubjects, type SubjectOf } from './subjects.ts';

export interface PolicyExplanation extends PolicyResult {
  /**
   * What the worker does about it. `renew` is for an approval that policy gave, once that is near its end. `wait` means that a
   * rule will decide at `lookAgainAt`, or may once the signatures are checked; `review` that it is left to a person, and `none` that it stays as it is.
   */
  readonly effect: 'approve' | 'renew' | 'reject' | 'wait' | 'review' | 'none';
  /** The effect in a sentence, safe for a terminal. */
  readonly summary: string;
  /** The name that the deciding rule covers. */
  readonly name: PlatformName;
  /** A rule that was tried needs a predecessor whose report is on other advisories, so none decides. */
  readonly lacksComparison: boolean;
  /** What an approval would rest on, and the findings that it would let in unseen. */
  readonly grounds: ApprovalGrounds;
  readonly overlooked: readonly Finding[];
  /** How long the approval rules let its approval last, in milliseconds. */
  readonly longest?: number;
  /** The looks at signatures that the rules which were tried go by. */
  readonly signatureChecks: readonly SignatureCheck[];
}

const NOT_COMPARABLE =
  "Its predecessor's report is on other advisories. Unless a rescan mends that, it is left to a person.";

/** What policy makes of one platform as it stands, under `name` and every other name that it has. It changes nothing. */
export async function explainPolicy(
  db: Db,
  config: Pick<Config, 'policy'> & AssessmentConfig,
  name: ImageName,
  platform: StoredPlatform,
): Promise<PolicyExplanation> {
  const given = { ...name, digest: platform.digest };
  const subjectOf = await loadSubjects(db, config, given, platform);
  const now = Date.now();
  const result = evaluatePolicy(config.policy, subjectOf, now);
  const tried = config.policy.filter((_, at) =>
    ['decides', 'does_not_hold'].includes(result.explanations[at]?.result ?? ''),
  );
  if (awaitsVerdict(platform.state) && tried.some((rule) => subjectOf(rule).predecessorIsApart)) {
    // No verdict is safe: a rule that would have decided, either way, may have been passed over.
    return {
      rule: null,
      action: null,
      lookAgainAt: null,
      explanations: result.explanations,
      name: given,
      effect: 'review',
      summary: NOT_COMPARABLE,
      lacksComparison: true,
      grounds: NO_BASELINE.grounds,
      overlooked: [],
      signatureChecks: [],
    };
  }
  const { grounds } = result.rule === null ? NO_BASELINE : subjectOf(result.rule);
  // An earlier rule on new findings may have let it pass only because of an exception of its own.
  const overlooked = tried
    .filter((rule) => rule === result.rule || (rule.action !== 'approve' && needsPredecessor(rule.when)))
    .flatMap((rule) => overlookedFindings(rule.when, subjectOf(rule), now));
  const later =
    result.rule === null && result.lookAgainAt ? whenRipe(config.policy, subjectOf, result.lookAgainAt) : null;
  const reopened = await isReopened(db, platform.digest);
  const [covered = given] = result.rule === null ? [] : coveredNames(result.rule, subjectOf(result.rule).names);
  const intended = effectOf(platform, result, later, reopened, grounds);
  const approves =
    ['approve', 'renew', 'wait'].includes(intended.effect) && (result.rule ?? later)?.action === 'approve';
  const rules = approves ? await loadRulesOnPolicy(db, platform.manifestId) : [];
  const voting = rules.find(needsVotes);
  const { effect, summary } = voting === undefined ? intended : leftToPeople(platform, voting.name);
  const rescans = (effect === 'approve' || effect === 'renew') && (await hasOutdatedReport(db, platform));
  const proviso = rescans ? ' Its report is from an earlier release, so that depends on a new scan.' : '';
  const signatureChecks = tried
    .filter(({ when }) => when.signed_by !== undefined || trustsAttestedVex(config))
    .flatMap((rule) => subjectOf(rule).signatureChecks ?? []);
  return {
    ...result,
    name: { ...covered, digest: platform.digest },
    effect,
    summary: summary + proviso,
    lacksComparison: false,
    grounds,
    overlooked,
    longest: longestExpiry(rules),
    signatureChecks: [...new Set(signatureChecks)],
  };
}

function leftToPeople({ state }: StoredPlatform, rule: string): Pick<PolicyExplanation, 'effect' | 'summary'> {
  const why = `The approval rule ${printableLine(rule)} asks for votes`;
  return state === 'approved'
    ? { effect: 'none', summary: `${why}, so policy does not renew its approval.` }
    : { effect: 'review', summary: `${why}, so it is left to people.` };
}

/** The rule that will give a verdict once its `min_age` has passed, if nothing else changes. */
function whenRipe(rules: readonly PolicyRule[], subjectOf: SubjectOf, from: Date): PolicyRule | null {
  const { rule, lookAgainAt } = evaluatePolicy(rules, subjectOf, from.getTime());
  if (rule === null) return lookAgainAt && whenRipe(rules, subjectOf, lookAgainAt);
  const ripeAt = subjectOf(rule).firstSeenAt.getTime() + rule.when.min_age;
  return rule.action !== 'review' && ripeAt === from.getTime() ? rule : null;
}

function effectOf(
  platform: StoredPlatform,
  result: PolicyResult,
  later: PolicyRule | null,
  reopened: boolean,
  { endsBy }: ApprovalGrounds,
): Pick<PolicyExplanation, 'effect' | 'summary'> {
  const { state, policyRule, expiresAt } = platform;
  const { rule, action } = result;
  if (state === 'approved') {
    if (policyRule === null) return { effect: 'none', summary: 'A person approved it, so policy leaves it alone.' };
    if (expiresAt === null) return { effect: 'none', summary: 'It is approved, with no end.' };
    if (action === 'approve' && endsBy !== null && endsBy <= expiresAt) {
      const until = expiresAt.toISOString();
      return {
        effect: 'none',
        summary: `It rests on a person's time-limited approval, so it is served until ${until}.`,
      };
    }
    return action === 'approve' && rule !== null
      ? { effect: 'renew', summary: `Rule ${rule.name} holds, and renews the approval before that ends.` }
      : { effect: 'none', summary: `No rule would approve it now: it is served until ${expiresAt.toISOString()}.` };
  }
  if (state === 'rejected') return { effect: 'none', summary: 'It is rejected, and policy never lifts a rejection.' };
  if (!awaitsVerdict(state)) return { effect: 'none', summary: 'It has to be scanned first.' };

  const deciding = rule ?? later;
  const review = (why: string): ReturnType<typeof effectOf> => ({
    effect: 'review',
    summary: `${why}, so it is left to a person.`,
  });
  if (deciding === null && result.untold === 'pending') {
    return { effect: 'wait', summary: 'No rule decides until a worker has checked its signatures.' };
  }
  if (deciding === null)
    return review(`No rule decides${result.untold ? ' while its signatures cannot be fetched' : ''}`);
  if (deciding.action === 'review') return review(`Rule ${deciding.name} asks for a review`);
  if (deciding.action === 'approve' && policyRule === null && expiresAt !== null) {
    return review('A person approved it for a limited time, which policy does not extend');
  }
  if (deciding.action === 'reject' && reopened) return review('A person lifted its rejection');
  const limit =
    action === 'approve' && endsBy ? ` It ends by ${endsBy.toISOString()}, with the approval that it rests on.` : '';
  return rule === null
    ? { effect: 'wait', summary: `Rule ${deciding.name} will ${deciding.action} it once its min_age has passed.` }
    : { effect: deciding.action, summary: `Rule ${deciding.name} ${deciding.action}s it.${limit}` };
}
