import { approveImage } from '@hermes/api/operations/approvals';
import { getDemand } from '@hermes/api/operations/requests';
import { rejectImage } from '@hermes/api/operations/withdrawals';
import type { PlatformInfo } from '@hermes/api/shapes/platform';
import type { Proposal, Terms } from '@hermes/api/verdicts/proposal';
import { formatImage, formatPlatform, type ImageName, platformFlags, timeText } from '@hermes/core';
import type { Awaiting, Demand } from '@hermes/review';
import type { Session } from '../base/session.ts';
import { demandLines, demandSection } from '../show/demand.ts';
import { label } from '../show/image.ts';
import { otherNameLines, otherNameSection } from '../show/other-names.ts';
import { type Briefed, toBriefed, warningLines } from '../show/platform.ts';
import { briefingLines, type Detail, presentScreen, tableLines } from '../show/screen.ts';
import { findingsText } from '../show/state.ts';
import { printWithdrawn } from './withdrawal.ts';

/** Shows all that the reviewer should know before they answer, and gives who needs the image. */
export async function present(session: Session, proposal: Proposal, terms: Terms, detail: Detail): Promise<Demand> {
  const { output } = session;
  const { image: name, digest: root } = proposal;
  const changes = (digest: string | undefined): boolean => proposal.platforms.some((each) => each.digest === digest);
  const all: Briefed[] = [];
  for (const briefing of proposal.briefings) {
    const { platform } = briefing;
    if (!changes(platform.digest)) {
      const why = terms.breakGlass ? ', which break-glass would only shorten' : '';
      output.present(`${label(name, platform)} is already ${approvedText(platform)}${why}. Nothing changed.`);
    }
    // A lazy-loading table is shown as a warning of its image.
    else if (!changes(platform.tableOf)) all.push(toBriefed(briefing));
  }

  const warnings = warningLines(proposal.cautions.map((message) => ({ message })));
  const atStake = session.prompts.yes ? [] : proposal.otherNames;
  const demand = await session.api.call(getDemand, { image: name });
  const { terminal } = output;
  if (all.length === 0) output.note(...warnings);
  else if (terminal !== null) {
    const closing = [demandSection(demand), { lines: warnings }, otherNameSection(atStake)];
    await presentScreen(session, terminal, { name, root, all }, closing, detail);
  } else {
    output.present(
      ...(detail.brief ? [] : tableLines(name, all)),
      ...briefingLines(output, name, all),
      ...demandLines(demand),
    );
    // The question is asked on stderr, which may be read where stdout is not.
    output.note(...warnings, formatImage({ ...name, digest: root }), ...all.map(recapLine));
    output.note(...otherNameLines('REJECT would also stop it being served as:', atStake));
  }
  return demand;
}

function recapLine({ platform, summary, warnings }: Briefed): string {
  const findings = summary === null ? 'not scanned' : findingsText(summary, { fixable: true });
  const kinds = [...new Set(warnings.map(({ kind }) => kind.replaceAll('_', ' ')))].join(', ');
  return `  ${formatPlatform(platform)}: ${findings}${kinds && `; warnings: ${kinds}`}`;
}

/** Carries out a YES, and says how each platform then stands. Gives those that got only a vote. */
export async function grant({ api, output }: Session, proposal: Proposal, terms: Terms): Promise<readonly Awaiting[]> {
  const { image, digest, platforms, editions } = proposal;
  const done = await api.call(approveImage, { image, digest, platforms, editions, ...terms });
  for (const platform of done.platforms) {
    const waits = done.awaiting.find((each) => each.digest === platform.digest);
    if (waits !== undefined) {
      const more = waits.missing === 1 ? 'another reviewer' : `${waits.missing} more reviewers`;
      output.print(
        `Your vote is recorded. ${label(image, platform)} awaits ${more}, who can run: hermes approve ${commandFor(image, platform)}`,
      );
      continue;
    }
    const copy = terms.cache === undefined ? '' : `, with a copy at ${platform.cacheRegistry}`;
    const state = platform.state === 'approved' ? approvedText(platform) : platform.state;
    output.print(`${label(image, platform)} is now ${state}${copy}.`);
  }
  return done.awaiting;
}

function commandFor(image: ImageName, { platform }: PlatformInfo): string {
  return [platformFlags([platform]), formatImage(image)].filter(Boolean).join(' ');
}

/** Carries out a REJECT. */
export async function refuse(
  session: Session,
  { image, digest, platforms }: Proposal,
  reason: Terms['reason'],
): Promise<void> {
  printWithdrawn(session, 'reject', await session.api.call(rejectImage, { image, digest, platforms, reason }));
}

function approvedText({ breakGlass, expiresAt }: PlatformInfo): string {
  return `approved${breakGlass ? ' by break-glass' : ''}${expiresAt === null ? '' : ` until ${timeText(expiresAt)}`}`;
}
