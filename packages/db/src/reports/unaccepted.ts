import { hash } from 'node:crypto';
import { type Finding, findingKey } from '@hermes/core';
import { sql } from 'kysely';
import type { Db } from '../database.ts';

function hashOf(finding: Finding): string {
  return hash('sha256', findingKey(finding), 'base64');
}

/** An unaccepted finding flags its image. An overlooked one does not, but it excuses no successor. */
type Mark = 'unaccepted' | 'overlooked';

/** Marks findings of a manifest. A trigger removes the marks when a person approves it. */
export async function markFindings(
  tx: Db,
  mark: Mark,
  manifestId: number,
  findings: readonly Finding[],
): Promise<void> {
  await sql`
    insert into ${sql.table(`${mark}_findings`)} select ${manifestId}, unnest(${findings.map(hashOf)}::text[])
    on conflict do nothing`.execute(tx);
}

export async function hasMarks(db: Db, mark: Mark, manifestId: number): Promise<boolean> {
  const { rows } =
    await sql`select from ${sql.table(`${mark}_findings`)} where manifest = ${manifestId} limit 1`.execute(db);
  return rows.length > 0;
}

/** Those of `findings` that are so marked. */
export async function filterMarked<Item extends Finding>(
  db: Db,
  mark: Mark,
  manifestId: number,
  findings: readonly Item[],
): Promise<Item[]> {
  const { rows } = await sql<{ finding: string }>`
    select finding from ${sql.table(`${mark}_findings`)} where manifest = ${manifestId}`.execute(db);
  const marked = new Set(rows.map((row) => row.finding));
  return marked.size === 0 ? [] : findings.filter((finding) => marked.has(hashOf(finding)));
}
