import { type RawBuilder, sql } from 'kysely';

export function ago(milliseconds: number): RawBuilder<Date> {
  return sql`now() - ${milliseconds}::float8 * interval '1 millisecond'`;
}

/** Whether a tag's pin or candidate leads to the manifest `m`. */
export const IS_TAGGED: RawBuilder<boolean> = sql`exists (
  select from manifest_platforms e join images i on i.manifest = e.root join tag_images ti on ti.image = i.id
  where e.manifest = m.id)`;
