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
  const { registry, repository } = place;
  const rows = await findHeld(
    db,
    approved.map((each) => ({ registry, repository, digest: each.digest })),
  );
  const standings = version.standings.map((each) =>
    rows.some((held) => held.digest === each.digest) ? { ...each, state: 'scanned' as const } : each,
  );
  return { ...version, standings };
}

/** Those of these platforms' manifests that an approval rule holds back in their repository, or would if they turned up there. */
export async function findHeld<Asked extends Place & { readonly digest: Digest }>(
  db: Db,
  asked: readonly Asked[],
): Promise<Asked[]> {
  if (asked.length === 0) return [];
  const { rows } = await sql<{ position: number }>`
    select position::int from rows from (json_to_recordset(${JSON.stringify(asked)}) as (registry text, repository text, digest text))
      with ordinality asked (registry, repository, digest, position)
    join manifests m on m.digest = asked.digest
    where exists (select from approval_rules) and holding_rule(m.id, asked.registry, asked.repository) is not null`.execute(
    db,
  );
  return rows.flatMap(({ position }) => asked[position - 1] ?? []);
}
