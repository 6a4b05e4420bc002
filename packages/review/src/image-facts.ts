import {
  type Digest,
  type FormerPin,
  formatFormerPin,
  formatPlace,
  type ImageConfig,
  type ImageName,
  possibleBases,
  readImageConfig,
  shortDigest,
} from '@hermes/core';
import {
  type Db,
  loadApprovedWithRootfs,
  loadFormerPin,
  loadPlatform,
  loadReportBody,
  loadSightings,
  type StoredPlatform,
} from '@hermes/db';

/** An approved image as a person would name it. `tag` is null if none leads to it. */
export interface VersionName extends ImageName {
  readonly digest: Digest;
  readonly approvedAt: Date | null;
  /** Null while it has a tag, and if it never had one. */
  readonly formerPin: FormerPin | null;
}

export interface BaseImage {
  /** Its diff ids. */
  readonly layers: readonly string[];
  /** The approved image that has exactly these layers. Null if they are only guessed from the image's history. */
  readonly approved: (VersionName & { readonly flagged: boolean }) | null;
}

/** Names it in the repository of `near`, and by that tag, if it can. Otherwise, where a person approved it. */
export async function nameVersion(db: Db, platform: StoredPlatform, near: ImageName): Promise<VersionName> {
  const sightings = await loadSightings(db, platform.digest);
  const seen = sightings.find((each) => formatPlace(each) === formatPlace(near)) ?? sightings[0];
  const { registry, repository } = seen ?? near;
  const tag = seen?.tags.find((each) => each === near.tag) ?? seen?.tags.at(-1) ?? null;
  const formerPin = tag === null ? await loadFormerPin(db, { registry, repository }, platform.digest) : null;
  return { registry, repository, tag, digest: platform.digest, approvedAt: platform.decidedAt, formerPin };
}

/**
 * As in `v6 (approved 2026-12-20, sha256:0123456789ab)`, or `what was stable until 2026-12-21 (sha256:0123456789ab)`.
 * It has the repository too, unless that is the one of `near`.
 */
export function formatVersion(version: VersionName, near: ImageName): string {
  const { tag, digest, approvedAt, formerPin } = version;
  const place = formatPlace(version) === formatPlace(near) ? null : formatPlace(version);
  if (formerPin !== null)
    return `${place === null ? 'what' : `${place}, which`} ${formatFormerPin(formerPin)} (${shortDigest(digest)})`;
  const name = [place, tag].filter((part) => part !== null).join(':') || 'an untagged version';
  const date = approvedAt === null ? '' : `approved ${approvedAt.toISOString().slice(0, 10)}, `;
  return `${name} (${date}${shortDigest(digest)})`;
}

export async function loadImageConfig(db: Db, reportId: number): Promise<ImageConfig | null> {
  const body = await loadReportBody(db, reportId);
  // trivy writes the results last, and they are nearly all of a report. A cut at a label of that name does not parse.
  const head = `${body.toString('utf8', 0, Math.max(body.indexOf('"Results":'), 0))}"Results":[]}`;
  // A damaged report must not keep a reviewer from the findings, which are stored apart from it.
  return readImageConfig(parseOrNull(head)) ?? readImageConfig(parseOrNull(body.toString()));
}

function parseOrNull(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return null;
  }
}

/** The largest approved image that it is built on, or else the base that its history suggests. */
export async function findBase(
  db: Db,
  name: ImageName,
  { layers, baseLayers }: ImageConfig,
): Promise<BaseImage | null> {
  const bases = possibleBases(layers);
  const found = await loadApprovedWithRootfs(db, [...bases.keys()].reverse());
  const platform = found && (await loadPlatform(db, found.digest));
  if (!found || !platform) return baseLayers === 0 ? null : { layers: layers.slice(0, baseLayers), approved: null };
  const approved = { ...(await nameVersion(db, platform, name)), flagged: platform.flaggedAt !== null };
  return { layers: layers.slice(0, bases.get(found.rootfs)), approved };
}
