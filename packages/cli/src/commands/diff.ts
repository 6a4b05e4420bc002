import { findUnfetched, lookAfresh } from '@hermes/api/images/afresh';
import { refresh, scanPlatforms } from '@hermes/api/images/scanning';
import { formatImage, HermesError, type ImageName, platformKey, shortDigest } from '@hermes/core';
import { loadReport, type StoredPlatform, type StoredVersion } from '@hermes/db';
import {
  areComparable,
  diffImages,
  findImage,
  type NamedPlatform,
  type PlatformName,
  refreshReports,
  rejectedError,
  requirePlatform,
} from '@hermes/review';
import { HermesCommand } from '../base/command.ts';
import { EXIT } from '../base/failure.ts';
import { imageArg, PLATFORM_FLAG } from '../base/flags.ts';
import type { Session } from '../base/session.ts';
import { resolveName } from '../images/name.ts';
import { parseSelectors, platformList, platformsToReview, type Selectors } from '../images/platforms.ts';
import { differenceCounts, differenceJson, differenceLines } from '../show/difference.ts';
import { imageJson, label, machineJson, summaryJson } from '../show/image.ts';
import { findingsText, timeText } from '../show/state.ts';
import { type Styled, styled } from '../terminal/text.ts';

interface Side {
  readonly name: ImageName;
  readonly version: StoredVersion;
}

export default class Diff extends HermesCommand {
  static override summary = 'Show the findings and packages that were added and removed between two images.';
  static override description =
    `Compares each platform with its like, on the same advisories: an image with no report is scanned first, and one with an older report is rescanned. If that cannot be done, only the packages are compared, and it exits 1.

If a pinned tag has moved, A means the pinned version and B the new one.`;
  static override examples = [
    'hermes diff nginx:1.28 nginx:1.29',
    {
      description: 'From what a tag serves to what it has moved to:',
      command: 'hermes diff nginx:stable nginx:stable',
    },
  ];
  static override args = { a: imageArg('The older image.'), b: imageArg('The newer image.') };
  static override flags = { platform: PLATFORM_FLAG };

  protected async execute(): Promise<object> {
    const { args, flags } = await this.parse(Diff);
    const selectors = parseSelectors(flags.platform);
    return this.withSession(flags, async (session) => {
      const from = await loadSide(session, args.a, 'current', selectors);
      const to = await loadSide(session, args.b, 'candidate', selectors);
      const platforms: object[] = [];
      for (const [older, newer] of pairPlatforms(session, from, to, selectors)) {
        platforms.push(
          await compare(session, await withReport(session, from, older), await withReport(session, to, newer)),
        );
      }
      return { from: imageJson(from.name, from.version.digest), to: imageJson(to.name, to.version.digest), platforms };
    });
  }
}

async function loadSide(
  session: Session,
  text: string,
  preferred: 'current' | 'candidate',
  selectors: Selectors,
): Promise<Side> {
  const name = await resolveName(session, text);
  const stored = await findImage(session.db, name);
  const upToDate = stored?.kind === 'resolved' && (preferred === 'current' || !stored.tag?.movedTo);
  const image = upToDate ? stored : await lookAfresh(await session.direct.context(), name, selectors);
  const version = image[preferred] ?? image.current;
  if ((await findUnfetched(await session.direct.context(), name, version, selectors)).length === 0)
    return { name, version };
  return {
    name,
    version: (await lookAfresh(await session.direct.context(), { ...name, digest: version.digest }, selectors)).current,
  };
}

function pairPlatforms(
  session: Session,
  from: Side,
  to: Side,
  selectors: Selectors,
): [StoredPlatform, StoredPlatform][] {
  const imagesOf = ({ version }: Side): StoredPlatform[] => version.platforms.filter(({ tableOf }) => !tableOf);
  const olders = imagesOf(from);
  const newers = platformsToReview(to.name, imagesOf(to), selectors, session.config);
  const lone = olders.length === 1 && imagesOf(to).length === 1;
  const pairs = newers.flatMap((newer): [StoredPlatform, StoredPlatform][] => {
    const older = olders.find(({ platform }) => lone || platformKey(platform) === platformKey(newer.platform));
    if (older === undefined) session.output.warn(`${formatImage(from.name)} has no ${platformList([newer])}.`);
    return older === undefined ? [] : [[older, newer]];
  });
  if (pairs.length === 0) throw new HermesError('the two images have no platform in common');
  return pairs;
}

async function withReport(session: Session, { name, version }: Side, stored: StoredPlatform): Promise<NamedPlatform> {
  const [platform = stored] =
    stored.reportId === null ? await scanPlatforms(await session.direct.context(), name, version, [stored], {}) : [];
  if (platform.reportId === null) throw rejectedError(name, platform);
  return { image: { ...name, digest: platform.digest }, platform };
}

async function compare(session: Session, older: NamedPlatform, newer: NamedPlatform): Promise<object> {
  const { db, config, output } = session;
  await refresh(await session.direct.context(), (options) => refreshReports(db, [older, newer], options));
  const before = await describe(session, older.image, '---');
  const after = await describe(session, newer.image, '+++');
  const difference = await diffImages(db, config, before, after);
  const comparable = await areComparable(db, before.platform, after.platform);
  const shown = comparable ? difference : { ...difference, findings: null };
  output.print(before.line, after.line, differenceCounts(shown), ...differenceLines(shown), '');
  if (!comparable) {
    process.exitCode = EXIT.failed;
    output.warn('The findings are not compared, because the two reports are on different advisories.');
  }
  return { from: before.json, to: after.json, ...differenceJson(shown) };
}

async function describe(
  session: Session,
  image: PlatformName,
  mark: string,
): Promise<NamedPlatform & { line: Styled; json: object }> {
  const platform = await requirePlatform(session.db, image);
  const { reportId, digest } = platform;
  const name = { ...image, digest: image.tag === null ? digest : null };
  if (reportId === null) throw rejectedError(name, platform);
  const { summary } = await loadReport(session.db, reportId);
  if (summary.outcome === 'not_assessed') {
    session.output.warn(`${label(name, platform)} was not assessed, so the difference says nothing of its safety.`);
  }
  const findings = findingsText(summary, { fixable: true });
  return {
    image,
    platform,
    line: styled(
      'bold',
      `${mark} ${label(name, platform)} ${shortDigest(digest)}, first seen ${timeText(platform.firstSeenAt)}: ${findings}`,
    ),
    json: { ...machineJson(digest, platform.platform), ...summaryJson(summary) },
  };
}
