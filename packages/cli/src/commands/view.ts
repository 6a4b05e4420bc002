import { loadBriefing } from '@hermes/api/images/briefing';
import { unknownImageError } from '@hermes/api/images/visible';
import { formatImage, formatPlace, type ImageName, imageAt, referenceOf } from '@hermes/core';
import {
  countDeferred,
  loadReportBody,
  loadSightings,
  type StoredPlatform,
  type StoredVersion,
  type UnheldEntry,
} from '@hermes/db';
import {
  brief,
  deferralText,
  findImage,
  indexWarning,
  type ResolvedImage,
  type StubImage,
  unheldNotes,
  unheldPlatforms,
} from '@hermes/review';
import { HermesCommand } from '../base/command.ts';
import { IMAGE_ARG, PLATFORM_FLAG } from '../base/flags.ts';
import type { Session } from '../base/session.ts';
import { resolveName } from '../images/name.ts';
import { matching, namedPlatforms, parseSelectors, type Selectors } from '../images/platforms.ts';
import { BRIEF_FLAG } from '../show/flags.ts';
import { imageJson, platformJson, summaryJson, unheldJson } from '../show/image.ts';
import { type Briefed, factLines, toBriefed, warningLines } from '../show/platform.ts';
import { briefingLines, tableLines } from '../show/screen.ts';
import { signaturesJson } from '../show/signatures.ts';
import { stateText, timeText } from '../show/state.ts';
import { type Line, styled } from '../terminal/text.ts';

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
      const image = await findImage(session.db, name);
      if (image === null) throw unknownImageError(name);
      const isOwed = image.kind === 'stub' || image.tag?.movedTo != null;
      if (isOwed && (await countDeferred(session.db, formatImage(imageAt(name, referenceOf(name))))).size > 0) {
        this.output.warn(
          `It waits to be fetched: ${deferralText(name.registry)}. To fetch it now: hermes scan ${formatImage(name)}`,
        );
      }
      return image.kind === 'stub' ? viewStub(session, image) : viewImage(session, image, selectors, flags.brief);
    });
  }
}

function viewStub({ output }: Session, { name, tag }: StubImage): object {
  const state = tag.stubState ?? 'queued';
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

async function viewImage(
  session: Session,
  image: ResolvedImage,
  selectors: Selectors,
  isBrief: boolean,
): Promise<object> {
  const { output } = session;
  const { name, tag, current, candidate } = image;
  const unheldOf = (version: StoredVersion | null): Promise<UnheldEntry[]> =>
    version === null ? Promise.resolve([]) : unheldPlatforms(session.db, name, version);
  const [unheld, unheldNext] = [await unheldOf(current), await unheldOf(candidate)];
  const listed = [...current.platforms, ...(candidate?.platforms ?? []), ...unheld, ...unheldNext];
  if (selectors.length > 0) namedPlatforms(name, listed, selectors);
  // These are printed after the tables of both versions.
  const briefings: Line[] = [];
  const viewVersion = async (title: string, version: StoredVersion): Promise<object[]> => {
    const shown = matching(version.platforms, selectors);
    if (output.json) return Promise.all(shown.map((each) => platformDocument(session, name, each)));
    const all: Briefed[] = [];
    for (const each of shown) all.push(await briefPlatform(session, name, each));
    const tables = isBrief ? [] : tableLines(name, all);
    if (candidate && tables.length > 0) output.print(`${title} ${version.digest}`);
    output.print(...tables);
    const rest = matching(version === current ? unheld : unheldNext, selectors);
    const { faults, waiting } = unheldNotes(candidate ? { ...name, digest: version.digest } : name, rest);
    const warnings = [indexWarning(version, []) ?? [], faults].flat().map((message) => ({ message }));
    briefings.push(`${title} ${version.digest}`, ...warningLines(warnings), ...(waiting ? [waiting] : []), '');
    briefings.push(...briefingLines(output, name, all));
    return [];
  };

  const pinned = tag?.pinned ?? false;
  const platforms = await viewVersion(`${formatImage(name)} ${pinned ? 'is pinned to' : 'is'}`, current);
  let next = candidate && { digest: candidate.digest, platforms: await viewVersion('Its candidate is', candidate) };
  output.print(...briefings);
  if (tag?.movedTo) {
    output.print(`Upstream it has moved to ${tag.movedTo}, which has not been fetched.`);
    next ??= { digest: tag.movedTo, platforms: [] };
  }
  return {
    ...imageJson(name, current.digest),
    pinned,
    platforms,
    unfetched: matching(unheld, selectors).map(unheldJson),
    candidate: next,
    stub: null,
  };
}

async function briefPlatform({ db, direct }: Session, name: ImageName, platform: StoredPlatform): Promise<Briefed> {
  return toBriefed(await loadBriefing(await direct.context(), name, platform, { table: true }), [
    ['First seen', timeText(platform.firstSeenAt)],
    ['Updated', timeText(platform.updatedAt)],
    ['Seen in', (await loadSightings(db, platform.digest)).map(formatPlace).join(', ')],
  ]);
}

async function platformDocument({ db, config }: Session, name: ImageName, platform: StoredPlatform): Promise<object> {
  const { report, warnings, signatures } = await brief(db, name, platform, config);
  const places = (await loadSightings(db, platform.digest)).map(formatPlace);
  return {
    ...platformJson(platform),
    ...summaryJson(report?.summary ?? null),
    warnings,
    ...signaturesJson(signatures),
    seen_in: places,
    report: report && JSON.parse((await loadReportBody(db, report.id)).toString()),
  };
}
