import {
  ContentError,
  type Digest,
  type Facts,
  isStoredAttachment,
  type Place,
  parseManifest,
  type Stub,
} from '@hermes/core';
import type { Pool } from '../pool.ts';
import { batched } from './batched.ts';
import {
  type GateImage,
  IMAGE,
  MILLISECONDS,
  type RawImage,
  type RawSubject,
  REASON,
  SUBJECT,
  toImage,
  toSubject,
  WITHDRAWN_HERE,
} from './image-json.ts';

export interface GateTag {
  readonly id: number;
  readonly pinned: boolean;
  /** The position in the ledger of the entry that set the pin. */
  readonly pinEntry: number | null;
  readonly candidate: Digest | null;
  readonly checkedAt: number;
}

export interface ManifestFacts extends Facts<GateImage> {
  /** The row of the tag or stub that was asked for. */
  readonly tag: GateTag | null;
  readonly content: { readonly digest: Digest; readonly mediaType: string; readonly bytes: Buffer } | null;
}

// The names come as JSON, whose length the planner does not look at: for arrays it would plan each batch anew.
const MANIFESTS = `
  select found.* from rows from (json_to_recordset($1) as (registry text, repository text, reference text))
    with ordinality asked (registry, repository, reference, position)
  left join lateral (
    select t.id as tag, t.pinned, t.stub_state, ${REASON('t', 'stub_state')} as reason, ${MILLISECONDS('t.checked_at')} as checked_at,
      (select digest from manifests where id = t.candidate) as candidate,
      case when t.pinned then coalesce(t.pin_entry, find_pin_entry(p.registry, p.repository, t.name, m.digest)) end as pin_entry,
      m.digest, m.media_type, m.body, case when i.id is not null then ${IMAGE('m.cache_registry', '0')} end as image
    from places p
    left join tags t on t.repository = p.id and t.name = asked.reference
    left join manifests m
      on m.id = coalesce(t.manifest, (select id from manifests where digest = asked.reference and asked.reference like '%:%'))
    left join images i on i.repository = p.id and i.manifest = m.id
    where p.registry = asked.registry and p.repository = asked.repository limit 1
  ) found on true order by asked.position`;

const ATTACHMENT = `
  select a.media_type, a.body, a.config, ${SUBJECT('0')} as subject, exists (
      select from manifests own join manifest_platforms e on e.root = own.id join manifests leaf on leaf.id = e.manifest
      where own.digest = $3 and ${WITHDRAWN_HERE('leaf')}) as barred
  from places p join attachments a on a.repository = p.id and a.digest = $3
  join images i on i.id = a.subject join manifests m on m.id = i.manifest
  where p.registry = $1 and p.repository = $2 order by a.config is null limit 50`;

interface ManifestRow {
  tag: number | null;
  pinned: boolean;
  pin_entry: number | null;
  stub_state: Stub['state'] | null;
  reason: string | null;
  checked_at: number;
  candidate: Digest | null;
  digest: Digest;
  media_type: string;
  body: Buffer;
  image: RawImage | null;
}

interface Name extends Place {
  readonly reference: string;
}

export type ManifestFactsReader = (place: Place, reference: string) => Promise<ManifestFacts>;

/** Names that are asked for together share one query. */
export function manifestFactsReader(pool: Pool): ManifestFactsReader {
  const loadRow = batched(async (names: readonly Name[]) => {
    const values = [JSON.stringify(names)];
    return (await pool.query<ManifestRow>({ name: 'manifests', text: MANIFESTS, values })).rows;
  });
  return async ({ registry, repository }, reference) => {
    const name = { registry, repository, reference };
    const facts = toFacts(await loadRow(name));
    return isOfImageAlone(facts, reference) ? facts : withAttachment(pool, name, facts);
  };
}

/** Whether the facts of a name rest only on its tag and its image, and on no attachment. */
export function isOfImageAlone({ images }: ManifestFacts, reference: string): boolean {
  return !reference.includes(':') || images[0]?.platforms.some((platform) => platform.state === 'approved') === true;
}

export function loadManifestFacts(pool: Pool, place: Place, reference: string): Promise<ManifestFacts> {
  return manifestFactsReader(pool)(place, reference);
}

function toFacts(row: ManifestRow): ManifestFacts {
  return {
    subjects: [],
    barredAsAttachment: false,
    tag:
      row.tag === null
        ? null
        : {
            id: row.tag,
            pinned: row.pinned,
            pinEntry: row.pin_entry,
            candidate: row.candidate,
            checkedAt: row.checked_at,
          },
    stub: row.stub_state === null ? null : { state: row.stub_state, reason: row.reason },
    images: row.image === null ? [] : [toImage(row.image)],
    content: row.image === null ? null : { digest: row.digest, mediaType: row.media_type, bytes: row.body },
  };
}

async function withAttachment(
  pool: Pool,
  { registry, repository, reference }: Name,
  facts: ManifestFacts,
): Promise<ManifestFacts> {
  const values = [registry, repository, reference];
  const { rows } = await pool.query<AttachmentRow>({ name: 'attachment', text: ATTACHMENT, values });
  const [first] = rows;
  if (first === undefined || !standsUp(first)) return facts;
  return {
    ...facts,
    subjects: rows.map((row) => toSubject(row.subject)),
    barredAsAttachment: first.barred,
    content: { digest: reference as Digest, mediaType: first.media_type, bytes: first.body },
  };
}

interface AttachmentRow {
  media_type: string;
  body: Buffer;
  config: Buffer | null;
  subject: RawSubject;
  barred: boolean;
}

/** Any gateway's login can write an attachment's row, so the row is not taken at its word. */
function standsUp({ body, config }: AttachmentRow): boolean {
  try {
    const manifest = parseManifest(body);
    return config === null || isStoredAttachment(manifest, config);
  } catch (error) {
    if (error instanceof ContentError) return false;
    throw error;
  }
}
