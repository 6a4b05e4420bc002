import { type Digest, formatImage, formatPlatform } from '@hermes/core';
import { ALL_ROWS, loadApprovalRules, loadPulls, loadVersion } from '@hermes/db';
import {
  expectedFailure,
  findDueForScan,
  type ListedImage,
  type ListingOptions,
  listForApproval,
  loadEditions,
} from '@hermes/review';
import type { Context, Progress } from '../context.ts';
import { REPACKED_UNNAMED } from '../images/briefing.ts';
import { ownAdvisories, scanPlatforms } from '../images/scanning.ts';
import { mapAtOnce } from './at-once.ts';
import { type Entry, type Found, findEntry, mergePulls } from './find.ts';

const LOOKUPS_AT_ONCE = 4;
const LOOKUPS_PER_STATUS = 50;
const MAX_ADDRESSES_NAMED = 5;

/** An image that has no row of its own has `root` null, and the cause in `why`. */
export type ProposedRow = Omit<ListedImage, 'root' | 'status'> & {
  readonly root: ListedImage['root'] | null;
  readonly status: ListedImage['status'] | 'failed';
};

/** Looks up and scans a list, and gives its table. It changes no verdict. */
export async function proposeEntries(
  outer: Context,
  entries: readonly Entry[],
  options: Omit<ListingOptions, 'editions'>,
): Promise<{ editions: string; rows: ProposedRow[] }> {
  const { db, config, progress } = outer;
  const review = await outer.review();
  const context = await outer.withProgress(quiet(progress));
  const found = await progress.during(`Looking up ${count(entries)}`, async (update) => {
    let done = 0;
    const each = await mapAtOnce(entries, LOOKUPS_AT_ONCE, async (entry) => {
      const one = await findEntry(context, entry);
      if (++done % LOOKUPS_PER_STATUS === 0) update(`${done} of ${entries.length}`);
      return one;
    });
    return mergePulls(context, each);
  });

  const dueDigests = await findDueForScan(
    db,
    found.flatMap(({ chosen }) => chosen),
    options.terms,
    await ownAdvisories(context),
  );
  const due = found.filter(({ chosen }) => chosen.some(({ digest }) => dueDigests.has(digest)));
  const failures = new Map<Found, string>();
  if (due.length > 0) {
    await progress.during(`Scanning ${count(due)}`, (update) => {
      let begun = 0;
      return mapAtOnce(due, config.scanner.concurrency, async (one) => {
        update(`${++begun} of ${due.length}: ${formatImage(one.name)}`);
        const failure =
          one.version && (await scanPlatforms(context, one.name, one.version, one.chosen).catch(expectedFailure));
        context.signal.throwIfAborted();
        if (failure instanceof Error) failures.set(one, failure.message);
      });
    });
  }

  const editions = await loadEditions(db, config);
  const hasRules = (await loadApprovalRules(db)).length > 0;
  const rows = await mapAtOnce(found, LOOKUPS_AT_ONCE, async (one): Promise<ProposedRow> => {
    context.signal.throwIfAborted();
    const why = one.error ?? failures.get(one) ?? null;
    const { name, notes } = one;
    // Scans take a while, in which a worker or another reviewer may have acted.
    const version = one.version && due.length > 0 ? await loadVersion(db, one.version.digest) : one.version;
    const failed = {
      name,
      root: version?.digest ?? null,
      status: 'failed',
      platforms: [],
      notes,
      requests: [],
    } as const;
    if (why !== null || version === null) return { ...failed, why };
    const chosen = version.platforms.filter(({ digest }) => one.chosen.some((each) => each.digest === digest));
    const listed = await listForApproval(review, { name, version, chosen }, { ...options, editions, hasRules }).catch(
      expectedFailure,
    );
    if (listed instanceof Error) return { ...failed, why: listed.message };
    const pullers = one.observed && !one.running ? await pullersNote(context, version.digest) : [];
    const row = holdIfLacking({ ...listed, notes: [...notes, ...pullers, ...listed.notes] }, one, options);
    return context.caller.patterns === null ? row : withoutOtherNames(row);
  });
  return { editions, rows };
}

/** As with `scan --fail-on`, an index passes no ceiling while a platform that was meant has no report. */
function holdIfLacking(
  row: ListedImage,
  { lacking: [first] }: Found,
  { maxSeverity }: Pick<ListingOptions, 'maxSeverity'>,
): ListedImage {
  if (first === undefined || maxSeverity === null || row.status !== 'ready') return row;
  return { ...row, status: 'held', why: `its entry for ${formatPlatform(first.platform)} has no report` };
}

/** Whoever can reach a gateway in audit mode can put an image on its record, so the reviewer is told who did. */
async function pullersNote({ db, caller }: Context, digest: Digest): Promise<string[]> {
  // Pulls are counted across repositories.
  if (caller.patterns !== null) return [];
  const { rows } = await loadPulls(db, digest, ALL_ROWS);
  const addresses = rows.flatMap(({ audit, address }) => (audit ? (address ?? 'an unknown address') : [])).sort();
  const others = addresses.length > MAX_ADDRESSES_NAMED ? ` and ${addresses.length - MAX_ADDRESSES_NAMED} more` : '';
  return addresses.length === 0
    ? []
    : [`Audit mode served it to ${addresses.slice(0, MAX_ADDRESSES_NAMED).join(', ')}${others}.`];
}

/** The warning of a repacking names an image that a caller with patterns may not be allowed to see. */
function withoutOtherNames(row: ListedImage): ListedImage {
  const isRepacked = row.platforms.some(({ warnings }) => warnings.some(({ kind }) => kind === 'repacked'));
  const platforms = row.platforms.map((platform) => ({
    ...platform,
    warnings: platform.warnings.map((each) =>
      each.kind === 'repacked' ? { ...each, message: REPACKED_UNNAMED } : each,
    ),
  }));
  return { ...row, platforms, why: isRepacked && row.status === 'held' ? REPACKED_UNNAMED : row.why };
}

function count({ length }: readonly unknown[]): string {
  return `${length} image${length === 1 ? '' : 's'}`;
}

/** Steps that run side by side cannot each have a spinner, so only their warnings are passed on. */
function quiet(progress: Progress): Progress {
  return { note: () => {}, warn: (message) => progress.warn(message), during: (_, work) => work(() => {}) };
}
