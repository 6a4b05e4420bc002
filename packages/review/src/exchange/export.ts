import {
  type Actor,
  type Digest,
  formatPlace,
  type ImageName,
  imageAt,
  type Place,
  parseManifest,
  samePlace,
} from '@hermes/core';
import {
  type Db,
  type ImageRow,
  type ListFilter,
  listImages,
  loadDigestsSeenAt,
  loadListedAttachments,
  loadManifestBytes,
  loadPackedReport,
  loadPastVerdicts,
  loadRootsAt,
  loadTag,
  loadVersionAt,
  type StoredPlatform,
} from '@hermes/db';
import { loadUnaccepted } from '../flags.ts';
import {
  EXPIRED,
  type Export,
  type ExportedManifest,
  type ExportedRepository,
  type ExportedVerdict,
  exportedKey,
} from './contents.ts';
import { LARGEST_EXPORT, tooLargeError, writeExport } from './write.ts';

export interface ExportRequest extends Pick<ListFilter, 'names' | 'patterns'> {
  readonly actor: Actor;
  readonly maySee: (name: ImageName) => boolean;
  /** In bytes. */
  readonly limit?: number | undefined;
}

export interface ExportResult {
  readonly file: Buffer;
  readonly approvals: number;
  readonly withdrawals: number;
  /** Approvals by break-glass, which are left out. */
  readonly breakGlass: number;
}

/** The verdicts on the images that are named, or on all, from one snapshot. */
export function exportVerdicts(db: Db, request: ExportRequest): Promise<ExportResult> {
  const { names, patterns, actor, maySee, limit = LARGEST_EXPORT } = request;
  const snapshot = db.transaction().setIsolationLevel('repeatable read');
  return snapshot.execute(async (tx) => {
    const collector = new Collector(tx, limit);
    const namesTag = [...names, ...(patterns ?? [])].some(({ tag }) => tag !== null);
    for await (const page of listImages(tx, { names, patterns, states: [], flagged: false })) {
      for (const rows of Map.groupBy(page.filter(maySee), formatPlace).values()) {
        await collector.add(rows, namesTag ? await loadUnapproved(tx, rows[0] as ImageRow) : []);
      }
    }
    const { repositories, manifests, verdicts, breakGlass } = collector;
    const contents: Export = { exportedAt: new Date(), exportedBy: actor.name, repositories, manifests, verdicts };
    const file = writeExport(contents);
    if (file.length > limit) throw tooLargeError(limit);
    const approvals = [...verdicts.values()].filter(({ state }) => state === 'approved').length;
    const withdrawals = verdicts.size - approvals + repositories.flatMap(({ rejectedNames }) => rejectedNames).length;
    return { file, approvals, withdrawals, breakGlass: breakGlass.size };
  });
}

/** A tag that has moved no longer leads to the image that an earlier export approved, and whose withdrawal must follow it. */
async function loadUnapproved(tx: Db, place: Place): Promise<Digest[]> {
  const names = [{ ...place, tag: null, digest: null }];
  const rows = (await Array.fromAsync(listImages(tx, { names, states: [], flagged: false }))).flat();
  return rows
    .filter((row) => samePlace(row, place) && (row.state !== 'approved' || row.breakGlass))
    .flatMap(({ digest }) => digest ?? []);
}

type Decided = StoredPlatform & { readonly verdict: ExportedVerdict['state'] };

class Collector {
  readonly repositories: ExportedRepository[] = [];
  readonly manifests = new Map<Digest, ExportedManifest>();
  readonly verdicts = new Map<Digest, ExportedVerdict>();
  readonly breakGlass = new Set<Digest>();
  readonly #tx: Db;
  readonly #limit: number;
  #size = 0;

  constructor(tx: Db, limit: number) {
    this.#tx = tx;
    this.#limit = limit;
  }

  /** Takes the rows of one repository, and of its `others` only the withdrawals. */
  async add(rows: readonly ImageRow[], others: readonly Digest[]): Promise<void> {
    const tx = this.#tx;
    const { registry, repository } = rows[0] as ImageRow;
    const place = { registry, repository };
    const found = new Set<Digest>();
    for (const root of await loadRootsAt(
      tx,
      place,
      rows.flatMap(({ digest }) => digest ?? []),
    )) {
      await this.#addRoot(place, root, found);
    }
    for (const root of await loadRootsAt(tx, place, others))
      await this.#addRoot(place, root, found, { approvals: false });
    const manifests = [...(await loadDigestsSeenAt(tx, place, [...found]))].sort();
    const listed = manifests.flatMap((digest) => entriesOf(this.manifests.get(digest)));
    const attachments = (await loadListedAttachments(tx, place, listed)).filter(({ subject }) =>
      manifests.includes(subject),
    );

    const pins: ExportedRepository['pins'][number][] = [];
    const rejectedNames: ExportedRepository['rejectedNames'][number][] = [];
    const decided = rows.filter(({ pinned, stub, state }) => pinned || (stub && state === 'rejected'));
    for (const reference of new Set(decided.flatMap(({ tag, digest }) => tag ?? digest ?? []))) {
      const tag = await loadTag(tx, place, reference);
      if (tag?.pinned && tag.digest !== null && manifests.includes(tag.digest))
        pins.push({ tag: reference, digest: tag.digest });
      if (tag?.stubState !== 'rejected') continue;
      rejectedNames.push({
        reference,
        decidedBy: tag.decidedBy ?? '',
        decidedAt: tag.decidedAt ?? tag.updatedAt,
        reason: tag.reason,
      });
    }
    if (manifests.length + rejectedNames.length > 0)
      this.repositories.push({ ...place, manifests, pins, attachments, rejectedNames });
  }

