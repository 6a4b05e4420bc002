import { ContentError, type Digest } from '@hermes/core';
import { sql } from 'kysely';
import { codeOf } from '../connection/explain.ts';
import { type Db, reviewTransaction } from '../database.ts';

class Rehearsed<Result> extends Error {
  readonly result: Result;

  constructor(result: Result) {
    super('rehearsed');
    this.result = result;
  }
}

/** A review transaction. A rehearsal passes every check that a commit would, and then changes nothing. */
export async function importTransaction<Result>(
  db: Db,
  { rehearse }: { rehearse: boolean },
  work: (tx: Db) => Promise<Result>,
): Promise<Result> {
  try {
    return await reviewTransaction(db, async (tx) => {
      const result = await work(tx);
      if (!rehearse) return result;
      await sql`set constraints all immediate`.execute(tx);
      throw new Rehearsed(result);
    });
  } catch (error) {
    if (error instanceof Rehearsed) return error.result;
    // A check of the schema's, or a value that Postgres cannot hold.
    if (!/^(23514|22...|54000)$/.test(String(codeOf(error)))) throw error;
    throw new ContentError(`the file cannot be imported, so nothing was changed: ${(error as Error).message}`);
  }
}

/** Notes that a file says that a repository has a manifest. Returns the image's id. */
export async function storeImportedImage(tx: Db, repository: number, manifest: number): Promise<number> {
  await tx
    .insertInto('images')
    .values({ repository, manifest, imported: true })
    .onConflict((conflict) => conflict.doNothing())
    .execute();
  const { id } = await tx
    .selectFrom('images')
    .select('id')
    .where('repository', '=', repository)
    .where('manifest', '=', manifest)
    .executeTakeFirstOrThrow();
  return id;
}

/** Notes that a repository has an image which only an import had put there. */
export async function confirmImage(db: Db, imageId: number): Promise<void> {
  await db.updateTable('images').set({ imported: false }).where('id', '=', imageId).execute();
}

export async function isImportedReport(db: Db, id: number): Promise<boolean> {
  return (await db.selectFrom('reports').select('imported').where('id', '=', id).executeTakeFirstOrThrow()).imported;
}

export interface PastVerdict {
  readonly type: 'approve' | 'reject' | 'rescind';
  /** When the hermes that exported it gave it. Null for one that was given here. */
  readonly originallyAt: Date | null;
}

/** The verdicts on a digest, the latest first. An expiry is none, and break-glass leaves the one before it standing. */
export async function loadPastVerdicts(db: Db, digest: Digest): Promise<PastVerdict[]> {
  const { rows } = await sql<{ type: PastVerdict['type']; at: string | null }>`
    select event_type as type, details #>> '{imported,decided_at}' as at from events
    where details ->> 'digest' = ${digest} and source <> 'api' and event_type in ('approve', 'reject', 'rescind')
      and not details ?| '{expired,break_glass}' order by id desc`.execute(db);
  return rows.map(({ type, at }) => ({ type, originallyAt: at === null ? null : new Date(at) }));
}

/** When the latest verdict on a digest that any import has brought was given, whatever became of it here. */
export async function loadLatestImported(db: Db, digest: Digest): Promise<Date | null> {
  const { rows } = await sql<{ at: string }>`
    select details #>> '{imported,decided_at}' as at from events
    where details ->> 'digest' = ${digest} and source <> 'api' and details #> '{imported,decided_at}' is not null`.execute(
    db,
  );
  const times = rows.map(({ at }) => Date.parse(at)).filter(Number.isFinite);
  return times.length === 0 ? null : new Date(Math.max(...times));
}

/** Whether an import told of a withdrawal that there was no approval for, and no person has approved the digest since. */
export async function isWithdrawnElsewhere(db: Db, digest: Digest): Promise<boolean> {
  const { rows } = await sql<{ type: string }>`
    select event_type as type from events where details ->> 'digest' = ${digest} and source <> 'api'
      and ((event_type = 'import' and details ->> 'state' in ('rejected', 'rescinded'))
        or (event_type = 'approve' and not details ?| '{rule,break_glass}'))
    order by id desc limit 1`.execute(db);
  return rows[0]?.type === 'import';
}
