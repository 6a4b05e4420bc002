import { type Advance, judgeMove, type ManifestTree, parseManifest, type Version } from '@hermes/core';
import { sql } from 'kysely';
import type { Db } from '../database.ts';

/** Whether a tag's pin may move to its candidate, by their verdicts and by how their indexes are written. */
export async function loadAdvance(db: Db, pin: Version, candidate: Version): Promise<Advance> {
  const tree = await loadTree(db, [pin.digest, candidate.digest]);
  const unheld = candidate.standings.filter(({ digest, state }) => state === null && !tree.has(digest));
  const { rows: faulty } = await sql<{ digest: string }>`
    select digest from entry_faults where digest = any(${unheld.map(({ digest }) => digest)})`.execute(db);
  // An entry that nobody has asked for is not lost, so the pin waits for it.
  const standings = candidate.standings.map((each) =>
    unheld.includes(each) && !faulty.some(({ digest }) => digest === each.digest)
      ? { ...each, state: 'queued' as const }
      : each,
  );
  return judgeMove(pin, { ...candidate, standings }, tree, Date.now());
}

async function loadTree(db: Db, roots: readonly string[]): Promise<ManifestTree> {
  const tree = new Map<string, { size: number; index: Buffer | null }>();
  for (let level = roots; level.length > 0; ) {
    const { rows } = await sql<{ digest: string; size: number; index: Buffer | null }>`
      select digest, octet_length(body) as size, case when state is null then body end as index
      from manifests where digest = any(${level}::text[])`.execute(db);
    for (const row of rows) tree.set(row.digest, row);
    level = rows.flatMap(({ index }) => (index === null ? [] : digestsIn(index))).filter((digest) => !tree.has(digest));
  }
  return tree;
}

function digestsIn(bytes: Buffer): string[] {
  const manifest = parseManifest(bytes);
  return manifest.kind === 'index' ? manifest.entries.map(({ digest }) => digest) : [];
}
