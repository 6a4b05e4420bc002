import { sql } from 'kysely';
import type { Db } from '../database.ts';

export interface VexFile {
  readonly path: string;
  readonly body: string;
}

/** The VEX files that flags were last brought in line with. */
export async function loadVexFiles(db: Db): Promise<VexFile[]> {
  return (await sql<VexFile>`select path, body from vex_files order by ordinal`.execute(db)).rows;
}

/** Needs the review lock, since every worker stores them. */
export async function storeVexFiles(tx: Db, files: readonly VexFile[]): Promise<void> {
  await sql`delete from vex_files`.execute(tx);
  for (const [ordinal, { path, body }] of files.entries()) {
    await sql`insert into vex_files values (${ordinal}, ${path}, ${body})`.execute(tx);
  }
}
