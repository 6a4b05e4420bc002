import { TAGS_PER_REPOSITORY } from './model.ts';

const digestOf = (bytes: string): string => `'sha256:' || encode(sha256((${bytes})::bytea), 'hex')`;

/** What sets each copy apart. The model has the id 1 in each table, and copy number n has n + 1. */
export const copiesTable = (count: number, [config, layer]: readonly string[]): string => `
  create unlogged table copies as
  select n, n + 1 as id, n / ${TAGS_PER_REPOSITORY} + 1 as repository, n % ${TAGS_PER_REPOSITORY} = 0 as first_in_repository,
    'team/app-' || n / ${TAGS_PER_REPOSITORY} as path, '1.' || n % ${TAGS_PER_REPOSITORY} as tag, config, layer, body,
    ${digestOf('body')} as digest
  from generate_series(1, ${count - 1}) n,
    lateral (select ${digestOf(`'config ' || n`)} as config, ${digestOf(`'layer ' || n`)} as layer offset 0) own,
    lateral (select replace(replace(encode(body, 'escape'), '${config}', config), '${layer}', layer)::bytea as body
      from manifests offset 0) manifest`;

export interface Copying {
  /** The columns that differ from the model's row `m`, for the copy `c`. */
  readonly columns: Readonly<Record<string, string>>;
  readonly where?: string;
}

/** How each table's rows are copied. */
export function copyings([config, layer]: readonly string[]): Record<string, Copying> {
  const isOwn = `m.digest in ('${config}', '${layer}')`;
  const digest = `case m.digest when '${config}' then c.config when '${layer}' then c.layer else m.digest end`;
  const nextId = (table: string, id: string): string => `${id} + c.n * (select max(id) from model.${table})`;
  const ownBlobIds = `array(select id from model.blobs m where ${isOwn})`;
  const names = `jsonb_build_object('repository', c.path, 'tag', c.tag, 'digest', c.digest)`;
  const report = `case when m.details ? 'report' then jsonb_build_object('report', c.id) else '{}' end`;
  return {
    events: {
      columns: { id: nextId('events', 'm.id'), image_id: 'c.id', details: `m.details || ${names} || ${report}` },
    },
    findings: { columns: { report: 'c.id' } },
    packages: { columns: { report: 'c.id' } },
    inventories: { columns: { report: 'c.id' } },
    // trivy's own text stays the model's.
    reports: { columns: { id: 'c.id', manifest: 'c.id' } },
    manifests: {
      columns: { id: 'c.id', digest: 'c.digest', body: 'c.body', scan_report: 'c.id', verdict_report: 'c.id' },
    },
    manifest_platforms: { columns: { root: 'c.id', manifest: 'c.id', digest: 'c.digest' } },
    blobs: { columns: { id: nextId('blobs', 'm.id'), digest }, where: isOwn },
    manifest_blobs: {
      columns: {
        manifest: 'c.id',
        blob: `case when m.blob = any(${ownBlobIds}) then ${nextId('blobs', 'm.blob')} else m.blob end`,
      },
    },
    repositories: { columns: { id: 'c.repository', path: 'c.path' }, where: 'c.first_in_repository' },
    repository_blobs: { columns: { repository: 'c.repository', digest }, where: `${isOwn} or c.first_in_repository` },
    images: { columns: { id: 'c.id', repository: 'c.repository', manifest: 'c.id' } },
    tags: {
      columns: {
        id: 'c.id',
        repository: 'c.repository',
        name: 'c.tag',
        manifest: 'c.id',
        pin_entry: 'm.pin_entry * c.id',
      },
    },
    tag_images: { columns: { tag: 'c.id', image: 'c.id' } },
  };
}

/** Carries the hash chain on over the copies' events, as its trigger would have. */
export const CHAIN = `
  create function model.link(previous text, entry text, head text) returns text language sql immutable
    return encode(sha256(convert_to(coalesce(previous, head) || entry, 'UTF8')), 'hex');
  create aggregate model.chain(text, text) (sfunc = model.link, stype = text);
  insert into ledger
  select (select max(position) from model.ledger) + row_number() over chain, id,
    model.chain(jsonb_build_array(id, event_type, source, actor, image_id,
      (extract(epoch from created_at) * 1000000)::bigint, details)::text,
      (select hash from model.ledger order by position desc limit 1)) over chain
  from events where id > (select max(id) from model.events) and event_type in ('approve', 'pin')
  window chain as (order by id rows unbounded preceding)`;
