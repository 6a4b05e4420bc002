import type { Digest, Facts, Place } from '@hermes/core';
import type { Pool } from '../pool.ts';
import {
  type GateImage,
  IMAGE,
  type RawImage,
  type RawSubject,
  STATE_HERE,
  SUBJECT,
  sizeIn,
  toImage,
  toSubject,
  WITHDRAWN_HERE,
} from './image-json.ts';

export interface BlobFacts extends Facts<GateImage> {
  /** The size that each image or attachment, by its image's id, states for the blob. */
  readonly sizes: ReadonlyMap<number, number>;
  /** hermes has itself fetched it from this repository. */
  readonly fetchedHere: boolean;
}

const BEST_FIRST = `${STATE_HERE('m')} = 'approved' and coalesce(m.expires_at > now(), true) desc, i.public desc,
  m.cache_registry is null, i.approved_here desc, m.expires_at desc nulls first, m.state = 'voided' desc, i.id`;

// A base layer may be in thousands of a repository's images. The few that serve it best are enough to decide.
const BLOB = `
  select exists (select from repository_blobs where repository = p.id and digest = $3) as fetched,
    array(
      select ${IMAGE('m.cache_registry', 'best.size')} from (
        select i.id, used.size from blobs b join manifest_blobs used on used.blob = b.id
        join images i on i.manifest = used.manifest and i.repository = p.id join manifests m on m.id = i.manifest
        where b.digest = $3 order by ${BEST_FIRST} limit 4
      ) best join images i on i.id = best.id join manifests m on m.id = i.manifest order by ${BEST_FIRST}
    ) as images,
    array(
      select ${SUBJECT('used.size')}
      from attachment_blobs used join attachments a on a.id = used.attachment and a.repository = p.id
      join images i on i.id = a.subject join manifests m on m.id = i.manifest
      where used.digest = $3 and exists (
        select from manifest_platforms e join manifests leaf on leaf.id = e.manifest where e.root = m.id
          and ${STATE_HERE('leaf')} = 'approved')
      order by a.config is null, i.public desc, a.public desc, a.cache_registry is null, a.id desc limit 8
    ) as subjects
  from places p where p.registry = $1 and p.repository = $2`;

const IN_WITHDRAWN_IMAGE = `
  select from blobs b join manifest_blobs used on used.blob = b.id join manifests m on m.id = used.manifest
  join images i on i.manifest = m.id join places p on p.id = i.repository
  where p.registry = $1 and p.repository = $2 and b.digest = $3 and ${WITHDRAWN_HERE('m')} limit 1`;

// Artifacts of every kind share `{}` and the empty blob, and neither holds anything.
const EMPTY_BLOB_SIZE = 2;

export async function loadBlobFacts(pool: Pool, place: Place, digest: Digest): Promise<BlobFacts> {
  type Row = { fetched: boolean; images: RawImage[]; subjects: RawSubject[] };
  const values = [place.registry, place.repository, digest];
  const [row = { fetched: false, images: [], subjects: [] }] = (
    await pool.query<Row>({ name: 'blob', text: BLOB, values })
  ).rows;
  const holdsSomething = row.subjects.some(({ image }) => sizeIn(image) > EMPTY_BLOB_SIZE);
  const withdrawn = holdsSomething
    ? await pool.query({ name: 'withdrawn-blob', text: IN_WITHDRAWN_IMAGE, values })
    : null;
  // Of two attachments of one subject, the first has the say: the size that an unchecked one states may be false.
  const stated = [...row.subjects.map(({ image }) => image).reverse(), ...row.images];
  return {
    stub: null,
    images: row.images.map(toImage),
    subjects: row.subjects.map(toSubject),
    barredAsAttachment: withdrawn?.rowCount === 1,
    sizes: new Map(stated.map((image) => [image[0], sizeIn(image)])),
    fetchedHere: row.fetched,
  };
}
