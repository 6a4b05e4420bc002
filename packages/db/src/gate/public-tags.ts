import type { Place } from '@hermes/core';
import { sql } from 'kysely';
import type { Db } from '../database.ts';
import { placeId } from '../images/places.ts';
import { STATE_HERE } from './image-json.ts';

const MAX_TAGS = 500;

/** The latest pinned tags of a public repository that lead to a public image with an approved platform. */
export async function loadPublicTags(db: Db, place: Place): Promise<string[]> {
  const { rows } = await sql<{ name: string }>`
    select t.name from (
      select name, repository, manifest, updated_at from tags
      where repository = (select id from repositories where id = ${placeId(place)} and public) and pinned
      order by updated_at desc limit ${MAX_TAGS}
    ) t join images i on i.repository = t.repository and i.manifest = t.manifest and i.public
    where exists (
      select from manifest_platforms e join manifests m on m.id = e.manifest where e.root = t.manifest 
        and ${sql.raw(STATE_HERE('m'))} = 'approved')
    order by t.updated_at desc`.execute(db);
  return rows.map(({ name }) => name);
}
