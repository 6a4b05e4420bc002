import { approveList, MAX_LIST_LENGTH, proposeList } from '@hermes/api/operations/lists';
import type { Terms } from '@hermes/api/verdicts/proposal';
import { formatImage, type PlatformSelector, UsageError } from '@hermes/core';
import { demandJson } from '@hermes/review';
import { EXIT } from '../base/failure.ts';
import type { Session } from '../base/session.ts';
import { countText } from '../show/findings.ts';
import { imageJson, machineJson, summaryJson } from '../show/image.ts';
import type { ListRequest } from './flags.ts';
import type { ImageList } from './sources.ts';
import { listLines, type Row, withName } from './table.ts';

// What has been approved is printed after each call, so that an interruption leaves little untold.
const APPROVALS_PER_CALL = 25;

const RESULTS = {
  approved: 'approved',
  voted: 'awaiting another reviewer',
  declined: 'declined',
  unchanged: 'approved already',
  held: 'left pending',
  rejected: 'rejected',
  failed: 'failed',
} as const;

interface Outcome {
  readonly result: keyof typeof RESULTS;
  readonly why: string | null;
}

const UNANSWERED: Readonly<Record<Row['status'], Outcome['result']>> = {
  ready: 'declined',
  unchanged: 'unchanged',
  held: 'held',
  rejected: 'rejected',
  refused: 'failed',
  unscanned: 'failed',
  failed: 'failed',
};

/** Scans a list, shows one table, asks once, and approves the rows as they were shown. Gives the document for `--json`. */
export async function approveAll(
  session: Session,
  request: ListRequest,
  selectors: readonly PlatformSelector[],
  { breakGlass, ...terms }: Terms,
): Promise<object> {
  const { output, prompts } = session;
  if (breakGlass) throw new UsageError('--break-glass is for one image at a time');
  if (request.readsStdin && !prompts.yes && !prompts.useTerminal()) {
    throw new UsageError('stdin has the list, and there is no terminal to ask on: name a file, or pass --yes');
  }
  const lists: ImageList[] = [];
  for (const source of request.sources) lists.push(await source(session));
  const skipped = lists.flatMap((list) => list.skipped ?? []);
  for (const message of [...skipped, ...lists.flatMap((list) => list.warnings ?? [])]) output.warn(`${message}.`);

  const entries = lists
    .flatMap((list) => list.entries)
    .map(({ image, platforms = [], observed, running }) => ({
      image,
      observed,
      running,
      platforms: platforms.length === 0 ? selectors : platforms.flatMap((platform) => platform ?? selectors),
    }));
  const rows: Row[] = [];
  for (const images of chunks(entries, MAX_LIST_LENGTH)) {
    const proposal = await session.api.call(proposeList, {
      images,
      maxSeverity: request.maxSeverity ?? undefined,
      ...terms,
    });
    rows.push(...proposal.rows.map((row) => ({ ...row, editions: proposal.editions })));
  }
  if (rows.length > 0) output.present(...listLines(rows));

  const outcomes = new Map(rows.map((row): [Row, Outcome] => [row, { result: UNANSWERED[row.status], why: row.why }]));
  const ready = rows.filter(({ status }) => status === 'ready');
  if (ready.length > 0 && (await prompts.confirm(question(ready.length, rows.length)))) {
    for (const some of chunks(ready, APPROVALS_PER_CALL)) {
      for (const [row, outcome] of await approveRows(session, some, terms)) outcomes.set(row, outcome);
    }
  }
  return conclude(session, outcomes, skipped);
}

function question(ready: number, all: number): string {
  return ready === all ? `Approve ${countText(ready, 'image')}?` : `Approve ${ready} of these ${all} images?`;
}

function chunks<Item>(items: readonly Item[], size: number): Item[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, at) => items.slice(at * size, (at + 1) * size));
}

async function approveRows({ api, output }: Session, rows: readonly Row[], terms: Terms): Promise<[Row, Outcome][]> {
  const images = rows.flatMap(({ name, root, platforms, editions }) => {
    const shown = platforms.map(({ digest, state, reportId, flaggedAt }) => ({ digest, state, reportId, flaggedAt }));
    return root === null ? [] : [{ image: name, digest: root, platforms: shown, editions }];
  });
  const { results } = await api.call(approveList, { images, ...terms });
  return rows.map((row, at) => {
    const outcome = results[at] ?? { result: 'failed', why: 'the server gave no answer for it' };
    const { result, why } = outcome;
    if (result === 'failed') output.error(withName(row, why ?? ''));
    else if (result === 'voted') output.print(`${formatImage(row.name)} has your vote: ${why}.`);
    else
      output.print(
        `${formatImage(row.name)} is ${result === 'approved' ? 'now ' : ''}approved${why === null ? '' : `, but ${why}`}.`,
      );
    return [row, outcome];
  });
}

function conclude({ output }: Session, outcomes: ReadonlyMap<Row, Outcome>, skipped: readonly string[]): object {
  const count = (wanted: string): number => [...outcomes.values()].filter(({ result }) => result === wanted).length;
  const tally = Object.entries(RESULTS).flatMap(([result, text]) =>
    count(result) === 0 ? [] : `${count(result)} ${text}`,
  );
  if (skipped.length > 0) tally.push(`${skipped.length} not read`);
  output.print(tally.length === 0 ? 'There is no image to approve.' : `${tally.join(', ')}.`);
  if (count('failed') + skipped.length > 0) process.exitCode = EXIT.failed;
  else if (count('held') + count('rejected') + count('voted') > 0) process.exitCode = EXIT.rejected;
  const counts = Object.fromEntries(Object.keys(RESULTS).map((result) => [result, count(result)]));
  return { ...counts, images: [...outcomes].map(([row, outcome]) => rowJson(row, outcome)), skipped };
}

function rowJson({ name, root, platforms, notes, requests }: Row, { result, why }: Outcome): object {
  return {
    ...imageJson(name, root),
    result,
    why,
    platforms: platforms.map(({ digest, platform, summary, warnings }) => ({
      ...machineJson(digest, platform),
      ...summaryJson(summary),
      warnings,
    })),
    notes,
    requested_by: demandJson({ requests, refused: [], dismissal: null }).requested_by,
  };
}
