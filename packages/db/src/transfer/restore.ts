// A backup is loaded into a schema of its own, built by the migrations that it was made under. The later migrations
// bring that up to date, and only then do its rows replace the live ones. It is all one transaction, which no other sees.

import { HermesError } from '@hermes/core';
import { type Kysely, type RawBuilder, sql } from 'kysely';
import pg from 'pg';
import type { Database, Db } from '../database.ts';
import { type Audit, auditSnapshot } from '../ledger/verify.ts';
import { lockTables } from '../migrations/locks.ts';
import type { MigrationName } from '../migrations/names.ts';
import { lockSchema, setLocally } from '../migrations/schema-lock.ts';
import { requireOwner } from '../roles/create.ts';
import { renewGrants } from '../roles/grants.ts';
import { JOBS, NOT_BACKED_UP } from './backup.ts';
import type { Part, Section } from './backup-file.ts';
import { loadJobTable, loadSequences, loadTables, raiseSequences, type Table } from './catalogue.ts';
import { loadUndone, type Withdrawal } from './losses.ts';
import type { Backup } from './open-backup.ts';
import { matchPartitions, refill } from './refill.ts';
import { fixTextForm, writeRows } from './rows.ts';
import { forgetForeignTransactions } from './upgrade.ts';

const DRAFT = 'hermes_restore';
const DRAFT_JOBS = 'hermes_restore_jobs';
const LIVE_JOBS = 'hermes_restore_live_jobs';

export interface RestoreOptions {
  /** Restore even a backup that fails the audit. */
  readonly force?: boolean;
  readonly signal?: AbortSignal;
}

export interface Restored {
  readonly audit: Audit;
  /** Tables that shared hermes's schema and owner, and so are in the backup, but are not hermes's. */
  readonly passedOver: readonly string[];
  /** The withdrawals that it undid, also those that were given while it ran. */
  readonly undone: readonly Withdrawal[];
}

/** Replaces a migrated database's contents, all or nothing. Services may be running. */
export async function restoreDatabase(
  { db }: Database,
  backup: Backup,
  options: RestoreOptions = {},
): Promise<Restored> {
  const { schema } = await requireOwner(db, 'restore the database');
  try {
    // It must see what was committed while it waited for its locks.
    const transaction = db.transaction().setIsolationLevel('read committed');
    return await transaction.execute(async (tx) => {
      await lockSchema(tx);
      await fixTextForm(tx);
      // Migrations name pg-boss's schema, so the draft's takes that name for a while.
      await sql.raw(`create schema ${DRAFT}; alter schema pgboss rename to ${LIVE_JOBS}`).execute(tx);
      await setLocally(tx, { search_path: DRAFT });
      await migrateDraft(tx, backup.version);
      const passedOver = await fillDraft(tx, backup);
      await migrateDraft(tx);
      const audit = await auditSnapshot(tx, backup.header.head);
      if (audit.problemCount > 0 && !options.force) throw failedAudit(backup, audit);
      await sql
        .raw(`alter schema pgboss rename to ${DRAFT_JOBS}; alter schema ${LIVE_JOBS} rename to pgboss`)
        .execute(tx);

      options.signal?.throwIfAborted();
      await setLocally(tx, { search_path: `${pg.escapeIdentifier(schema)}, pg_temp` });
      await lockTables(tx);
      const undone = await loadUndone(tx, DRAFT);
      await keepRevocations(tx);
      await keepApprovalRules(tx);
      await replaceWithDraft(tx, schema);
      await sql.raw(`drop schema ${DRAFT}, ${DRAFT_JOBS} cascade`).execute(tx);
      await renewGrants(tx);
      // It raises the served version, so no gateway answers from its memory again.
      await forgetForeignTransactions(tx);
      options.signal?.throwIfAborted();
      return { audit, passedOver, undone };
    });
  } catch (cause) {
    if (!(cause instanceof pg.DatabaseError)) throw cause;
    throw new HermesError(`${backup.path} could not be restored, and nothing was changed: ${cause.message}`, { cause });
  }
}

async function migrateDraft(tx: Db, target?: MigrationName): Promise<void> {
  const { applyMigrations } = await import('../migrations/migrate.ts');
  await applyMigrations(tx as unknown as Kysely<unknown>, { target, shared: false });
  await runDeferredTriggers(tx);
}

