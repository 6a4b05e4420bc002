import type { Digest, Place } from '@hermes/core';
import { sql } from 'kysely';
import type { Db } from '../database.ts';
import { loadVersion, type StoredVersion } from '../images/platforms.ts';

/** SQL for whether a repository holds a manifest back. Each is given as the column that has its id. */
export const HELD = (repository: string, manifest: string): string =>
  `exists (select from approval_holds hold where hold.manifest = ${manifest} and hold.repository = ${repository})`;

/**
 * A version as one repository would serve it, whether or not hermes has seen it there: in its `standings`, a platform
 * that an approval rule holds back reads `scanned`.
 */
export async function loadVersionAt(db: Db, place: Place, digest: Digest): Promise<StoredVersion | null> {
  const version = await loadVersion(db, digest);
  const approved = version?.platforms.filter(({ state }) => state === 'approved') ?? [];
  if (version === null || approved.length === 0) return version;
  const { rows } = await sql<{ digest: Digest }>`
    select digest from manifests where id = any(${approved.map(({ manifestId }) => manifestId)})
      and holding_rule(id, ${place.registry}, ${place.repository}) is not null`.execute(db);
  const standings = version.standings.map((each) =>
    rows.some((held) => held.digest === each.digest) ? { ...each, state: 'scanned' as const } : each,
  );
  return { ...version, standings };
}
