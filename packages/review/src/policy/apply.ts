import type { Config } from '@hermes/config';
import { type Digest, diffFindings, type Finding, formatPlatform, type ImageName, type PolicyRule } from '@hermes/core';
import {
  claimReviewRequest,
  type Db,
  loadPlatform,
  loadReport,
  markFindings,
  recordEvent,
  reviewTransaction,
  type StoredPlatform,
  setReminder,
  storeGrounds,
} from '@hermes/db';
import { findBehind } from '../advisories.ts';
import { requirePlatform } from '../find.ts';
import { loadAssessedFindings } from '../findings.ts';
import { loadUnaccepted, updateFlag } from '../flags.ts';
import { findPredecessor, type NamedPlatform } from '../predecessor.ts';
import { hasOutdatedReport, type PlatformName } from '../scans.ts';
import { settlePins } from '../verdicts/pins.ts';
import { applyVerdict } from '../verdicts/verdict.ts';
import { explainPolicy, type PolicyExplanation } from './explain.ts';
import { awaitSignatures } from './fresh-signatures.ts';
import { loadNames } from './names.ts';
import { approveTables } from './tables.ts';

const HOUR = 3_600_000;
const LONGEST_RENEWAL_LEAD = 14 * 24 * HOUR;

export interface PolicyOptions {
  /** The name under which it was just scanned. */
  readonly name?: ImageName;
  /** A report that was just made, or just checked against the vulnerability database. */
  readonly currentReport?: number | null;
}

/**
 * Does what policy says of one platform, and notes when to look again. A rule approves only on a current report:
 * 'rescan' means that the report, or its predecessor's, has to be brought up to date first.
 */
export function applyPolicy(
  db: Db,
  config: Config,
  digest: Digest,
  options: PolicyOptions = {},
): Promise<'done' | 'rescan'> {
  return reviewTransaction(db, async (tx) => {
    const platform = await loadPlatform(tx, digest);
    if (platform === null) return 'done';
    // An approval that expired may have been all that held a tag's pin back.
    if (platform.state === 'rescinded') await settlePins(tx, { source: 'scanner', name: 'hermes' }, [digest]);
    // No rule has a say in it, and every rescan comes through here.
    if (platform.state === 'approved' && (platform.policyRule === null || platform.expiresAt === null)) {
      await setReminder(tx, 'policy', digest, null);
      return 'done';
    }
    const given = options.name ?? (await loadNames(tx, digest))[0];
    const explanation = await explainPolicy(tx, config, given, platform);
    const { effect, rule, name, lookAgainAt, summary } = explanation;
    const lookAt = async (moment: Date | null): Promise<'done'> => {
      await setReminder(tx, 'policy', digest, moment);
      return 'done';
    };

    if (await approveTables(tx, config, given, platform)) return lookAt(null);

    const wasJustChecked = platform.reportId === options.currentReport;
    if (explanation.lacksComparison) {
      await lookAt(retryOf(platform));
      if (!wasJustChecked) return 'rescan';
      await askForReview(tx, name, platform, { rule: undefined, why: summary });
      return 'done';
    }
    const isEarly = platform.state === 'approved' && renewalOf(platform) > Date.now();
    // The worker that checks them reminds policy.
    if (!isEarly && (await awaitSignatures(tx, config, platform, explanation))) return lookAt(retryOf(platform));
    if (effect === 'review') await askForReview(tx, name, platform, { rule: rule?.name, why: summary });
    if (effect === 'none' && platform.state === 'approved' && platform.policyRule !== null && platform.expiresAt) {
      // The rules may change in time for a renewal.
      return lookAt(renewalOf(platform) > Date.now() ? new Date(renewalOf(platform)) : retryOf(platform));
    }
    if (rule === null || effect === 'review' || effect === 'wait' || effect === 'none') return lookAt(lookAgainAt);
    if (effect === 'renew' && renewalOf(platform) > Date.now()) return lookAt(new Date(renewalOf(platform)));
    const isFresh =
      wasJustChecked || (isRecent(config, platform) && (await findBehind(tx, [{ platform }])).length === 0);
    if (effect !== 'reject' && (!isFresh || (await hasOutdatedReport(tx, platform)))) {
      await lookAt(retryOf(platform));
      return 'rescan';
    }
    await lookAt(null);
    await giveRuleVerdict(tx, config, rule, platform, explanation);
    await approveTables(tx, config, name, platform);
    return 'done';
  });
}

