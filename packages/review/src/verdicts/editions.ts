import { hash } from 'node:crypto';
import type { ImageName } from '@hermes/core';
import { type Db, loadKevEdition, loadLastUnhiding, type StoredPlatform } from '@hermes/db';
import { type AssessmentConfig, loadAssessedFindings, tryVexFiles } from '../findings.ts';
import { changedMeanwhileError } from './rules.ts';

/**
 * Names the KEV catalogue and the VEX statements as they are now. They decide what a reviewer sees of a report, so read this
 * before the briefing.
 */
export async function loadEditions(db: Db, config: AssessmentConfig): Promise<string> {
  const vex = JSON.stringify(tryVexFiles(config.vex ?? []).statements) + (await loadLastUnhiding(db));
  return `${await loadKevEdition(db)} ${hash('sha256', vex)}`;
}

/** An approval accepts all of a report that shows, which must not be more than the reviewer saw. */
export async function refuseIfEditionsChanged(
  tx: Db,
  config: AssessmentConfig,
  { name, platform }: { name: ImageName; platform: StoredPlatform },
  shown: string,
): Promise<void> {
  const current = await loadEditions(tx, config);
  if (current === shown) return;
  const [[kev, vex], [shownKev, shownVex]] = [current.split(' '), shown.split(' ')];
  const { findings } = await loadAssessedFindings(tx, config, [], platform, platform.reportId);
  if (vex !== shownVex && findings.length > 0) {
    throw changedMeanwhileError(
      name,
      'has findings that VEX may have hidden, and the VEX files changed or an attestation did',
    );
  }
  if (kev !== shownKev && findings.some(({ knownExploitedSince }) => knownExploitedSince !== null)) {
    throw changedMeanwhileError(
      name,
      "has findings that are known to be exploited, and CISA's catalogue of those changed",
    );
  }
}
