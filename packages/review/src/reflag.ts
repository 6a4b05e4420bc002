import { applyVex, type Digest, type Finding, type VexStatement } from '@hermes/core';
import {
  type Db,
  findExploitAlert,
  loadDigestsWith,
  loadFindings,
  loadPlatform,
  reviewTransaction,
  type StoredPlatform,
  takeExploitAlerts,
} from '@hermes/db';
import type { Review } from './context.ts';
import { flagFindings } from './flags.ts';
import { loadNames } from './policy/names.ts';
import { loadVexSubjects } from './vex-subjects.ts';

type Context = Pick<Review, 'db' | 'config' | 'actor'>;

/** Flags one image for its findings that have entered KEV. Gives 'more' if there was one. */
export async function flagExploited(context: Context): Promise<'more' | null> {
  const digest = await findExploitAlert(context.db);
  if (digest === null) return null;
  await reflag(context, digest, async (tx, _, findings) => {
    const ids = new Set(await takeExploitAlerts(tx, digest));
    return findings.filter(({ id }) => ids.has(id.toUpperCase()));
  });
  return 'more';
}

/** Brings flags in line with new VEX statements. A finding that is no longer hidden was never accepted by anyone. */
export async function reflagAfterVex(
  context: Context,
  before: readonly VexStatement[],
  after: readonly VexStatement[],
  stopping: AbortSignal,
): Promise<void> {
  const ids = [...new Set([...before, ...after].flatMap((statement) => statement.ids))];
  for (const digest of await loadDigestsWith(context.db, ids)) {
    if (stopping.aborted) return;
    await reflag(context, digest, async (tx, platform, findings) => {
      const subjects = await loadVexSubjects(tx, context.config, [], platform);
      const wereHidden = applyVex(before, subjects, findings).hidden.map(({ finding }) => finding);
      return applyVex(after, subjects, wereHidden).findings;
    });
  }
}

/** One image to a transaction, so that a withdrawal never waits for long. */
function reflag(
  { db, config, actor }: Context,
  digest: Digest,
  choose: (tx: Db, platform: StoredPlatform, findings: readonly Finding[]) => Promise<readonly Finding[]>,
): Promise<void> {
  return reviewTransaction(db, async (tx) => {
    const platform = await loadPlatform(tx, digest);
    if (platform === null) return;
    const findings = await choose(tx, platform, platform.reportId ? await loadFindings(tx, platform.reportId) : []);
    const [image] = await loadNames(tx, digest);
    await flagFindings(tx, config, { image, platform }, { actor, findings });
  });
}
