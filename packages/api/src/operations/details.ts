import { formatImage, formatPlace, type ImageName, imageAt, referenceOf, reportAbout, STATES } from '@hermes/core';
import { countDeferred, loadReportBody, loadSightings, type StoredPlatform, type StoredVersion } from '@hermes/db';
import { deferralText, indexWarning, type StoredImage, unheldPlatforms } from '@hermes/review';
import { maySee, ROLES } from '../caller.ts';
import type { Context } from '../context.ts';
import { hiddenScanName, loadBriefing } from '../images/briefing.ts';
import { matching, namedPlatforms, type Selectors } from '../images/platforms.ts';
import { findVisible, unknownImageError } from '../images/visible.ts';
import { operation } from '../operation.ts';
import { briefingShape } from '../shapes/briefing.ts';
import { unheldShape } from '../shapes/platform.ts';
import type { Shape, Types } from '../wire/types.ts';

const stubShape = (t: Types) =>
  t.Object({
    state: t.OneOf(STATES),
    error: t.Nullable(t.String()),
    decidedBy: t.Nullable(t.String()),
    decidedAt: t.Nullable(t.Time()),
    reason: t.Nullable(t.String()),
    requests: t.Integer(),
    createdAt: t.Time(),
    updatedAt: t.Time(),
  });

const platformDetailsShape = (t: Types) =>
  t.Object({
    briefing: briefingShape(t),
    seenIn: t.Array(t.String(), { description: 'The repositories that have given it.' }),
    report: t.Json({ description: "trivy's JSON, if it was asked for and there is a report. Otherwise null." }),
  });

const versionDetailsShape = (t: Types) =>
  t.Object({
    digest: t.Digest(),
    defect: t.Nullable(t.String(), { description: 'What is wrong with the index itself.' }),
    platforms: t.Array(platformDetailsShape(t)),
    unfetched: t.Array(unheldShape(t)),
  });

export type StubDetails = Shape<typeof stubShape>;
export type PlatformDetails = Shape<typeof platformDetailsShape>;
export type VersionDetails = Shape<typeof versionDetailsShape>;

type Form = 'table' | 'json' | undefined;

export const getDetails = operation({
  summary: "All that is stored of an image, for a tag's pin and its candidate. No registry is asked.",
  method: 'GET',
  path: '/details/{image}',
  roles: ROLES,
  input: (t) =>
    t.Object({
      image: t.Image(),
      platforms: t.Optional(t.Selectors()),
      report: t.Optional(t.OneOf(['table', 'json'], { description: "Also give trivy's report, in this form." })),
    }),
  output: (t) =>
    t.Object({
      image: t.Image(),
      stub: t.Nullable(stubShape(t), { description: 'For a name that has not been fetched.' }),
      pinned: t.Boolean(),
      current: t.Nullable(versionDetailsShape(t)),
      candidate: t.Nullable(versionDetailsShape(t)),
      movedTo: t.Nullable(t.Digest(), { description: 'Where the tag has moved upstream, if that is not fetched.' }),
    }),
  async handle(context, { image: given, platforms: selectors = [], report }) {
    const image = await findVisible(context, given);
    if (image === null) throw unknownImageError(given);
    await warnIfDeferred(context, given, image);
    if (image.kind === 'stub') {
      const stub = { ...image.tag, state: image.tag.stubState ?? 'queued' };
      return { image: image.name, stub, pinned: false, current: null, candidate: null, movedTo: null };
    }
    const { name, tag, current, candidate } = image;
    if (selectors.length > 0) await requirePlatforms(context, name, [current, candidate], selectors);
    return {
      image: name,
      stub: null,
      pinned: tag?.pinned ?? false,
      current: await describeVersion(context, name, current, selectors, report),
      candidate: candidate && (await describeVersion(context, name, candidate, selectors, report)),
      movedTo: tag?.movedTo ?? null,
    };
  },
});

async function warnIfDeferred({ db, progress }: Context, name: ImageName, image: StoredImage): Promise<void> {
  const isOwed = image.kind === 'stub' || image.tag?.movedTo != null;
  if (isOwed && (await countDeferred(db, formatImage(imageAt(name, referenceOf(name))))).size > 0) {
    progress.warn(
      `It waits to be fetched: ${deferralText(name.registry)}. To fetch it now: hermes scan ${formatImage(name)}`,
    );
  }
}

/** Each platform that was named must be in one of the versions. */
async function requirePlatforms(
  { db }: Context,
  name: ImageName,
  versions: readonly (StoredVersion | null)[],
  selectors: Selectors,
): Promise<void> {
  const stored = versions.filter((version) => version !== null);
  const unheld = await Promise.all(stored.map((version) => unheldPlatforms(db, name, version)));
  namedPlatforms(name, [...stored.flatMap(({ platforms }) => platforms), ...unheld.flat()], selectors);
}

async function describeVersion(
  context: Context,
  name: ImageName,
  version: StoredVersion,
  selectors: Selectors,
  form: Form,
): Promise<VersionDetails> {
  const platforms: PlatformDetails[] = [];
  for (const each of matching(version.platforms, selectors)) {
    platforms.push(await describePlatform(context, name, each, form));
  }
  const unfetched = matching(await unheldPlatforms(context.db, name, version), selectors);
  return { digest: version.digest, defect: indexWarning(version, []), platforms, unfetched };
}

async function describePlatform(
  context: Context,
  name: ImageName,
  platform: StoredPlatform,
  form: Form,
): Promise<PlatformDetails> {
  const briefing = await loadBriefing(context, name, platform, { table: form === 'table' });
  const places = (await loadSightings(context.db, platform.digest)).filter((place) => maySee(context.caller, place));
  const report = form === 'json' && briefing.report ? await loadJson(context, name, briefing.report.id) : null;
  return { briefing, seenIn: places.map(formatPlace), report };
}

async function loadJson(context: Context, name: ImageName, report: number): Promise<unknown> {
  const body = await loadReportBody(context.db, report);
  const renamed = (await hiddenScanName(context, report)) !== null;
  return JSON.parse((renamed ? reportAbout(body, formatImage(name), { renamed }) : body).toString());
}
