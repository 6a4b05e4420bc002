// The first release took an index entry for an attestation even if a runtime could pick it, and then advanced pins past
// it. This step runs before migration 0008. Its SQL is for the schema of 0007, and must not be replaced by today's queries.

import {
  ContentError,
  type Descriptor,
  type Digest,
  isSelectable,
  judge,
  judgeAdvance,
  type Manifest,
  type PlatformStanding,
  parseManifest,
} from '@hermes/core';
import { type Kysely, sql } from 'kysely';

type Tx = Kysely<unknown>;

const PAGE_SIZE = 200;
const STILL_PINNED = 'its index lists an image that posed as an attestation, and that image is now refused';
const REASON = 'the index that it was pinned to lists an image that posed as an attestation';

/**
 * Looks for such entries, which takes long and needs no lock. The function that it returns, for when the tables are locked,
 * lists them among their index's platforms, and moves back each pin that they would have held.
 */
export async function findFalseAttestations(tx: Tx): Promise<() => Promise<void>> {
  const found = new Map<number, Descriptor[]>();
  let searched = 0;
  async function search(): Promise<void> {
    for await (const { id, body, listed } of indexesAfter(tx, searched)) {
      const entries = await findHidden(tx, body, new Set(listed));
      if (entries.length > 0) found.set(id, entries);
      searched = id;
    }
  }
  await search();
  return async () => {
    // Workers have gone on storing indexes meanwhile.
    await search();
    for (const [id, entries] of found) for (const entry of entries) await addPlatform(tx, id, entry);
    await restorePins(tx, [...found.keys()]);
    // A table with deferred triggers pending cannot be altered.
    await sql`set constraints all immediate`.execute(tx);
  };
}

async function* indexesAfter(tx: Tx, first: number): AsyncGenerator<{ id: number; body: Buffer; listed: Digest[] }> {
  for (let after = first, full = true; full; ) {
    const { rows } = await sql<{ id: number; body: Buffer; listed: Digest[] }>`
      select m.id::float8, m.body, array(select digest from manifest_platforms where root = m.id) as listed
      from manifests m where m.state is null and m.id > ${after}::bigint order by m.id limit ${PAGE_SIZE}`.execute(tx);
    yield* rows;
    full = rows.length === PAGE_SIZE;
    after = rows.at(-1)?.id ?? after;
  }
}

/** The selectable entries, at any depth, that are not among the platforms. `seen` holds those, and gains what is visited. */
async function findHidden(tx: Tx, body: Buffer, seen: Set<Digest>): Promise<Descriptor[]> {
  const index = parseOrNull(body);
  const hidden: Descriptor[] = [];
  for (const entry of index?.kind === 'index' ? index.entries : []) {
    if (seen.has(entry.digest) || !isSelectable(entry, null)) continue;
    const { rows } = await sql<{ body: Buffer }>`
      select body from manifests where digest = ${entry.digest}
      union all select body from attachments where digest = ${entry.digest} limit 1`.execute(tx);
    const stored = rows[0]?.body;
    const child = stored === undefined ? null : parseOrNull(stored);
    if (stored !== undefined && child?.kind === 'index')
      hidden.push(...(await findHidden(tx, stored, seen.add(entry.digest))));
    else if (isSelectable(entry, child)) hidden.push(entry);
  }
  return hidden;
}

/** A body that was tampered with is left for `hermes audit verify` to report. */
function parseOrNull(body: Buffer): Manifest | null {
  try {
    return parseManifest(body);
  } catch (error) {
    if (error instanceof ContentError) return null;
    throw error;
  }
}

async function addPlatform(tx: Tx, root: number, { digest, platform, inline, foreign }: Descriptor): Promise<void> {
  await sql`
    insert into manifest_platforms (root, ordinal, digest, manifest, exposed, os, arch, variant, os_version)
    select ${root}::bigint, coalesce(max(ordinal) + 1, 0), ${digest},
      (select id from manifests where digest = ${digest} and state is not null), ${inline || foreign},
      ${platform?.os ?? null}, ${platform?.arch ?? null}, ${platform?.variant ?? null}, ${platform?.osVersion ?? null}
    from manifest_platforms where root = ${root}::bigint`.execute(tx);
}

