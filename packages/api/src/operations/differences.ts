import { formatImage, HermesError, type ImageName, platformKey } from '@hermes/core';
import { loadReport, type StoredPlatform, type StoredVersion } from '@hermes/db';
import {
  areComparable,
  diffImages,
  type NamedPlatform,
  refreshReports,
  rejectedError,
  requirePlatform,
} from '@hermes/review';
import { ROLES } from '../caller.ts';
import type { Context } from '../context.ts';
import { ForbiddenError } from '../errors.ts';
import { findUnfetched, lookAfresh } from '../images/afresh.ts';
import { label } from '../images/label.ts';
import { platformList, platformsToReview, type Selectors } from '../images/platforms.ts';
import { refresh, scanPlatforms } from '../images/scanning.ts';
import { findVisible, requireResolved } from '../images/visible.ts';
import { operation } from '../operation.ts';
import { changesShape, findingShape, packageShape, summaryShape } from '../shapes/finding.ts';
import { platformShape } from '../shapes/platform.ts';
import type { Shape, Types } from '../wire/types.ts';

const sideShape = (t: Types) => t.Object({ image: t.Image(), digest: t.Digest() });
const comparedShape = (t: Types) => t.Object({ platform: platformShape(t), summary: summaryShape(t) });
export type Compared = Shape<typeof comparedShape>;

const differenceShape = (t: Types) =>
  t.Object({
    from: comparedShape(t),
    to: comparedShape(t),
    findings: t.Nullable(changesShape(t, findingShape(t)), {
      description: 'Null if the two reports are on different advisories.',
    }),
    packages: changesShape(t, packageShape(t)),
  });

interface Side {
  readonly name: ImageName;
  readonly version: StoredVersion;
}

export const compareImages = operation({
  summary: 'What was added and removed between two images. Unless a viewer asks, they are fetched and scanned first.',
  method: 'POST',
  path: '/differences',
  roles: ROLES,
  input: (t) =>
    t.Object({
      from: t.Image({ description: 'For a tag that has moved, its pinned version.' }),
      to: t.Image({ description: 'For a tag that has moved, its new version.' }),
      platforms: t.Optional(t.Selectors()),
    }),
  output: (t) => t.Object({ from: sideShape(t), to: sideShape(t), platforms: t.Array(differenceShape(t)) }),
  async handle(context, { platforms: selectors = [], ...names }) {
    const from = await loadSide(context, names.from, 'current', selectors);
    const to = await loadSide(context, names.to, 'candidate', selectors);
    const platforms = [];
    for (const [older, newer] of pairPlatforms(context, from, to, selectors)) {
      platforms.push(
        await compare(context, await withReport(context, from, older), await withReport(context, to, newer)),
      );
    }
    return {
      from: { image: from.name, digest: from.version.digest },
      to: { image: to.name, digest: to.version.digest },
      platforms,
    };
  },
});

function mayScan({ caller }: Context): boolean {
  return caller.role !== 'viewer';
}

async function loadSide(
  context: Context,
  name: ImageName,
  preferred: 'current' | 'candidate',
  selectors: Selectors,
): Promise<Side> {
  const stored = mayScan(context) ? await findVisible(context, name) : await requireResolved(context, name);
  const isUsable =
    stored?.kind === 'resolved' && (preferred === 'current' || !stored.tag?.movedTo || !mayScan(context));
  const image = isUsable ? stored : await lookAfresh(context, name, selectors);
  const version = image[preferred] ?? image.current;
  if (!mayScan(context) || (await findUnfetched(context, name, version, selectors)).length === 0)
    return { name, version };
  return { name, version: (await lookAfresh(context, { ...name, digest: version.digest }, selectors)).current };
}

function pairPlatforms(
  { config, progress }: Context,
  from: Side,
  to: Side,
  selectors: Selectors,
): [StoredPlatform, StoredPlatform][] {
  const imagesOf = ({ version }: Side): StoredPlatform[] => version.platforms.filter(({ tableOf }) => !tableOf);
  const olders = imagesOf(from);
  const newers = platformsToReview(to.name, imagesOf(to), selectors, config);
  const lone = olders.length === 1 && imagesOf(to).length === 1;
  const pairs = newers.flatMap((newer): [StoredPlatform, StoredPlatform][] => {
    const older = olders.find(({ platform }) => lone || platformKey(platform) === platformKey(newer.platform));
    if (older === undefined) progress.warn(`${formatImage(from.name)} has no ${platformList([newer])}.`);
    return older === undefined ? [] : [[older, newer]];
  });
  if (pairs.length === 0) throw new HermesError('the two images have no platform in common');
  return pairs;
}

async function withReport(context: Context, { name, version }: Side, stored: StoredPlatform): Promise<NamedPlatform> {
  if (stored.reportId === null && !mayScan(context)) {
    throw new ForbiddenError(`${label(name, stored)} has no report, and a viewer's token cannot have it scanned`);
  }
  const [platform = stored] = stored.reportId === null ? await scanPlatforms(context, name, version, [stored], {}) : [];
  if (platform.reportId === null) throw rejectedError(name, platform);
  return { image: { ...name, digest: platform.digest }, platform };
}

async function compare(
  context: Context,
  older: NamedPlatform,
  newer: NamedPlatform,
): Promise<Shape<typeof differenceShape>> {
  const { db, config } = context;
  if (mayScan(context)) await refresh(context, (options) => refreshReports(db, [older, newer], options));
  const [from, to] = [await reload(context, older), await reload(context, newer)];
  const { findings, packages } = await diffImages(db, config, from, to);
  return { from, to, findings: (await areComparable(db, from.platform, to.platform)) ? findings : null, packages };
}

async function reload({ db }: Context, { image }: NamedPlatform): Promise<NamedPlatform & Pick<Compared, 'summary'>> {
  const platform = await requirePlatform(db, image);
  if (platform.reportId === null) throw rejectedError(image, platform);
  return { image, platform, summary: (await loadReport(db, platform.reportId)).summary };
}
