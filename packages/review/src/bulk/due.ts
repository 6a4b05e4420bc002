import { type Digest, isOutdated } from '@hermes/core';
import { type Db, loadReports, type StoredPlatform } from '@hermes/db';
import { findBehind } from '../advisories.ts';
import { needsScan } from '../scans.ts';
import type { ApprovalTerms } from '../verdicts/approval.ts';

/** Whether a list on these terms also takes the images that are approved already. */
export function renews({ expiry, cache }: ApprovalTerms): boolean {
  return expiry !== null || cache !== null;
}

/** The platforms that need a scan or a rescan before a person decides. `advisories` is the date of the caller's own. */
export async function findDueForScan(
  db: Db,
  platforms: readonly StoredPlatform[],
  terms: ApprovalTerms,
  advisories: Date | null,
): Promise<Set<Digest>> {
  const open = platforms.filter(({ state }) => state !== 'rejected' && (state !== 'approved' || renews(terms)));
  const behind = await findBehind(
    db,
    open.map((platform) => ({ platform })),
    advisories,
  );
  const due = new Set(behind.map(({ platform }) => platform.digest));
  const reports = await loadReports(
    db,
    open.flatMap(({ reportId }) => reportId ?? []),
  );
  for (const platform of open) {
    const report = platform.reportId === null ? undefined : reports.get(platform.reportId);
    if (needsScan(platform) || platform.state === 'errored' || (report && isOutdated(report.summary)))
      due.add(platform.digest);
  }
  return due;
}
