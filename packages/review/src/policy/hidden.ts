import type { VexStatement } from '@hermes/core';
import { type Db, loadDigestsWith, loadFindings, loadPlatform, markFindings, type StoredPlatform } from '@hermes/db';
import type { Review } from '../context.ts';
import { type AssessmentConfig, hideFindings, loadAssessedFindings } from '../findings.ts';
import { trustsAttestedVex } from '../signatures/vex.ts';

/** Nobody accepted what these statements hide in approved images, so it must excuse no successor once it shows. */
export async function markHidden(
  { db, config }: Pick<Review, 'db' | 'config'>,
  statements: readonly VexStatement[],
): Promise<void> {
  for (const digest of await loadDigestsWith(
    db,
    statements.flatMap(({ ids }) => ids),
  )) {
    const platform = await loadPlatform(db, digest);
    if (platform?.state !== 'approved' || platform.reportId === null) continue;
    const { hidden } = await hideFindings(
      db,
      config,
      statements,
      { platform },
      await loadFindings(db, platform.reportId),
    );
    await markFindings(
      db,
      'overlooked',
      platform.manifestId,
      hidden.map(({ finding }) => finding),
    );
  }
}

/** A person has not accepted what their own VEX files hid from them, and no worker may ever read those files. */
export async function markUnseen(tx: Db, config: AssessmentConfig, platform: StoredPlatform): Promise<void> {
  if (!config.vex?.length && !trustsAttestedVex(config)) return;
  const { hidden } = await loadAssessedFindings(tx, config, [], platform, platform.reportId);
  const findings = hidden.map(({ finding }) => finding);
  await markFindings(tx, 'unaccepted', platform.manifestId, findings);
  await markFindings(tx, 'overlooked', platform.manifestId, findings);
}