  async #addRoot(place: Place, root: Digest, found: Set<Digest>, { approvals = true } = {}): Promise<void> {
    const version = await loadVersionAt(this.#tx, place, root);
    if (version === null) return;
    // An approval that a rule holds back here was not given for this name.
    const isHeld = ({ digest, state }: StoredPlatform): boolean =>
      version.standings.some((each) => each.digest === digest && each.state !== state);
    for (const { digest, state, breakGlass } of version.platforms)
      if (approvals && breakGlass && state === 'approved') this.breakGlass.add(digest);
    const decided: Decided[] = [];
    for (const platform of version.platforms.filter((each) => !isHeld(each))) {
      const verdict = await stateOf(this.#tx, platform);
      if (verdict !== null && (approvals || verdict !== 'approved')) decided.push({ ...platform, verdict });
    }
    if (decided.length === 0) return;
    // An index can list anyone's digest, so only the platforms that this repository gave go under its name.
    const seen = await loadDigestsSeenAt(
      this.#tx,
      place,
      decided.map(({ digest }) => digest),
    );
    for (const platform of decided.filter(({ digest }) => seen.has(digest))) await this.#addVerdict(place, platform);
    await this.#addManifest(place, root, seen, found);
  }

  /** Takes a manifest, the indexes below it, and those of its images that are `wanted`. */
  async #addManifest(place: Place, digest: Digest, wanted: ReadonlySet<Digest>, found: Set<Digest>): Promise<void> {
    const stored = found.has(digest) ? null : await loadManifestBytes(this.#tx, place, digest);
    if (stored === null || (parseManifest(stored.bytes).kind === 'image' && !wanted.has(digest))) return;
    const standings = (await loadVersionAt(this.#tx, place, digest))?.standings ?? [];
    const entries = standings.map((each) => ({ digest: each.digest, claimed: each.claimed, exposed: each.exposed }));
    const manifest = { bytes: stored.bytes, platform: stored.platform, entries };
    found.add(digest);
    this.manifests.set(digest, manifest);
    this.#count(stored.bytes);
    for (const entry of entriesOf(manifest)) await this.#addManifest(place, entry, wanted, found);
  }

  async #addVerdict(place: Place, platform: Decided): Promise<void> {
    const { digest, reportId, expiresAt, reason, verdict: state } = platform;
    if (this.verdicts.has(digest)) return;
    const hasReport = reportId !== null && (state === 'approved' || state === 'rejected');
    const packed = hasReport ? await loadPackedReport(this.#tx, reportId) : null;
    if (packed !== null) this.#count(packed.body, packed.table);
    const unaccepted = state === 'approved' ? await loadUnaccepted(this.#tx, {}, imageAt(place, digest), platform) : [];
    this.verdicts.set(digest, {
      state,
      decidedBy: platform.decidedBy ?? '',
      decidedAt: (state === 'expired' && hasRunOut(platform) ? expiresAt : platform.decidedAt) ?? platform.updatedAt,
      reason: state === 'expired' ? EXPIRED : reason,
      expiresAt: state === 'approved' ? expiresAt : null,
      report: packed && { ...packed, scannedAt: platform.scannedAt ?? platform.updatedAt },
      unaccepted: unaccepted.map(exportedKey),
    });
  }

  /** Gives up before memory runs out. Base64 makes four bytes of three. */
  #count(...parts: Buffer[]): void {
    for (const { length } of parts) this.#size += (length * 4) / 3;
    if (this.#size > this.#limit) throw tooLargeError(this.#limit);
  }
}

function entriesOf(stored: ExportedManifest | undefined): Digest[] {
  const manifest = stored && parseManifest(stored.bytes);
  return manifest?.kind === 'index' ? manifest.entries.map(({ digest }) => digest) : [];
}

function hasRunOut({ expiresAt }: StoredPlatform): boolean {
  return expiresAt !== null && expiresAt.getTime() <= Date.now();
}

/** A withdrawal or an expiry counts until the image is approved again, whatever state it has meanwhile. Break-glass does not count. */
async function stateOf(tx: Db, platform: StoredPlatform): Promise<ExportedVerdict['state'] | null> {
  const { digest, state, withheld, breakGlass, reportId } = platform;
  if (state === 'rejected') return state;
  if (withheld) return 'rescinded';
  if (state === 'approved' && !breakGlass) return reportId === null ? null : state;
  // That a registry here has lost an image says nothing of the copy there.
  if (state === 'voided' && !hasRunOut(platform)) return null;
  return (await loadPastVerdicts(tx, digest)).some(({ type }) => type === 'approve') ? 'expired' : null;
}
