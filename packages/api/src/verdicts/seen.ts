// A verdict names what the reviewer saw. These check that it hangs together; `@hermes/review` checks that it still holds.

import { type Digest, formatImage, formatPlace, type ImageName } from '@hermes/core';
import { type LeadingName, loadPlatform, loadTablePairs, type StoredVersion } from '@hermes/db';
import { findOtherNames, platformsSeenAt, type Shown, StaleVerdictError } from '@hermes/review';
import { maySee } from '../caller.ts';
import type { Context } from '../context.ts';
import { ForbiddenError } from '../errors.ts';
import { findVisible } from '../images/visible.ts';

export function notAsSeenError(name: ImageName, what: string): StaleVerdictError {
  return new StaleVerdictError(`${formatImage(name)} ${what}, so nothing was changed; look at it again`);
}

/** The version that was seen under a name. It must be of that repository, and list each of the platforms. */
export async function requireSeenVersion(
  context: Context,
  name: ImageName,
  root: Digest,
  seen: readonly { readonly digest: Digest }[],
): Promise<StoredVersion> {
  const { db } = context;
  const image = await findVisible(context, { ...name, digest: root });
  const isNamed =
    name.digest === null ? (await platformsSeenAt(db, name, [{ digest: root }])).length > 0 : name.digest === root;
  if (image?.kind !== 'resolved' || !isNamed) throw notAsSeenError(name, `is not ${root}`);

  const version = image.current;
  const listed = new Set(version.standings.map(({ digest }) => digest));
  for (const platform of seen.every(({ digest }) => listed.has(digest)) ? [] : version.platforms) {
    for (const { table } of await loadTablePairs(db, name, platform)) listed.add(table.digest);
  }
  const stray = seen.find(({ digest }) => !listed.has(digest));
  if (stray !== undefined) throw notAsSeenError(name, `has no platform ${stray.digest}`);
  await requireInReach(context, name, seen);
  return version;
}

/** A verdict holds in every repository. So a caller with patterns gives none on an image that their repository only lists. */
export async function inReach<Item extends { readonly digest: Digest }>(
  { db, caller }: Context,
  name: ImageName,
  platforms: readonly Item[],
): Promise<Item[]> {
  if (caller.patterns === null) return [...platforms];
  const own = await platformsSeenAt(db, name, platforms);
  const reached: Item[] = [];
  for (const each of platforms) if (own.includes(each) || !(await loadPlatform(db, each.digest))) reached.push(each);
  return reached;
}

async function requireInReach(
  context: Context,
  name: ImageName,
  platforms: readonly { readonly digest: Digest }[],
): Promise<void> {
  const reached = await inReach(context, name, platforms);
  const foreign = platforms.find((each) => !reached.includes(each));
  if (foreign === undefined) return;
  throw new ForbiddenError(
    `this token does not cover ${foreign.digest}, which hermes has not fetched from ${formatPlace(name)}`,
  );
}

/** The other names that withdrawing these platforms would take out of service, as far as the caller may see them. */
export async function visibleOtherNames(
  { db, caller }: Context,
  name: ImageName,
  root: Digest | null,
  platforms: readonly Pick<Shown, 'digest' | 'state'>[],
): Promise<LeadingName[]> {
  return (await findOtherNames(db, name, root, platforms)).filter((other) => maySee(caller, other));
}
