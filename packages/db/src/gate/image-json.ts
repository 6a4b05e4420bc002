import type { Digest, PlatformStanding, SeenImage, State } from '@hermes/core';
import { toPlatform } from '../images/platforms.ts';
import { HELD } from '../rules/holds.ts';

export interface GateImage extends SeenImage {
  readonly approvedHere: boolean;
  /** The full reference of the copy that holds what was asked for. */
  readonly cacheRegistry: string | null;
  /** When a gateway last asked its registry about it, in milliseconds since 1970. */
  readonly checkedAt: number;
  /** As a subject: what is attached to it. `public` is then true only if both are. */
  readonly attachment?: { readonly digest: Digest; readonly subjectIsPublic: boolean };
}

export const MILLISECONDS = (column: string): string => `(extract(epoch from ${column}) * 1000)::bigint`;

/** A verdict's reason. Of an error, which may name hosts and paths, callers learn only the limit that was passed. */
export const REASON = (row: string, state: string): string =>
  `case when ${row}.${state} = 'errored' then ltrim(substring(${row}.error from '[^:]*[(]limits[.][a-z_]+[)]')) else ${row}.reason end`;

/**
 * Whether a manifest stands withdrawn by a verdict under the name of `places p`. Only that bars an attachment: anyone
 * can push a copy of a signature as junk, and have that rejected.
 */
export const WITHDRAWN_HERE = (row: string): string => `(
  (${row}.withheld or ${row}.state in ('rejected', 'rescinded')) and exists (
    select from events verdict where verdict.details ->> 'digest' = ${row}.digest and verdict.source <> 'api'
      and verdict.event_type in ('reject', 'rescind')
      and verdict.details @> jsonb_build_object('registry', p.registry, 'repository', p.repository)))`;

/** A manifest's state in the repository of `images i`, where an approval rule may hold it back. */
export const STATE_HERE = (leaf: string): string =>
  `case when ${leaf}.state = 'approved' and ${HELD('i.repository', `${leaf}.id`)} then 'scanned' else ${leaf}.state end`;

/** A `RawPlatform`. `claim` is what an index says of its platform. */
const PLATFORM = (digest: string, leaf: string, exposed: string, claim: string): string => `json_build_array(
  ${digest}, ${STATE_HERE(leaf)}, ${MILLISECONDS(`${leaf}.expires_at`)}, ${REASON(leaf, 'state')}, ${exposed},
  ${leaf}.os, ${leaf}.arch, ${leaf}.variant, ${leaf}.os_version, ${claim})`;

/**
 * A `RawImage`, from `images i`, its `manifests m` and its `places p`. A lone manifest's row in `manifest_platforms` only
 * points back at it, and in a large database reading that costs two pages from outside Postgres's cache.
 */
export const IMAGE = (cacheRegistry: string, size: string): string => `json_build_array(
  i.id, m.digest, (i.public and p.public) or i.orphaned, i.approved_here, ${cacheRegistry}, ${MILLISECONDS('i.checked_at')}, ${size},
  case when m.state is not null then json_build_array(${PLATFORM('m.digest', 'm', 'false', 'null, null, null, null')}) else (
    select json_agg(${PLATFORM('e.digest', 'leaf', 'e.exposed', 'e.os, e.arch, e.variant, e.os_version')} order by e.ordinal)
    from manifest_platforms e left join manifests leaf on leaf.id = e.manifest where e.root = m.id) end)`;

type Text = string | null;
type RawPlatform = [Digest, State | null, number | null, Text, boolean, Text, Text, Text, Text, Text, Text, Text, Text];
export type RawImage = [number, Digest, boolean, boolean, Text, number, number, RawPlatform[] | null];

/** The size that the query put beside an image. */
export function sizeIn(image: RawImage): number {
  return image[6];
}

export function toImage([
  id,
  digest,
  isPublic,
  approvedHere,
  cacheRegistry,
  checkedAt,
  ,
  platforms,
]: RawImage): GateImage {
  return {
    id,
    digest,
    public: isPublic,
    approvedHere,
    cacheRegistry,
    checkedAt,
    platforms: (platforms ?? []).map(toStanding),
  };
}

/** A `RawSubject`, from `attachments a` and what `IMAGE` needs. */
export const SUBJECT = (size: string): string => `json_build_object('image', ${IMAGE('a.cache_registry', size)},
  'digest', a.digest, 'unchecked', a.config is null, 'public', coalesce(a.public, true))`;

export interface RawSubject {
  readonly image: RawImage;
  readonly digest: Digest;
  readonly unchecked: boolean;
  readonly public: boolean;
}

export function toSubject({ digest, unchecked, ...raw }: RawSubject): GateImage {
  const image = toImage(raw.image);
  return {
    ...image,
    public: image.public && raw.public,
    unchecked,
    attachment: { digest, subjectIsPublic: image.public },
  };
}

function toStanding([digest, state, expiresAt, reason, exposed, ...names]: RawPlatform): PlatformStanding {
  return {
    digest,
    state,
    expiresAt: expiresAt === null ? null : new Date(expiresAt),
    reason,
    exposed,
    declared: toPlatform(names[0], names[1], names[2], names[3]),
    claimed: toPlatform(names[4], names[5], names[6], names[7]),
  };
}
