import type { Database } from '../database.ts';

const BACKEND = { text: 'select pg_backend_pid() as pid' };

/**
 * Whether a pooler hands one session of Postgres to several clients, as in transaction mode. One that reuses its latest
 * session gives two clients the same, and one that goes round gives one client two. `pool` must have one connection.
 */
export async function sharesSessions({ pool, location }: Database): Promise<boolean> {
  if (location.embedded) return false;
  const other = new location.primary.Client(pool.options);
  const backendOf = async (client: Pick<typeof pool, 'query'>): Promise<number | undefined> =>
    (await client.query<{ pid: number }>(BACKEND)).rows[0]?.pid;
  try {
    await other.connect();
  } catch {
    // In transaction mode there would be room for it.
    return false;
  }
  try {
    const [ours, theirs] = [await backendOf(pool), await backendOf(other)];
    return ours === theirs || theirs !== (await backendOf(other)) || ours !== (await backendOf(pool));
  } finally {
    await other.end();
  }
}
