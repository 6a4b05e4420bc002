import { sql } from 'kysely';
import type { Db } from '../database.ts';

export interface QuotaReading {
  readonly registry: string;
  /** Which of hermes's own logins it belongs to. */
  readonly login: 'anonymous' | 'configured' | 'docker';
  readonly limit: number;
  readonly remaining: number;
  readonly windowSeconds: number;
}

export interface StoredQuota extends QuotaReading {
  readonly seenAt: Date;
}

export async function storeQuota(db: Db, reading: QuotaReading): Promise<void> {
  const { registry, login, limit, remaining, windowSeconds } = reading;
  await sql`
    insert into registry_quotas (registry, login, total, remaining, window_seconds)
    values (${registry}, ${login}, ${limit}, ${remaining}, ${windowSeconds})
    on conflict (registry, login) do update
    set total = excluded.total, remaining = excluded.remaining, window_seconds = excluded.window_seconds, seen_at = now()`.execute(
    db,
  );
}

/** A reading that is older than its window says nothing, and is left out. */
export async function loadQuotas(db: Db): Promise<StoredQuota[]> {
  const { rows } = await sql<StoredQuota>`
    select registry, login, total as "limit", remaining, window_seconds as "windowSeconds", seen_at as "seenAt"
    from registry_quotas where seen_at > now() - window_seconds * interval '1 second' order by registry, login`.execute(
    db,
  );
  return rows;
}

/** How many names wait for each registry's quota. With `key`, only that name's job counts. */
export async function countDeferred(db: Db, key: string | null = null): Promise<Map<string, number>> {
  const { rows } = await sql<{ registry: string; names: number }>`
    select data ->> 'registry' as registry, count(distinct singleton_key) as names from pgboss.job
    where name = 'resolve' and state <= 'active' and data -> 'deferred' is not null
      and (${key}::text is null or singleton_key = ${key})
    group by 1 order by 1`.execute(db);
  return new Map(rows.map(({ registry, names }) => [registry, names]));
}
