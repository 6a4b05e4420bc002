import { RejectedError } from '@hermes/api';
import { formatImage, formatPlatform, type ImageName } from '@hermes/core';
import type { LeadingName, StoredPlatform, StoredVersion } from '@hermes/db';
import {
  type ApprovalPlan,
  type ApprovalTerms,
  brief,
  findOtherNames,
  grantApproval,
  indexWarning,
  planApproval,
  rejectedError,
} from '@hermes/review';
import type { Session } from '../base/session.ts';
import { platformList } from '../images/platforms.ts';
import { scanPlatforms } from '../images/scanning.ts';
import { reloadPlatforms } from '../images/stored.ts';
import { differenceJson } from '../show/difference.ts';
import { label, summaryJson } from '../show/image.ts';
import { otherNameLines, otherNameSection } from '../show/other-names.ts';
import { type Briefed, toBriefed, warningLines } from '../show/platform.ts';
import { briefingLines, type Detail, presentScreen, tableLines } from '../show/screen.ts';
import { signaturesJson } from '../show/signatures.ts';
import { findingsText, timeText } from '../show/state.ts';

/** An approval that has been laid before the reviewer, and awaits their answer. */
export interface Proposal extends ApprovalPlan {
  readonly version: StoredVersion;
  /** What was shown of each platform, by digest, for `--json`. */
  readonly briefings: ReadonlyMap<string, object>;
  /** Where else the answer REJECT would stop it being served. */
  readonly otherNames: readonly LeadingName[];
}

/** Scans what needs it, and shows all that the reviewer should know. It changes no verdict. */
export async function propose(
  session: Session,
  name: ImageName,
  version: StoredVersion,
  chosen: readonly StoredPlatform[],
  terms: ApprovalTerms,
  detail: Detail,
): Promise<Proposal> {
  const { db, config, output } = session;
  refuseRejected(name, chosen);
  const platforms = terms.breakGlass ? chosen : await scanPlatforms(session, name, version, chosen);
  refuseRejected(name, platforms);

  const plan = await planApproval(await session.review(), {
    image: name,
    root: version.digest,
    shown: platforms,
    terms,
  });
  const { steps } = plan;
  const briefings = new Map<string, object>();
  const all: Briefed[] = [];
  for (const platform of platforms) {
    const briefing = await brief(db, name, platform, config);
    const { report, difference, warnings } = briefing;
    const changes = difference && differenceJson(difference);
    briefings.set(platform.digest, {
      ...summaryJson(report?.summary ?? null),
      warnings,
      ...signaturesJson(briefing.signatures),
      changes,
    });
    if (!steps.some((step) => step.platform.digest === platform.digest)) {
      const why = terms.breakGlass ? ', which break-glass would only shorten' : '';
      output.present(`${label(name, platform)} is already ${approvedText(platform)}${why}. Nothing changed.`);
      continue;
    }
    // A lazy-loading table is shown as a warning of its image.
    const isShown = steps.some((step) => step.platform.digest === platform.tableOf);
    if (!isShown) all.push(toBriefed(db, platform, briefing));
  }

  const defect = indexWarning(version, platforms);
  const breaksGlass = terms.breakGlass && steps.some(({ verdict }) => verdict);
  const cautions = [defect, breaksGlass && 'Break-glass approves it without scanning it, for 24 hours at most.'];
  const warnings = warningLines(cautions.flatMap((message) => (message ? [{ message }] : [])));
  const otherNames = await findOtherNames(db, name, version.digest, shownIn({ steps }));
  const atStake = session.prompts.yes ? [] : otherNames;
  const { terminal } = output;
  if (all.length === 0) output.note(...warnings);
  else if (terminal !== null) {
    const closing = [{ lines: warnings }, otherNameSection(atStake)];
    await presentScreen(session, terminal, { name, root: version.digest, all }, closing, detail);
  } else {
    output.present(...(detail.brief ? [] : await tableLines(name, all)), ...briefingLines(output, name, all));
    // The question is asked on stderr, which may be read where stdout is not.
    output.note(...warnings, formatImage({ ...name, digest: version.digest }), ...all.map(recapLine));
    output.note(...otherNameLines('REJECT would also stop it being served as:', atStake));
  }
  return { ...plan, version, briefings, otherNames };
}

function recapLine({ platform, summary, warnings }: Briefed): string {
  const findings = summary === null ? 'not scanned' : findingsText(summary, { fixable: true });
  const kinds = warnings.map(({ kind }) => kind.replaceAll('_', ' ')).join(', ');
  return `  ${formatPlatform(platform)}: ${findings}${kinds && `; warnings: ${kinds}`}`;
}

function refuseRejected(name: ImageName, platforms: readonly StoredPlatform[]): void {
  const rejected = platforms.find(({ state }) => state === 'rejected');
  if (rejected === undefined) return;
  const others = platforms.filter(({ state }) => state !== 'rejected');
  const scope =
    others.length === 0 ? '' : ` (only ${platformList([rejected])}; --platform can choose ${platformList(others)})`;
  throw new RejectedError(`${rejectedError(name, rejected).message}${scope}`);
}

/** Carries out a YES, and says how each platform then stands. */
export async function grant(session: Session, proposal: Proposal): Promise<void> {
  const { output, signal } = session;
  const { image: name, version, terms } = proposal;
  await grantApproval(await session.review(), proposal, {
    signal,
    aroundCopy: (platform, copy) => output.during(`Copying ${label(name, platform)} to the cache registry`, copy),
  });
  for (const platform of await reloadPlatforms(session, version, shownIn(proposal))) {
    const copy = terms.cache === null ? '' : `, with a copy at ${platform.cacheRegistry}`;
    const state = platform.state === 'approved' ? approvedText(platform) : platform.state;
    output.print(`${label(name, platform)} is now ${state}${copy}.`);
  }
}

export function shownIn({ steps }: Pick<Proposal, 'steps'>): StoredPlatform[] {
  return steps.map(({ platform }) => platform);
}

function approvedText({ breakGlass, expiresAt }: StoredPlatform): string {
  return `approved${breakGlass ? ' by break-glass' : ''}${expiresAt === null ? '' : ` until ${timeText(expiresAt)}`}`;
}
