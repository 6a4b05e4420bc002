import { createHash } from 'node:crypto';
import { type Digest, type ImageName, isDigest } from '@hermes/core';
import { type Db, loadPendingScans, type StoredPlatform, type StoredVersion } from '@hermes/db';
import { findImage, loadEditions, type ResolvedImage, type StoredImage, usualPlatforms } from '@hermes/review';
import type { Context } from '../../context.ts';
import { imageLink, type Query } from '../../http/links.ts';
import { imageNamed, textParam } from '../../http/query.ts';

/** What the database has under the name in the address. */
export interface Lookup {
  readonly name: ImageName;
  readonly image: StoredImage | null;
  /** The digest in the address, where `name` is now only the tag that leads to it. */
  readonly wanted: Digest | null;
  /** The list, and the place in it, from which the reviewer came. */
  readonly from: string;
  readonly scans: ReadonlyMap<Digest, 'running' | 'waiting'>;
  /** Read before the findings are, so that it is never newer than what the page shows. */
  readonly editions: string;
  /** Differs whenever something changes that a verdict rests on. An open page compares it with its own. */
  readonly stamp: string;
}

/** The one platform, of the one version, that the page is about. */
export interface Subject extends Lookup {
  readonly image: ResolvedImage;
  readonly version: StoredVersion;
  readonly platform: StoredPlatform;
}

export async function lookUp(c: Context): Promise<Lookup> {
  const { db, config } = c.var.site;
  const [named, version] = [imageNamed(textParam(c, 'name'), config.aliases), textParam(c, 'version')];
  // The page stays with its version even after the tag has left it.
  const asked = { ...named, digest: named.digest ?? (isDigest(version) ? version : null) };
  const [name, image] = await findEither(db, asked);
  const platforms = image?.kind === 'resolved' ? versionsOf(image).flatMap((version) => version.platforms) : [];
  const scans = await loadPendingScans(
    db,
    platforms.map(({ digest }) => digest),
  );
  const { digest, pinned, candidate, movedTo, stubState, error } = image?.tag ?? {};
  const standing = [
    [digest, pinned, candidate, movedTo, stubState, error],
    platforms.map((each) => [
      each.digest,
      each.state,
      each.reportId,
      each.decidedAt,
      each.flaggedAt,
      each.error,
      scans.has(each.digest),
    ]),
  ];
  return {
    name,
    image,
    wanted: asked.digest,
    from: textParam(c, 'from'),
    scans,
    editions: await loadEditions(db, config),
    stamp: createHash('sha256').update(JSON.stringify(standing)).digest('hex').slice(0, 16),
  };
}

/** `TAG@DIGEST` is shown under its tag only while that leads to the digest. */
async function findEither(db: Db, name: ImageName): Promise<[ImageName, StoredImage | null]> {
  if (name.tag === null || name.digest === null) return [name, await findImage(db, name)];
  const byTag = await findImage(db, { ...name, digest: null });
  const leads = byTag?.kind === 'resolved' && versionsOf(byTag).some((version) => holds(version, name.digest));
  if (byTag !== null && (leads || byTag.tag?.movedTo === name.digest)) return [byTag.name, byTag];
  return findEither(db, { ...name, tag: null });
}

function holds(version: StoredVersion, digest: string | null): boolean {
  return version.digest === digest || version.platforms.some((platform) => platform.digest === digest);
}

/** The candidate comes first, as it does for `hermes approve`. */
export function versionsOf({ current, candidate }: ResolvedImage): StoredVersion[] {
  return candidate === null ? [current] : [candidate, current];
}

/** A lazy-loading table is among them only while it needs a look of its own: it failed, or has not its image's approval. */
export function shownPlatforms({ platforms }: StoredVersion): StoredPlatform[] {
  const isApproved = (digest: Digest): boolean =>
    platforms.some((each) => each.digest === digest && each.state === 'approved');
  return platforms.filter(
    ({ digest, tableOf, state }) =>
      tableOf === undefined || state === 'errored' || isApproved(digest) !== isApproved(tableOf),
  );
}

/** Null for a stub, an unknown name, or an index that holds no image. */
export function subjectOf(c: Context, lookup: Lookup): Subject | null {
  const { image, wanted } = lookup;
  if (image?.kind !== 'resolved') return null;
  const version =
    versionsOf(image).find(({ digest }) => digest === wanted) ??
    versionsOf(image).find((each) => holds(each, wanted)) ??
    image.candidate ??
    image.current;
  const platforms = shownPlatforms(version);
  const platform =
    version.platforms.find(({ digest }) => digest === (textParam(c, 'platform') || wanted)) ??
    platforms.find(({ state }) => state === 'scanned') ??
    platforms.find(({ state }) => state !== 'queued') ??
    usualPlatforms(c.var.site.config, platforms)[0] ??
    platforms[0];
  return platform === undefined ? null : { ...lookup, image, version, platform };
}

/** A link that stays with this version and platform. */
export function subjectLink({ name, version, platform, from }: Subject, query: Query = {}): string {
  const root = name.digest === null ? version.digest : null;
  return imageLink(name, {
    version: root,
    platform: platform.digest === version.digest ? null : platform.digest,
    from,
    ...query,
  });
}

/** A link to one of the page's long lists. */
export function listLink(subject: Subject, query: Query): string {
  return `${subjectLink(subject, query)}#report`;
}