/** A table on which some are pending can be neither altered nor dropped. */
async function runDeferredTriggers(tx: Db): Promise<void> {
  await sql`set constraints all immediate; set constraints all deferred`.execute(tx);
}

/** Gives the names of the backup's tables that the draft lacks. */
async function fillDraft(tx: Db, backup: Backup): Promise<string[]> {
  const tables = (await loadTables(tx, DRAFT)).filter(
    ({ name }) => name in backup.rows && !NOT_BACKED_UP.includes(name),
  );
  const jobs = await loadJobTable(tx);
  const passedOver: string[] = [];
  await refill(tx, tables, async () => {
    for await (const [section, rows] of bySection(backup.parts())) {
      const table = section.table === JOBS ? jobs : tables.find(({ name }) => name === section.table);
      if (table === undefined) {
        if (!NOT_BACKED_UP.includes(section.table)) passedOver.push(section.table);
        continue;
      }
      await matchPartitions(tx, table, section.partitions);
      await writeRows(tx, table, section.columns, rows);
    }
  });
  await raiseSequences(tx, DRAFT, backup.header.sequences);
  await runDeferredTriggers(tx);
  return passedOver;
}

/** Rows that the caller does not read are passed over. */
async function* bySection(parts: AsyncGenerator<Part>): AsyncGenerator<[Section, AsyncIterable<string[]>]> {
  let next = await parts.next();
  async function* rows(): AsyncGenerator<string[]> {
    for (; Array.isArray(next.value); next = await parts.next()) yield next.value;
  }
  while (!next.done) {
    const part = next.value;
    next = await parts.next();
    if (!Array.isArray(part)) yield [part, rows()];
  }
}

/** A token that was revoked since the backup may be in the wrong hands, so it must not come back. */
async function keepRevocations(tx: Db): Promise<void> {
  await sql`update ${sql.id(DRAFT, 'api_tokens')} kept set revoked_at = live.revoked_at from api_tokens live
    where live.hash = kept.hash and kept.revoked_at is null and live.revoked_at is not null`.execute(tx);
}

/** An older backup must not loosen the rules unnoticed. Its own are taken only by a database that has none. */
async function keepApprovalRules(tx: Db): Promise<void> {
  const restored = sql.id(DRAFT, 'approval_rules');
  await sql`delete from ${restored} where exists (select from approval_rules);
    insert into ${restored} select * from approval_rules`.execute(tx);
}

async function replaceWithDraft(tx: Db, schema: string): Promise<void> {
  const drafts = (await loadTables(tx, DRAFT)).filter(({ name }) => !NOT_BACKED_UP.includes(name));
  const live = await loadTables(tx, schema);
  const pairs = drafts.map((draft) => {
    const table = live.find(({ name }) => name === draft.name);
    if (table === undefined) throw new HermesError(`the table ${draft.name} is gone; restore into an empty database`);
    return { draft, table };
  });
  const tables = pairs.map(({ table }) => table);
  await refill(tx, tables, async () => {
    for (const { draft, table } of pairs) {
      await matchPartitions(tx, table, draft.partitions);
      await insertion(draft, table).execute(tx);
    }
  });
  await raiseSequences(tx, schema, await loadSequences(tx, DRAFT));
  await sql`delete from pgboss.job`.execute(tx);
  // A running service may queue the same job at this moment.
  await sql`${insertion(await loadJobTable(tx, DRAFT_JOBS), await loadJobTable(tx))} on conflict do nothing`.execute(
    tx,
  );
}

/** A type that each schema has for itself, such as a job's state, goes by way of text. */
function insertion(from: Table, to: Table): RawBuilder<unknown> {
  const values = from.columns.map(({ name, type }) => {
    const wanted = to.columns.find((column) => column.name === name)?.type ?? type;
    return wanted === type ? sql.id(name) : sql`${sql.id(name)}::text::${sql.raw(wanted)}`;
  });
  return sql`insert into ${sql.id(to.schema, to.name)} (${sql.join(from.columns.map(({ name }) => sql.id(name)))})
    overriding system value select ${sql.join(values)} from ${sql.id(from.schema, from.name)}`;
}

function failedAudit({ path }: Backup, { problems, problemCount }: Audit): HermesError {
  return new HermesError(
    [
      `${path} does not pass an audit, so nothing was changed. Of its problems (${problemCount}), the first are:`,
      ...problems.slice(0, 5).map(({ message }) => `  ${message}`),
      'To restore it as it is, add --force.',
    ].join('\n'),
  );
}
