import {
  algorithmOf,
  attestedDigest,
  type Descriptor,
  digestOf,
  type IndexManifest,
  isFilesystemLayerType,
  isGivenAway,
  isOtherThanManifest,
  isSelectable,
  type Manifest,
  type Platform,
  parseManifest,
} from '@hermes/core';
import { sql } from 'kysely';
import type { Db } from '../database.ts';

export interface PlatformRow {
  readonly digest: string;
  readonly exposed: boolean;
  /** OS, architecture, variant and OS version. */
  readonly claim: readonly (string | null)[];
  /** Its image is stored, and the row does not lead to it. */
  readonly unlinked: boolean;
}

/** An entry of an index, with what the levels above it add. */
interface Entry {
  readonly digest: string;
  readonly exposed: boolean;
  readonly claims: readonly Platform[];
  readonly needsRow: boolean;
}

/** What else is stored under an entry's digest. */
interface Known {
  readonly digest: string;
  readonly body: Buffer | null;
  readonly isAttachment: boolean;
  readonly refersTo: string | null;
}

/** How a manifest's rows in `manifest_platforms` differ from its body. Null if they do not. */
export async function platformsFault(
  tx: Db,
  digest: string,
  manifest: Manifest,
  rows: readonly PlatformRow[],
): Promise<string | null> {
  const root = { digest, exposed: false, claims: [], needsRow: true };
  const rowsOf = Map.groupBy(rows, (row) => row.digest);
  const entries = manifest.kind === 'image' ? [root] : await entriesBelow(tx, manifest, rowsOf, root);
  const entriesOf = Map.groupBy(entries, (entry) => entry.digest);

  const added = rows.find((row) => !entriesOf.get(row.digest)?.some((entry) => isClaimed(row, entry)));
  if (added !== undefined) return `has a platform that its body does not give: ${added.digest}`;
  if (rows.length > entries.length) return 'has more platforms than its body gives';
  for (const entry of entries.filter(({ needsRow }) => needsRow)) {
    const fitting = rowsOf.get(entry.digest)?.filter((row) => isClaimed(row, entry)) ?? [];
    if (fitting.length === 0) return `lacks a platform that its body gives: ${entry.digest}`;
    if (entry.exposed && !fitting.some(isExposed))
      return `hides that it gives ${entry.digest} away through data or urls`;
  }
  if (rows.some(isExposed) && !entries.some(isExposed)) return 'is marked as having data or urls, and has neither';
  const unlinked = rows.find((row) => row.unlinked);
  return unlinked === undefined ? null : `is not linked to the state of ${unlinked.digest}`;
}

function isExposed({ exposed }: { readonly exposed: boolean }): boolean {
  return exposed;
}

function isClaimed({ claim }: PlatformRow, { claims }: Entry): boolean {
  if (claims.length === 0) return claim.every((part) => part === null);
  return claims.some(({ os, arch, variant, osVersion }) =>
    [os, arch, variant, osVersion].every((part, at) => part === claim[at]),
  );
}

/** `above` is the entry that names this index. */
async function entriesBelow(
  tx: Db,
  index: IndexManifest,
  rowsOf: ReadonlyMap<string, readonly PlatformRow[]>,
  above: Entry,
): Promise<Entry[]> {
  const known = await loadKnown(tx, index, rowsOf);
  const parsed = ({ digest }: Descriptor): Manifest | null => {
    const body = known.get(digest)?.body;
    // Swapped bytes are reported under their own digest. Following them could lead in a circle.
    return body && digestOf(body, algorithmOf(digest)) === digest ? parseManifest(body) : null;
  };
  // These need no row. An index may list one digest both as an attachment and as a platform.
  const attachments = new Set(
    index.entries.filter((entry) => {
      const { digest } = entry;
      if (entry.hasPlatform && isSelectable(entry, null)) return false;
      const stored = parsed(entry);
      if (stored?.kind === 'index') return false;
      if (known.get(digest)?.isAttachment) return true;
      // An attachment whose subject is missing is not stored.
      return !isGivenAway(entry) && !rowsOf.has(digest) && !(stored && isPlainlyRunnable(stored));
    }),
  );
  const exposedSubjects = new Set(
    [...attachments]
      .filter((entry) => isGivenAway(entry) && !rowsOf.has(entry.digest))
      .map((entry) => attestedDigest(entry) ?? known.get(entry.digest)?.refersTo),
  );

  const entries: Entry[] = [];
  for (const descriptor of index.entries) {
    const { digest, platform } = descriptor;
    const mayBePassedOver = isOtherThanManifest(descriptor.mediaType) && !isGivenAway(descriptor);
    const entry = {
      digest,
      exposed: above.exposed || isGivenAway(descriptor) || exposedSubjects.has(digest),
      claims: platform === null ? above.claims : [...above.claims, platform],
      needsRow: above.needsRow && !attachments.has(descriptor) && !mayBePassedOver,
    };
    const nested = parsed(descriptor);
    if (nested?.kind !== 'index') {
      entries.push(entry);
      continue;
    }
    // A nested index has either a row of its own, or one for each image below it.
    const hasRow = rowsOf.has(digest);
    entries.push({ ...entry, needsRow: entry.needsRow && hasRow });
    entries.push(...(await entriesBelow(tx, nested, rowsOf, { ...entry, needsRow: entry.needsRow && !hasRow })));
  }
  for (const { digest, mediaType, platform } of index.unusable ?? []) {
    const claims = platform === null ? above.claims : [...above.claims, platform];
    entries.push({ ...above, digest, claims, needsRow: above.needsRow && !isOtherThanManifest(mediaType) });
  }
  return entries;
}

/** The bodies of nested indexes, and of the entries that have no row. */
async function loadKnown(
  tx: Db,
  index: IndexManifest,
  withRows: ReadonlyMap<string, unknown>,
): Promise<Map<string, Known>> {
  const digests = [...new Set(index.entries.map((entry) => entry.digest))];
  const { rows } = await sql<Known>`
    select e.digest, a.digest is not null as "isAttachment", a.refers_to as "refersTo",
      (select body from manifests where digest = e.digest and (state is null or not e.has_row)) as body
    from unnest(${digests}::text[], ${digests.map((digest) => withRows.has(digest))}::boolean[]) e (digest, has_row)
    left join lateral (select digest, refers_to from attachments where digest = e.digest limit 1) a on true`.execute(
    tx,
  );
  return new Map(rows.map((row) => [row.digest, row]));
}

/** The cases that need no judgement. The gateway applies the whole rule to each attachment that it loads. */
export function isPlainlyRunnable(manifest: Manifest): boolean {
  return (
    manifest.kind === 'image' &&
    (manifest.config.foreign ||
      manifest.layers.some((layer) => layer.foreign || isFilesystemLayerType(layer.mediaType)))
  );
}
