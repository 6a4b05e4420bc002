import type { Config } from '@hermes/config';
import { type Digest, formatPlatform, type ImageName, type PolicyRule } from '@hermes/core';
import {
  claimReviewRequest,
  type Db,
  loadPlatform,
  loadReport,
  recordEvent,
  reviewTransaction,
  type StoredPlatform,
  setReminder,
} from '@hermes/db';
import { hasOutdatedReport, type PlatformName } from '../scans.ts';
import { settlePins } from '../verdicts/pins.ts';
import { applyVerdict } from '../verdicts/verdict.ts';
import { explainPolicy } from './explain.ts';
import { loadNames } from './names.ts';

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
 * 'rescan' means that one would, and that the report has to be brought up to date first.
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
    const given = options.name ?? (await loadNames(tx, digest))[0];
    const { effect, rule, name, lookAgainAt, summary } = await explainPolicy(tx, config, given, platform);
    const lookAt = async (moment: Date | null): Promise<'done'> => {
      await setReminder(tx, 'policy', digest, moment);
      return 'done';
    };

    if (effect === 'review') await askForReview(tx, name, platform, { rule: rule?.name, why: summary });
    if (effect === 'none' && platform.state === 'approved' && platform.policyRule !== null && platform.expiresAt) {
      // The rules may change in time for a renewal.
      return lookAt(renewalOf(platform) > Date.now() ? new Date(renewalOf(platform)) : retryOf(platform));
    }
    if (rule === null || effect === 'review' || effect === 'wait' || effect === 'none') return lookAt(lookAgainAt);
    if (effect === 'renew' && renewalOf(platform) > Date.now()) return lookAt(new Date(renewalOf(platform)));
    const isFresh = platform.reportId === options.currentReport || isRecent(config, platform);
    if (effect !== 'reject' && (!isFresh || (await hasOutdatedReport(tx, platform)))) {
      await lookAt(retryOf(platform));
      return 'rescan';
    }
    await lookAt(null);
    await giveRuleVerdict(tx, rule, name, platform);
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

function giveRuleVerdict(tx: Db, rule: PolicyRule, image: PlatformName, platform: StoredPlatform): Promise<void> {
  return applyVerdict(tx, {
    action: rule.action === 'approve' ? 'approve' : 'reject',
    image,
    shown: [platform],
    actor: { source: 'scanner', name: `policy:${rule.name}` },
    reason: `policy rule ${rule.name}`,
    expiresAt: rule.expires === null ? null : new Date(Date.now() + rule.expires),
    rule: rule.name,
  });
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
