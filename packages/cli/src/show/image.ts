import { label } from '@hermes/api/images/label';
import type { PlatformInfo, UnheldInfo } from '@hermes/api/shapes/platform';
import { formatImage, type ImageName, type Platform, type ReportSummary, SEVERITIES } from '@hermes/core';
import { type Line, styled } from '../terminal/text.ts';

export { label };

type Identified = Pick<PlatformInfo, 'digest' | 'platform' | 'tableOf'>;

export function heading(name: ImageName, platform: Identified): Line {
  return styled('bold', label(name, platform));
}

/** The fields with which every document about one image begins. `digest` is of the manifest or index. */
export function imageJson(name: ImageName, digest: string | null): object {
  return { image: formatImage(name), registry: name.registry, repository: name.repository, tag: name.tag, digest };
}

export function machineJson(digest: string, platform: Platform | null): object {
  return {
    digest,
    os: platform?.os ?? null,
    arch: platform?.arch ?? null,
    variant: platform?.variant ?? null,
    os_version: platform?.osVersion ?? null,
  };
}

export function platformJson(stored: PlatformInfo): object {
  return {
    ...machineJson(stored.digest, stored.platform),
    ...(stored.tableOf && { table_of: stored.tableOf }),
    state: stored.state,
    error: stored.error,
    cache_registry: stored.cacheRegistry,
    decided_by: stored.decidedBy,
    decided_at: stored.decidedAt,
    reason: stored.reason,
    policy_rule: stored.policyRule,
    expires_at: stored.expiresAt,
    break_glass: stored.breakGlass && stored.state === 'approved',
    flagged: stored.flaggedAt !== null,
    first_seen_at: stored.firstSeenAt,
    scanned_at: stored.scannedAt,
    updated_at: stored.updatedAt,
  };
}

export function unheldJson({ digest, platform, state, fault }: UnheldInfo): object {
  return { ...machineJson(digest, platform), state, error: fault };
}

export function summaryJson(summary: ReportSummary | null): object {
  const counts = summary && SEVERITIES.toReversed().map((each) => [each.toLowerCase(), summary.counts[each]]);
  return { outcome: summary?.outcome ?? null, counts: counts && Object.fromEntries(counts) };
}
