import type { OutputOf } from '@hermes/api';
import {
  getDetails,
  type PlatformDetails,
  type StubDetails,
  type VersionDetails,
} from '@hermes/api/operations/details';
import { getDemand } from '@hermes/api/operations/requests';
import { formatImage, type ImageName, timeText } from '@hermes/core';
import { demandJson, unheldNotes } from '@hermes/review';
import { HermesCommand } from '../base/command.ts';
import { IMAGE_ARG, PLATFORM_FLAG } from '../base/flags.ts';
import { resolveName } from '../images/name.ts';
import { parseSelectors } from '../images/platforms.ts';
import { demandLines } from '../show/demand.ts';
import { BRIEF_FLAG } from '../show/flags.ts';
import { imageJson, platformJson, summaryJson, unheldJson } from '../show/image.ts';
import { type Briefed, factLines, toBriefed, warningLines } from '../show/platform.ts';
import { briefingLines, tableLines } from '../show/screen.ts';
import { signaturesJson } from '../show/signatures.ts';
import { stateText } from '../show/state.ts';
import type { Output } from '../terminal/output.ts';
import { styled } from '../terminal/text.ts';

type Details = OutputOf<typeof getDetails>;

export default class View extends HermesCommand {
  static override summary = 'Show all that is stored of an image.';
  static override description =
    'For each platform: the full report, and then a briefing with its state, digest, cache copy, times, and who decided and why. If a pinned tag has moved, it shows both versions. No registry is asked.';
  static override examples = ['hermes view nginx:1.29', 'hermes view --platform linux/arm64 --json nginx:1.29'];
  static override args = { image: IMAGE_ARG };
  static override flags = { platform: PLATFORM_FLAG, brief: BRIEF_FLAG };

  protected async execute(): Promise<object> {
    const { args, flags } = await this.parse(View);
    const selectors = parseSelectors(flags.platform);
    return this.withSession(flags, async (session) => {
      const name = await resolveName(session, args.image);
      const report = flags.json ? 'json' : flags.brief ? undefined : 'table';
      const details = await session.api.call(getDetails, { image: name, platforms: selectors, report });
      if (details.stub === null && !flags.json) await printImage(this.output, details, flags.brief);
      const document =
        details.stub === null ? detailsJson(details) : viewStub(this.output, details.image, details.stub);
      const demand = await session.api.call(getDemand, { image: name });
      this.output.print(...demandLines(demand));
      return { ...document, ...demandJson(demand) };
    });
  }
}

function viewStub(output: Output, name: ImageName, tag: StubDetails): object {
  const { state } = tag;
  output.print(
    styled('bold', formatImage(name)),
    ...factLines([
      ['Digest', name.digest ?? 'unknown: it has not been fetched'],
      ['State', stateText(state)],
      ['Error', tag.error],
      ['Decided', tag.decidedAt && `${timeText(tag.decidedAt)} by ${tag.decidedBy}`],
      ['Reason', tag.reason],
      ['Requests', `${tag.requests}`],
      ['First seen', timeText(tag.createdAt)],
      ['Updated', timeText(tag.updatedAt)],
    ]),
  );
  const verdict = { decided_by: tag.decidedBy, decided_at: tag.decidedAt, reason: tag.reason };
  const times = { first_seen_at: tag.createdAt, updated_at: tag.updatedAt };
  const stub = { state, error: tag.error, ...verdict, requests: tag.requests, ...times };
  return { ...imageJson(name, name.digest), pinned: false, platforms: [], candidate: null, stub };
}

/** trivy's tables for both versions come first, so that the briefings stay on the screen. */
async function printImage(output: Output, details: Details, isBrief: boolean): Promise<void> {
  const { image: name, pinned, current, candidate, movedTo } = details;
  const versions = [
    current && { title: `${formatImage(name)} ${pinned ? 'is pinned to' : 'is'} ${current.digest}`, ...current },
    candidate && { title: `Its candidate is ${candidate.digest}`, ...candidate },
  ].filter((version) => version !== null);
  for (const { title, platforms } of isBrief ? [] : versions) {
    const tables = await tableLines(name, platforms.map(briefed));
    if (candidate && tables.length > 0) output.print(title);
    output.print(...tables);
  }
  for (const { title, digest, defect, platforms, unfetched } of versions) {
    const { faults, waiting } = unheldNotes(candidate ? { ...name, digest } : name, unfetched);
    const warnings = [defect ?? [], faults].flat().map((message) => ({ message }));
    output.print(title, ...warningLines(warnings), ...(waiting ? [waiting] : []), '');
    output.print(...briefingLines(output, name, platforms.map(briefed)));
  }
  if (movedTo) output.print(`Upstream it has moved to ${movedTo}, which has not been fetched.`);
}

function briefed({ briefing, seenIn }: PlatformDetails): Briefed {
  return toBriefed(briefing, [
    ['First seen', timeText(briefing.platform.firstSeenAt)],
    ['Updated', timeText(briefing.platform.updatedAt)],
    ['Seen in', seenIn.join(', ')],
  ]);
}

function detailsJson({ image, pinned, current, candidate, movedTo }: Details): object {
  const next = candidate?.digest ?? movedTo;
  return {
    ...imageJson(image, current?.digest ?? null),
    pinned,
    platforms: platformsJson(current),
    unfetched: current?.unfetched.map(unheldJson) ?? [],
    candidate: next && { digest: next, platforms: platformsJson(candidate) },
    stub: null,
  };
}

function platformsJson(version: VersionDetails | null): object[] {
  return (version?.platforms ?? []).map(({ briefing, seenIn, report }) => ({
    ...platformJson(briefing.platform),
    ...summaryJson(briefing.report?.summary ?? null),
    warnings: briefing.warnings,
    ...signaturesJson(briefing.signatures),
    seen_in: seenIn,
    report,
  }));
}
