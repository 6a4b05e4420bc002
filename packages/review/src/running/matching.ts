import type { Config } from '@hermes/config';
import {
  type Aliases,
  type Digest,
  type ImageName,
  isDigest,
  parseImage,
  placeIn,
  samePlace,
  type TypedImage,
} from '@hermes/core';
import { type Db, findRegistriesWith, loadTag, loadVersion } from '@hermes/db';
import { loadRunning, type RunningImage, runsAny } from './load.ts';

/**
 * Selects the containers of an image as a person typed it. A repository selects those that name it. A tag also selects those
 * that run its content under another name. A digest goes by the content alone.
 */
export async function runningFilter(
  db: Db,
  text: string,
  aliases: Aliases,
): Promise<(running: RunningImage) => boolean> {
  const typed = isDigest(text) ? null : parseImage(text, aliases);
  const digest = isDigest(text) ? text : (typed?.digest ?? null);
  const digests = new Set<Digest>();
  for (const root of typed === null || digest !== null ? [digest ?? []].flat() : await versionsOfTag(db, typed)) {
    digests.add(root);
    for (const entry of (await loadVersion(db, root))?.standings ?? []) digests.add(entry.digest);
  }
  return (running) => {
    const { name } = running;
    if (runsAny(running, digests)) return true;
    if (name === null) return false;
    if (typed === null || digest !== null) return name.digest === digest;
    const place = placeIn(typed.registry ?? name.registry, typed.repository);
    return samePlace(place, name) && (typed.tag === null || typed.tag === name.tag);
  };
}

async function versionsOfTag(db: Db, typed: TypedImage): Promise<Digest[]> {
  if (typed.tag === null) return [];
  const places =
    typed.registry === null ? await findRegistriesWith(db, typed) : [placeIn(typed.registry, typed.repository)];
  const digests: Digest[] = [];
  for (const place of places) {
    const tag = await loadTag(db, place, typed.tag);
    digests.push(...[tag?.digest ?? [], tag?.candidate ?? []].flat());
  }
  return digests;
}

/** The containers that run what a withdrawal would take. `digest` is of the manifest or index, if that is known. */
export async function loadRunningInScope(
  db: Db,
  config: Config,
  { name, digest, platforms }: { name: ImageName; digest: Digest | null; platforms: readonly { digest: Digest }[] },
): Promise<RunningImage[]> {
  if (digest === null && platforms.length === 0) {
    return (await loadRunning(db, config)).filter(
      (each) => each.name && samePlace(each.name, name) && each.name.tag === name.tag,
    );
  }
  // Nodes report an index's digest, and only a stored index leads from that to a platform.
  const unstored = digest !== null && (await loadVersion(db, digest)) === null ? [digest] : [];
  return loadRunning(db, config, [...platforms.map((each) => each.digest), ...unstored]);
}
