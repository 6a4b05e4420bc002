import { awaitsVerdict, type Digest } from '@hermes/core';
import { loadPendingScans, loadPlatform, type StoredPlatform } from '@hermes/db';
import { hasWorkerFor, type PlatformName, refreshForReview, requestRescan } from '@hermes/review';
import type { Context } from '../../context.ts';
import type { Subject } from './subject.ts';

function awaitsDecision({ state, flaggedAt }: StoredPlatform): boolean {
  return awaitsVerdict(state) || (state === 'approved' && flaggedAt !== null);
}

/**
 * Asks a worker to bring up to date the reports that a reviewer is about to decide on, and their predecessors'. Gives the
 * digests whose reports are behind. A viewer's visit asks for nothing.
 */
export async function refreshReports(
  c: Context,
  { name, version, platform }: Pick<Subject, 'name' | 'version' | 'platform'>,
): Promise<Digest[]> {
  const { db, database, recentRescans } = c.var.site;
  const { role, actor } = c.var.person;
  if (role !== 'reviewer' || !awaitsDecision(platform) || !(await hasWorkerFor(db, 'scan'))) return [];
  const behind = new Set<Digest>();
  async function rescan(image: PlatformName): Promise<void> {
    behind.add(image.digest);
    if ((await loadPendingScans(db, [image.digest])).size > 0) return;
    // A rescan that fails leaves the report as it was, and the page that then reloads must not ask again at once.
    const key = `${image.digest} ${(await loadPlatform(db, image.digest))?.scannedAt?.getTime()}`;
    await recentRescans(key, () => requestRescan(database, { image, actor }, { wait: false }));
  }
  // The form offers the same verdict for the other platforms.
  for (const each of version.platforms.filter(awaitsDecision)) await refreshForReview(db, name, each, { rescan });
  return [...behind];
}