function renewalOf({ expiresAt, decidedAt }: StoredPlatform): number {
  return Number(expiresAt) - Math.min((Number(expiresAt) - Number(decidedAt)) / 2, LONGEST_RENEWAL_LEAD);
}

/** When to come back in case nothing else brings it up: in an hour, or sooner for an approval that ends before then. */
function retryOf({ state, expiresAt }: StoredPlatform): Date {
  const left = state === 'approved' ? Number(expiresAt) - Date.now() : Infinity;
  return new Date(Date.now() + Math.max(1000, Math.min(HOUR, left / 2)));
}

function isRecent({ scanner }: Config, { scannedAt }: StoredPlatform): boolean {
  return Date.now() - Number(scannedAt) < Math.min(scanner.rescan_interval || HOUR, HOUR);
}

/** A rule's approval accepts nothing that was flagged, in this image or in those that it succeeds, and nothing in KEV. */
async function giveRuleVerdict(
  tx: Db,
  config: Config,
  rule: PolicyRule,
  platform: StoredPlatform,
  { name: image, reason, grounds, overlooked, longest = Infinity }: PolicyExplanation,
): Promise<void> {
  const actor = { source: 'scanner', name: `policy:${rule.name}` } as const;
  const verdict = { image, shown: [platform], actor, reason: reason ?? null, rule: rule.name };
  if (rule.action !== 'approve') return applyVerdict(tx, { ...verdict, action: 'reject' });

  // Without VEX, so that a finding is still unaccepted if the statement that hides it is withdrawn.
  const told = await loadUnaccepted(tx, {}, image, platform);
  const unaccepted = [...told, ...(await loadNewlyExploited(tx, config, { image, platform }))];
  await storeGrounds(tx, platform.manifestId, grounds);
  await markFindings(tx, 'overlooked', platform.manifestId, overlooked);
  await markFindings(tx, 'unaccepted', platform.manifestId, unaccepted);
  const end = Math.min(Date.now() + Math.min(rule.expires ?? Infinity, longest), grounds.endsBy?.getTime() ?? Infinity);
  await applyVerdict(tx, { ...verdict, action: 'approve', expiresAt: end === Infinity ? null : new Date(end) });
  if (unaccepted.length === 0) return;
  await updateFlag(tx, config, { image, platform: await requirePlatform(tx, image) }, { actor, told });
}

/** Its findings in KEV that its predecessor lacks. Those that it shares were accepted there, or are inherited as unaccepted. */
async function loadNewlyExploited(tx: Db, config: Config, { image, platform }: NamedPlatform): Promise<Finding[]> {
  if (platform.state === 'approved') return [];
  const { findings } = await loadAssessedFindings(tx, {}, [image], platform, platform.reportId);
  const exploited = findings.filter(({ knownExploitedSince }) => knownExploitedSince !== null);
  const other = exploited.length === 0 ? null : await findPredecessor(tx, image, platform);
  const known = other && (await loadAssessedFindings(tx, config, [image], other, other.reportId));
  return [...diffFindings(known?.findings ?? [], exploited).added];
}

async function askForReview(
  tx: Db,
  image: PlatformName,
  platform: StoredPlatform,
  details: { rule: string | undefined; why: string },
): Promise<void> {
  if (platform.state !== 'scanned' || platform.reportId === null) return;
  if (!(await claimReviewRequest(tx, platform.digest))) return;
  const { outcome, counts } = (await loadReport(tx, platform.reportId)).summary;
  await recordEvent(tx, {
    type: 'review_needed',
    actor: { source: 'scanner', name: 'hermes' },
    image,
    details: { platform: platform.platform && formatPlatform(platform.platform), outcome, counts, ...details },
  });
}
