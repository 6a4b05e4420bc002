import type { OutputOf } from '@hermes/api';
import type { proposeList } from '@hermes/api/operations/lists';
import { formatImage, formatPlatform, printableLine, SEVERITIES, shortDigest } from '@hermes/core';
import { type Cell, Table } from '../terminal/table.ts';
import { type Line, styled } from '../terminal/text.ts';

/** A row of the table, with the editions of the feeds and VEX files that it was made on. */
export type Row = OutputOf<typeof proposeList>['rows'][number] & { readonly editions: string };

const HEADER = ['IMAGE', 'PLATFORM', 'DIGEST', 'CRIT', 'HIGH', 'MED', 'LOW', 'UNK', 'ACTION', 'WARNINGS'];

const ACTIONS: Readonly<Record<Row['status'], Cell>> = {
  ready: styled('green', 'approve'),
  unchanged: 'is approved',
  held: styled('yellow', 'leave pending'),
  rejected: styled('red', 'is rejected'),
  refused: styled('red', 'refused'),
  unscanned: styled('red', 'not scanned'),
  failed: styled('red', 'failed'),
};

// It holds for every report alike, and would hide the warnings that set one image apart.
const SAID_ONCE = 'stale_database';
const MAX_NAMED = 3;

/** The table, a line for each platform, and below it all that needs a sentence. */
export function listLines(rows: readonly Row[]): Line[] {
  const below = [...requestLines(rows), ...noteLines(rows), ...leftOutLines(rows)];
  return [...new Table(HEADER).lines(rows.flatMap(cellsOf)), ...(below.length > 0 ? ['', ...below] : [])];
}

function cellsOf({ name, root, status, platforms }: Row): Cell[][] {
  const image = `${formatImage({ ...name, digest: null })}${name.digest === null ? '' : `@${shortDigest(name.digest)}`}`;
  if (platforms.length === 0) {
    return [[image, '-', root === null ? '-' : shortDigest(root), ...SEVERITIES.map(() => '-'), ACTIONS[status]]];
  }
  return platforms.map(({ platform, digest, summary, warnings }) => {
    const counts = SEVERITIES.toReversed().map((severity): Cell => {
      // A row of zeros would read as clean.
      const total = summary?.counts[severity].total ?? 0;
      if (total === 0) return summary === null || summary.outcome === 'not_assessed' ? '-' : '0';
      return severity === 'CRITICAL' || severity === 'HIGH' ? styled('red', `${total}`) : `${total}`;
    });
    const kinds = warnings.filter(({ kind }) => kind !== SAID_ONCE).map(({ kind }) => kind.replaceAll('_', ' '));
    const machine = platform === null ? '-' : formatPlatform(platform);
    return [image, machine, shortDigest(digest), ...counts, ACTIONS[status], styled('yellow', kinds.join(', '))];
  });
}

function requestLines(rows: readonly Row[]): Line[] {
  return rows.flatMap(({ name, requests }) =>
    requests
      .slice(0, MAX_NAMED)
      .map(({ requestedBy, reason }) =>
        printableLine(`${formatImage(name)} is requested by ${requestedBy}: ${reason}`, 400),
      ),
  );
}

/** What several rows share is said once. */
function noteLines(rows: readonly Row[]): Line[] {
  const told = rows.flatMap((row) => {
    const common = row.platforms.flatMap(({ warnings }) => warnings.filter(({ kind }) => kind === SAID_ONCE));
    // Each row's approval would end a few milliseconds after that of the one before.
    const notes = row.notes.map((note) => note.replace(/(\d{4}-\d\d-\d\d)T(\d\d:\d\d):[\d.]+Z/, '$1 $2 UTC'));
    return [...new Set([...notes, ...common.map(({ message }) => message)])].map((text) => ({ text, row }));
  });
  return [...Map.groupBy(told, ({ text }) => text)].map(([text, each]) => {
    const names = each.slice(0, MAX_NAMED).map(({ row }) => formatImage(row.name));
    const others = each.length > names.length ? ` and ${each.length - names.length} more` : '';
    const who = each.length === rows.length && rows.length > 1 ? 'All' : `${names.join(', ')}${others}`;
    return `${who}: ${printableLine(text, 800)}`;
  });
}

function leftOutLines(rows: readonly Row[]): Line[] {
  return rows
    .filter(({ why }) => why !== null)
    .map((row) => [
      styled(row.status === 'held' ? 'yellow' : 'red', row.status === 'held' ? 'Left pending:' : 'Left out:'),
      ` ${withName(row, row.why ?? '')}`,
    ]);
}

/** A cause, after the image's name unless it has that already. */
export function withName({ name }: Pick<Row, 'name'>, why: string): string {
  const [full, line] = [formatImage(name), printableLine(why, 1000)];
  return line.includes(full) ? line : `${full}: ${line}`;
}
