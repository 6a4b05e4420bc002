import type { JsonObject } from '@hermes/core';
import { type RawBuilder, sql } from 'kysely';
import type { Db } from '../database.ts';

export interface StoredCheckpoint {
  readonly origin: string;
  readonly size: number;
  /** Signed by the log alone. */
  readonly note: string;
  /** A signature line for each witness's verifier key. */
  readonly cosignatures: Readonly<Record<string, string>>;
  readonly receipt: JsonObject | null;
}

async function loadFirst(db: Db, choice: RawBuilder<unknown>): Promise<StoredCheckpoint | null> {
  const { rows } = await sql<StoredCheckpoint>`
    select c.origin, c.size, c.note, c.cosignatures, c.receipt from ledger_checkpoints c ${choice} limit 1`.execute(db);
  return rows[0] ?? null;
}

export interface CheckpointChoice {
  readonly origin: string;
  readonly size?: number | undefined;
  readonly anchored?: boolean | undefined;
}

/** The largest that fits. */
export function loadCheckpoint(db: Db, { origin, size, anchored }: CheckpointChoice): Promise<StoredCheckpoint | null> {
  return loadFirst(
    db,
    sql`where origin = ${origin} ${size === undefined ? sql`` : sql`and size = ${size}`}
      ${anchored ? sql`and rekor_index is not null` : sql``} order by size desc`,
  );
}

/** The first checkpoint that covers an entry and has all the signers of the best signed recent one. It shows the earliest time. */
export function loadCoveringCheckpoint(db: Db, origin: string, position: number): Promise<StoredCheckpoint | null> {
  const covers = sql`origin = ${origin} and size >= ${position}`;
  return loadFirst(
    db,
    sql`, (
        select * from (
          select key, size as reach, rekor_index is not null as anchored, array(select jsonb_object_keys(cosignatures)) as witnesses
          from ledger_checkpoints where ${covers} order by size desc limit 10
        ) recent order by cardinality(witnesses) + anchored::integer desc, reach desc limit 1
      ) best
      where ${covers} and c.key = best.key and cosignatures ?& witnesses and (rekor_index is not null or not anchored)
      order by size`,
  );
}

/** The origins that have checkpoints, the one in use first. */
export async function loadOrigins(db: Db): Promise<string[]> {
  const { rows } = await sql<{ origin: string }>`
    select origin from ledger_rounds r where exists (select from ledger_checkpoints where origin = r.origin)
    order by started_at desc`.execute(db);
  return rows.map(({ origin }) => origin);
}

/** One of the same size keeps its cosignatures and its receipt, which cover the text and not the log's signature. */
export async function storeCheckpoint(
  db: Db,
  { origin, size, key, note }: Pick<StoredCheckpoint, 'origin' | 'size' | 'note'> & { key: string },
): Promise<void> {
  await sql`insert into ledger_checkpoints as c (origin, size, key, note) values (${origin}, ${size}, ${key}, ${note})
    on conflict (origin, size) do update set key = excluded.key, note = excluded.note where c.note <> excluded.note`.execute(
    db,
  );
}

type Signed = Pick<StoredCheckpoint, 'origin' | 'size' | 'note'>;

export async function storeCosignature(
  db: Db,
  { origin, size, note }: Signed,
  key: string,
  line: string,
): Promise<void> {
  await sql`update ledger_checkpoints set cosignatures = cosignatures || ${JSON.stringify({ [key]: line })}::jsonb
    where origin = ${origin} and size = ${size} and note = ${note} and not cosignatures ? ${key}`.execute(db);
}

export async function storeReceipt(
  db: Db,
  { origin, size, note }: Signed,
  index: number,
  receipt: object,
): Promise<void> {
  await sql`update ledger_checkpoints set rekor_index = ${index}, receipt = ${JSON.stringify(receipt)}
    where origin = ${origin} and size = ${size} and note = ${note}`.execute(db);
}

export interface Anchor {
  readonly size: number;
  readonly rekorIndex: number;
}

/** The first anchor of each size from this one on, in order. */
export async function loadAnchors(db: Db, from: number): Promise<Anchor[]> {
  const { rows } = await sql<Anchor>`
    select distinct on (size) size, rekor_index as "rekorIndex" from ledger_checkpoints
    where rekor_index is not null and size >= ${from} order by size, created_at`.execute(db);
  return rows;
}
