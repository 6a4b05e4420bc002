import type { Config } from '@hermes/config';
import {
  type AssessedFinding,
  applyVex,
  type FeedName,
  type FeedStatus,
  type FeedStatuses,
  type Finding,
  feedStatus,
  HermesError,
  type HiddenFinding,
  type ImageName,
  type VexStatement,
} from '@hermes/core';
import { type Db, loadExploitation, loadFeeds, loadFindings } from '@hermes/db';
import { loadAttestedStatements, trustsAttestedVex } from './signatures/vex.ts';
import { readVexFiles } from './vex.ts';
import { type AssessedImage, loadVexSubjects } from './vex-subjects.ts';

/** Without these keys nothing is hidden by VEX, and the feeds count as stale. */
export type AssessmentConfig = Partial<Pick<Config, 'vex' | 'feeds' | 'aliases' | 'signers' | 'sigstore'>>;

export interface Assessment {
  /** Those that count. */
  readonly findings: readonly AssessedFinding[];
  readonly hidden: readonly HiddenFinding[];
  readonly feeds: FeedStatuses;
  /** Why a VEX file cannot be read. No statement is then applied, since that file may take another's back. */
  readonly vexProblem: string | null;
}

/**
 * A report's findings after VEX, each with what KEV and EPSS say of it. A finding is hidden only if it is hidden in each
 * repository of `names`. No names stands for those where the image was approved, or else all where hermes has seen it.
 */
export async function loadAssessedFindings(
  db: Db,
  config: AssessmentConfig,
  names: readonly ImageName[],
  platform: AssessedImage,
  reportId: number | null,
): Promise<Assessment> {
  return assessFindings(db, config, names, platform, reportId === null ? [] : await loadFindings(db, reportId));
}

/** The same for findings that are not those of a stored report. */
export async function assessFindings(
  db: Db,
  config: AssessmentConfig,
  names: readonly ImageName[],
  platform: AssessedImage,
  reported: readonly Finding[],
): Promise<Assessment> {
  const { statements, vexProblem } = tryVexFiles(config.vex ?? []);
  const { findings, hidden } = await hideFindings(db, config, statements, { names, platform }, reported);
  // The dates are read first, so that a new edition cannot vouch for the entries of the one before.
  const feeds = await loadFeedStatuses(db, config);
  const known = await loadExploitation(
    db,
    findings.map(({ id }) => id),
  );
  const assessed = findings.map((each) => ({ ...each, knownExploitedSince: null, epss: null, ...known.get(each.id) }));
  return { findings: assessed, hidden, feeds, vexProblem };
}

/** Applies these VEX statements, and those of its trusted attestations, to an image's findings. `names` means what it does in `loadAssessedFindings`. */
export async function hideFindings(
  db: Db,
  config: AssessmentConfig,
  statements: readonly VexStatement[],
  { names = [], platform }: { names?: readonly ImageName[]; platform: AssessedImage },
  findings: readonly Finding[],
): Promise<ReturnType<typeof applyVex>> {
  const mayHide = statements.length > 0 || trustsAttestedVex(config);
  const subjects = mayHide ? await loadVexSubjects(db, config, names, platform) : [];
  // A file that cannot be read may take an attestation back.
  const isSound = trustsAttestedVex(config) && tryVexFiles(config.vex ?? []).vexProblem === null;
  const attested = isSound ? await loadAttestedStatements(db, config, subjects, platform.digest) : [];
  return applyVex([...attested, ...statements], subjects, findings);
}

export async function loadFeedStatuses(db: Db, { feeds }: AssessmentConfig): Promise<FeedStatuses> {
  const stored = await loadFeeds(db);
  const statusOf = (name: FeedName): FeedStatus =>
    feedStatus(stored.find((feed) => feed.name === name)?.publishedAt ?? null, feeds?.max_age ?? 0, Date.now());
  return { kev: statusOf('kev'), epss: statusOf('epss') };
}

export function tryVexFiles(paths: readonly string[]): { statements: VexStatement[]; vexProblem: string | null } {
  try {
    return { statements: readVexFiles(paths), vexProblem: null };
  } catch (error) {
    if (!(error instanceof HermesError)) throw error;
    return { statements: [], vexProblem: error.message };
  }
}
