import type { Digest } from '@hermes/core';
import { sql } from 'kysely';
import type { Db } from '../database.ts';
import { STATE_NOW } from '../search/fragments.ts';

/** The approved image that has the earliest in this list of root file systems. Break-glass does not count. */
export async function loadApprovedWithRootfs(
  db: Db,
  candidates: readonly Digest[],
): Promise<{ digest: Digest; rootfs: Digest } | null> {
  const { rows } = await sql<{ digest: Digest; rootfs: Digest }>`
    select m.digest, m.rootfs from manifests m
    where m.rootfs = any(${candidates}) and ${STATE_NOW} = 'approved' and not m.break_glass
    order by array_position(${candidates}::text[], m.rootfs), m.decided_at desc limit 1`.execute(db);
  return rows[0] ?? null;
}