async function restorePins(tx: Tx, mended: readonly number[]): Promise<void> {
  const { rows } = await sql<{ id: string; history: Digest[] }>`
    select t.id, array(
      select e.details ->> 'digest' from events e
      where e.details ->> 'repository' = p.repository and e.event_type = 'pin'
        and e.details ->> 'registry' = p.registry and e.details ->> 'tag' = t.name order by e.id) as history
    from tags t join places p on p.id = t.repository where t.pinned and t.manifest = any(${mended}::bigint[])`.execute(
    tx,
  );
  for (const { id, history } of rows) {
    const rightful = await replayPins(tx, history, mended);
    if (rightful !== undefined && rightful !== history.at(-1)) await movePin(tx, id, rightful);
    else await reportPin(tx, id);
  }
}

/** Where the pin would be, had it advanced to a mended index only when today's rule allows that. */
async function replayPins(tx: Tx, history: readonly Digest[], mended: readonly number[]): Promise<Digest | undefined> {
  let pin: { digest: Digest; platforms: PlatformStanding[] } | undefined;
  for (const digest of history) {
    const { id, platforms } = await loadStandings(tx, digest);
    const now = Date.now();
    const held =
      pin !== undefined &&
      mended.includes(id) &&
      judge(pin.platforms, now).state === 'approved' &&
      judgeAdvance(pin.platforms, platforms, now).kind !== 'ready';
    if (!held) pin = { digest, platforms };
  }
  return pin?.digest;
}

async function loadStandings(tx: Tx, digest: Digest): Promise<{ id: number; platforms: PlatformStanding[] }> {
  const platform = (row: string): unknown =>
    sql.raw(`case when ${row}.os is not null then json_build_object(
      'os', ${row}.os, 'arch', ${row}.arch, 'variant', ${row}.variant, 'osVersion', ${row}.os_version) end`);
  const { rows } = await sql<PlatformStanding & { root: number }>`
    select root.id::float8 as root, e.digest, e.exposed, m.state, m.expires_at as "expiresAt", m.reason,
      ${platform('m')} as declared, ${platform('e')} as claimed
    from manifests root join manifest_platforms e on e.root = root.id left join manifests m on m.id = e.manifest
    where root.digest = ${digest} order by e.ordinal`.execute(tx);
  return { id: rows[0]?.root ?? 0, platforms: rows };
}

/** The pin stays, since it has nowhere to go back to or the entry is for a platform that it never served. */
async function reportPin(tx: Tx, tag: string): Promise<void> {
  await sql`
    insert into events (image_id, source, event_type, actor, details)
    select (select id from images where repository = t.repository and manifest = m.id), 'scanner', 'error', 'hermes',
      jsonb_build_object('registry', p.registry, 'repository', p.repository, 'tag', t.name, 'digest', m.digest,
        'during', 'upgrade', 'error', ${STILL_PINNED}::text)
    from tags t join places p on p.id = t.repository join manifests m on m.id = t.manifest where t.id = ${tag}`.execute(
    tx,
  );
}

/** The index becomes the tag's candidate, unless it has a newer one. `tag_moved` is what reaches the webhooks. */
async function movePin(tx: Tx, tag: string, digest: Digest): Promise<void> {
  await sql`
    insert into events (image_id, source, event_type, actor, details)
    select (select id from images where repository = t.repository and manifest = said.manifest), 'scanner', said.type, 'hermes',
      jsonb_build_object('registry', p.registry, 'repository', p.repository, 'tag', t.name, 'reason', ${REASON}::text) || said.details
    from tags t join places p on p.id = t.repository join manifests wrong on wrong.id = t.manifest
    join manifests rightful on rightful.digest = ${digest}
    cross join lateral (values
      ('pin', rightful.id, jsonb_build_object('digest', rightful.digest, 'previous', wrong.digest, 'restored', true)),
      ('tag_moved', wrong.id, jsonb_build_object('digest', wrong.digest, 'pinned', rightful.digest))
    ) said (type, manifest, details)
    where t.id = ${tag}`.execute(tx);
  await sql`
    update tags set manifest = m.id, candidate = nullif(coalesce(candidate, manifest), m.id), updated_at = now()
    from manifests m where tags.id = ${tag} and m.digest = ${digest}`.execute(tx);
  await sql`select link_tag_images(${tag})`.execute(tx);
}
