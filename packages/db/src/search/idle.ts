import { type Digest, formatPlace, type Place } from '@hermes/core';
import { sql } from 'kysely';
import type { Db } from '../database.ts';
import { STATE_NOW } from './fragments.ts';

/** Says how many images are served on a report that newer advisories have passed by, since they are idle. Null if none is. */
export async function cautionOnIdleImages(
  db: Db,
  mayName: (place: Place) => boolean = () => true,
): Promise<string | null> {
  const { rows } = await sql<Place & { digest: Digest; total: number }>`
    select p.registry, p.repository, oldest.digest, oldest.total from (
      select m.id, m.digest, count(*) over () as total from manifests m join reports r on r.id = m.scan_report
      where m.idle and ${STATE_NOW} = 'approved' and r.note is null and coalesce(r.database_updated_at, '-infinity') < greatest(
        (select max(database_updated_at) from workers), (select max(database_updated_at) from reports))
      order by r.database_updated_at nulls first, m.id limit 1
    ) oldest join images i on i.manifest = oldest.id join places p on p.id = i.repository order by i.id limit 1`.execute(
    db,
  );
  const [oldest] = rows;
  if (oldest === undefined) return null;
  const which =
    oldest.total === 1
      ? '1 idle image is still served but has an older report'
      : `${oldest.total} idle images are still served but have older reports`;
  const image = mayName(oldest) ? `${formatPlace(oldest)}@${oldest.digest}` : 'IMAGE';
  return `${which}, which may lack this advisory. Search for the package too, or rescan by name: hermes rescan ${image}`;
}
