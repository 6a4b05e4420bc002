import type { CacheLocation } from '@hermes/core';
import type { Pool } from '../pool.ts';
import { batched } from './batched.ts';

/** Those who ask together share one query. */
export function cacheLocationsReader(pool: Pool): () => Promise<readonly CacheLocation[]> {
  const load = batched(async (askers: readonly null[]) => {
    const { rows } = await pool.query<CacheLocation>({
      name: 'cache locations',
      text: 'select registry, prefix from cache_locations',
    });
    return askers.map(() => rows);
  });
  return () => load(null);
}
