import {
  type Digest,
  imageOfTable,
  type Platform,
  type PlatformStanding,
  parseManifest,
  platformOf,
  type State,
  samePlatform,
  stateAt,
} from '@hermes/core';
import { type Selectable, sql } from 'kysely';
import type { Db } from '../database.ts';
import type { ManifestsTable } from '../schema.ts';

/** All that is stored of one platform's manifest, but for its bytes and its report. */
export interface StoredPlatform extends PlatformStanding {
  readonly manifestId: number;
  /** As it stands now: an approval past its expiry reads `rescinded`. */
  readonly state: State;
  readonly platform: Platform | null;
  /** The further platforms under which the index lists the same digest. */
  readonly otherPlatforms?: readonly Platform[];
  /** It is no platform, but the lazy-loading table of this image of the same index. */
  readonly tableOf?: Digest | undefined;
  readonly error: string | null;
  readonly reportId: number | null;
  readonly scannedAt: Date | null;
  readonly cacheRegistry: string | null;
  readonly decidedBy: string | null;
  readonly decidedAt: Date | null;
  readonly verdictReportId: number | null;
  readonly policyRule: string | null;
  readonly breakGlass: boolean;
  readonly withheld: boolean;
  readonly flaggedAt: Date | null;
  readonly firstSeenAt: Date;
  readonly updatedAt: Date;
}

/** A manifest or an index, with its platforms. */
export interface StoredVersion {
  readonly manifestId: number;
  readonly digest: Digest;
  /** Each digest once, in the index's order. */
  readonly platforms: readonly StoredPlatform[];
  /** Every entry, also those that hermes does not hold: what `judge` takes. */
  readonly standings: readonly PlatformStanding[];
}

export function toPlatform(
  os: string | null,
  arch: string | null,
  variant: string | null,
  osVersion: string | null,
): Platform | null {
  return os === null || arch === null ? null : { os, arch, variant, osVersion };
}

type Entry = Pick<PlatformStanding, 'digest' | 'claimed' | 'exposed'>;

/** The manifest's columns are null for an entry that hermes does not hold, and the entry's too for an index that has none. */
type VersionRow = Omit<Columns, 'id'> & {
  root: number;
  id: number | null;
  digest: Digest | null;
  exposed: boolean;
  claimed: Parameters<typeof toPlatform>;
};

export async function loadVersion(db: Db, digest: Digest): Promise<StoredVersion | null> {
  // "offset 0" keeps each step on its index, and leaves the planner nothing to weigh.
  const { rows } = await sql<VersionRow>`
    select root.id as root, e.digest, e.exposed, array[e.os, e.arch, e.variant, e.os_version] as claimed, m.*
    from manifests root
    left join lateral (select * from manifest_platforms where root = root.id offset 0) e on true
    left join lateral (
      select id, state, os, arch, variant, os_version, error, scan_report, scanned_at, cache_registry, decided_by, decided_at,
        reason, verdict_report, policy_rule, expires_at, break_glass, withheld, flagged_at, created_at, updated_at
      from manifests where id = e.manifest offset 0
    ) m on true
    where root.digest = ${digest} order by e.ordinal`.execute(db);
  const root = rows[0]?.root;
  if (root === undefined) return null;

  const platforms = new Map<Digest, StoredPlatform>();
  const standings = rows.flatMap((row): PlatformStanding | [] => {
    if (row.digest === null) return [];
    const entry = { digest: row.digest, exposed: row.exposed, claimed: toPlatform(...row.claimed) };
    if (row.id === null) return { ...entry, state: null, expiresAt: null, reason: null, declared: null };
    const platform = toStoredPlatform(entry, { ...row, id: row.id });
    const first = platforms.get(platform.digest);
    if (first === undefined) platforms.set(platform.digest, platform);
    else if (platform.platform !== null && !samePlatform(first, platform)) {
      platforms.set(first.digest, { ...first, otherPlatforms: [...(first.otherPlatforms ?? []), platform.platform] });
    }
    return platform;
  });
  return { manifestId: root, digest, platforms: await markTables(db, digest, [...platforms.values()]), standings };
}

async function markTables(db: Db, root: Digest, platforms: StoredPlatform[]): Promise<StoredPlatform[]> {
  const artifacts = platforms.filter(({ declared }) => declared === null).map(({ digest }) => digest);
  if (artifacts.length === 0 || artifacts.length === platforms.length) return platforms;
  const { rows } = await sql<{ digest: Digest; body: Buffer }>`
    select digest, body from manifests
    where digest = ${root} or (digest = any(${artifacts}) and position('vnd.amazon.soci' in body) > 0)`.execute(db);
  if (rows.length === 1) return platforms;
  const manifests = new Map(rows.map(({ digest, body }) => [digest, parseManifest(body)]));
  const index = manifests.get(root);
  return platforms.map((platform) => {
    const child = manifests.get(platform.digest);
    const image = index?.kind === 'index' && child && imageOfTable(index, platform.digest, child);
    const isPaired = image && platforms.some(({ digest, declared }) => digest === image && declared !== null);
    return isPaired ? { ...platform, tableOf: image } : platform;
  });
}

/** One platform's manifest, by its own digest. Null for an index. */
export async function loadPlatform(db: Db, digest: Digest): Promise<StoredPlatform | null> {
  return (await loadVersion(db, digest))?.platforms.find((platform) => platform.digest === digest) ?? null;
}

type Columns = Omit<
  Selectable<ManifestsTable>,
  'digest' | 'media_type' | 'body' | 'verified_at' | 'rechecked_at' | 'rootfs'
>;

function toStoredPlatform(entry: Entry, row: Columns): StoredPlatform {
  const declared = toPlatform(row.os, row.arch, row.variant, row.os_version);
  return {
    ...entry,
    declared,
    platform: platformOf({ claimed: entry.claimed, declared }),
    manifestId: row.id,
    state: stateAt(row.state ?? 'queued', row.expires_at, Date.now()),
    expiresAt: row.expires_at,
    reason: row.reason,
    error: row.error,
    reportId: row.scan_report,
    scannedAt: row.scanned_at,
    cacheRegistry: row.cache_registry,
    decidedBy: row.decided_by,
    decidedAt: row.decided_at,
    verdictReportId: row.verdict_report,
    policyRule: row.policy_rule,
    breakGlass: row.break_glass,
    withheld: row.withheld,
    flaggedAt: row.flagged_at,
    firstSeenAt: row.created_at,
    updatedAt: row.updated_at,
  };
}
