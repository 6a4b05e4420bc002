import { type Digest, type ImageName, isDigest, textOf } from '@hermes/core';
import { sql } from 'kysely';
import type { Db } from '../database.ts';
import { loadEvents } from '../search/events.ts';
import { SERVED_IN_AUDIT } from '../search/pulls.ts';

/** An address that a gateway refused, or in audit mode would have. */
export interface RefusedAddress {
  readonly address: string;
  /** Manifest requests. A client may make several for one pull. */
  readonly count: number;
  readonly lastAt: Date;
}

const LOOK_BACK_MS = 7 * 86_400_000;
const MAX_EVENTS_READ = 1000;
const MAX_ADDRESSES = 20;

/** Who was refused a name in the last week, the latest first. It reads only the latest refusals, so a flood costs no more. */
export async function loadRefusedAddresses(db: Db, name: ImageName): Promise<RefusedAddress[]> {
  const { rows } = await loadEvents(
    db,
    {
      types: ['validate_pending', 'validate_voided', 'validate_rejected'],
      // A tag's first refusals have no digest.
      image: name.tag === null ? name : { ...name, digest: null },
      since: new Date(Date.now() - LOOK_BACK_MS),
    },
    { limit: MAX_EVENTS_READ },
  );
  const byAddress = Map.groupBy(rows, ({ details }) => textOf(details.client_ip) ?? 'unknown');
  return [...byAddress].slice(0, MAX_ADDRESSES).map(([address, events]) => ({
    address,
    count: events.reduce((sum, { count }) => sum + count, 0),
    lastAt: new Date(Math.max(...events.map(({ createdAt }) => createdAt.getTime()))),
  }));
}

/** What audit mode has served since then although it was not approved, each with the digest that the client got. */
export async function loadAuditedImages(db: Db, since: Date): Promise<ImageName[]> {
  const { rows } = await sql<Omit<ImageName, 'digest'> & { digest: string | null }>`
    select * from (
      select distinct details->>'registry' as registry, details->>'repository' as repository,
        details->>'tag' as tag, details->>'digest' as digest
      from (
        select details from events where created_at >= ${since} and ${SERVED_IN_AUDIT}
        union all select details from pull_subjects where last_at >= ${since} and ${SERVED_IN_AUDIT}
      ) served
    ) seen
    where not exists (select from attachments a join places p on p.id = a.repository
      where (p.registry, p.repository, a.digest) = (seen.registry, seen.repository, seen.digest))
    order by registry, repository, tag, digest`.execute(db);
  const digestIn = (text: string | null): Digest | null => (text !== null && isDigest(text) ? text : null);
  return rows.map((row) => ({ ...row, digest: digestIn(row.digest) }));
}
