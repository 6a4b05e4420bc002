import { parseManifest } from '@hermes/core';
import { ensureRepository, reviewTransaction, storeImage, storeManifest } from '../src/index.ts';

export const PLACE = { registry: 'corp.test', repository: 'app' };

export const idOf = ({ digest }) => `(select id from manifests where digest = '${digest}')`;
export const bytea = (bytes) => `'\\x${Buffer.from(bytes).toString('hex')}'`;

/** Stores a testkit image or flat index as hermes would. An index has a row for each entry. */
export function store(db, { digest, bytes }) {
  const manifest = parseManifest(bytes);
  const entries =
    manifest.kind === 'image'
      ? [{ digest, claimed: null, exposed: false }]
      : manifest.entries.map((entry) => ({
          digest: entry.digest,
          claimed: entry.platform,
          exposed: entry.inline || entry.foreign,
        }));
  return reviewTransaction(db, async (tx) => {
    const id = await storeManifest(tx, { digest, bytes, manifest, platform: null, entries });
    await storeImage(tx, await ensureRepository(tx, PLACE), id, true);
  });
}

/** SQL that stores an index with these rows, each `[entry, 'os/arch' or null, exposed]`. */
export function indexWith(index, ...rows) {
  const values = rows.map(([child, platform, exposed = false], ordinal) => {
    const claim = platform?.split('/').map((part) => `'${part}'`) ?? ['null', 'null'];
    const image = `(select id from manifests where digest = '${child.digest}' and state is not null)`;
    return `(${idOf(index)}, ${ordinal}, '${child.digest}', ${image}, ${exposed}, ${claim})`;
  });
  return `insert into manifests (digest, media_type, body) values ('${index.digest}', '${index.mediaType}', ${bytea(index.bytes)});
    ${rows.length === 0 ? '' : `insert into manifest_platforms (root, ordinal, digest, manifest, exposed, os, arch) values ${values};`}`;
}

/** SQL that stores an attachment. `changed` is laid over its true values. */
export function attach(attachment, subject, changed = {}) {
  const { digest, mediaType, bytes, blobs = [], configBytes, refersTo } = { ...attachment, ...changed };
  const rows = blobs.map(
    (blob) =>
      `insert into attachment_blobs select max(id), '${blob.digest}', ${blob.size} from attachments on conflict do nothing;`,
  );
  return `insert into attachments (repository, digest, subject, refers_to, media_type, body, config)
    select repository, '${digest}', id, ${refersTo ? `'${refersTo}'` : null}, '${mediaType}', ${bytea(bytes)}, ${configBytes ? bytea(configBytes) : null}
    from images where manifest = ${idOf(subject)}; ${rows.join('')}`;
}
