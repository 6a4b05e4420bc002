import type { Digest, Place } from '@hermes/core';
import { sql } from 'kysely';
import type { Db } from '../database.ts';

export interface RestoredPin extends Place {
  readonly tag: string;
  readonly digest: Digest;
  /** The index that it had been moved to. */
  readonly candidate: Digest;
  readonly reason: string;
}

/** The pins that an upgrade moved back, while the index that they had been moved to is still the tag's candidate. */
export async function loadRestoredPins(db: Db): Promise<RestoredPin[]> {
  const { rows } = await sql<RestoredPin>`
    select p.registry, p.repository, t.name as tag, pin.digest, candidate.digest as candidate, e.details ->> 'reason' as reason
    from tags t join places p on p.id = t.repository
    join manifests pin on pin.id = t.manifest join manifests candidate on candidate.id = t.candidate
    join events e on e.event_type = 'pin' and e.details ->> 'digest' = pin.digest and e.details @> jsonb_build_object(
      'restored', true, 'registry', p.registry, 'repository', p.repository, 'tag', t.name, 'previous', candidate.digest)`.execute(
    db,
  );
  return rows;
}
