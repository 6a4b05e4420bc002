import { type RawBuilder, sql } from 'kysely';
import { likePattern } from './like.ts';

/**
 * A query for the findings and packages that have a name, as their advisory, their own name, their Maven artifact or their
 * source package. `compared` is the version that goes with the name that matched.
 */
export function matchesOf(name: string): RawBuilder<unknown> {
  const named = sql`(${matches('packages', sql`name`, name)})`;
  const artifact = sql`(${matches('packages', sql`split_part(name, ':', 2)`, name, sql`name like '%:%'`)})`;
  const source = sql`(${matches('packages', sql`source`, name, sql`source is not null`)})`;
  return sql`
    select report, package, version, path, id, severity, fixed_version as "fixedVersion", source,
        coalesce(type, '') as type, version as compared
      from findings where ${matches('findings', sql`id`, name)}
    union all select report, name, version, path, null, null, null, source, type,
        case when lower(name) like any(${spellings(name).map(likePattern)}) then version else coalesce(source_version, version) end
      from packages where ${named} or ${artifact} or ${source}`;
}

/** PyPI takes "-" and "_" for one, and its packages are spelt either way. */
function spellings(name: string): string[] {
  const lower = name.toLowerCase();
  return [...new Set([lower, lower.replaceAll('_', '-'), lower.replaceAll('-', '_')])];
}

/** The condition on a column whose first 200 characters are indexed, in the rows where `indexed` holds. */
function matches(
  table: string,
  column: RawBuilder<unknown>,
  name: string,
  indexed: RawBuilder<unknown> = sql`true`,
): RawBuilder<unknown> {
  const key = sql`left(lower(${column}), 200)`;
  const patterns = spellings(name).map(likePattern);
  // There are far fewer names than rows, so a pattern is tried on each name in the index, with one probe for each.
  const keys = name.includes('*')
    ? sql`array(
        with recursive keys (key) as (
          select min(${key}) from ${sql.table(table)} where ${indexed}
          union all
          select (select min(${key}) from ${sql.table(table)} where ${indexed} and ${key} > keys.key) from keys where key is not null
        ) select key from keys where key like any(${patterns}) or length(key) = 200)`
    : spellings(name).map((each) => [...each].slice(0, 200).join(''));
  return sql`${indexed} and ${key} = any(${keys}) and lower(${column}) like any(${patterns})`;
}
