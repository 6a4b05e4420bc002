import type { ImageName } from '@hermes/core';
import type { Session } from '../base/session.ts';
import { columnsOf, fit, type Section, type Size } from '../terminal/fit.ts';
import type { Output } from '../terminal/output.ts';
import { type Line, styled } from '../terminal/text.ts';
import { indexSections, platformSections } from './briefing.ts';
import { heading } from './image.ts';
import type { Briefed } from './platform.ts';

// This leaves room, of 45 lines, for the question and for the progress lines above.
const BRIEFING: Size = { columns: 100, rows: 41 };
const UNLIMITED: Size = { columns: Infinity, rows: Infinity };

export interface Detail {
  readonly full?: boolean | undefined;
  readonly brief?: boolean | undefined;
}

/** trivy's tables, each under the name of its platform. */
export function tableLines(name: ImageName, all: readonly Briefed[]): Line[] {
  const lines: Line[] = [];
  for (const one of all) {
    const table = one.table?.trimEnd() ?? '';
    if (table !== '') lines.push(...(all.length > 1 ? [heading(name, one)] : []), table, '');
  }
  return lines;
}

/** A briefing for each platform, where no question follows. Through a pipe no line is wrapped or clipped. */
export function briefingLines({ terminal }: Output, name: ImageName, all: readonly Briefed[]): Line[] {
  const size = { ...BRIEFING, columns: terminal?.columns ?? Infinity };
  return all.flatMap((one) => [...fit(platformSections(name, one, { allFacts: true, rows: size.rows }), size), '']);
}

/** Shows a terminal one screen, which ends with `closing` and leaves a line for the question. */
export async function presentScreen(
  { output, signal }: Session,
  terminal: Size,
  { name, root, all }: { name: ImageName; root: string; all: readonly Briefed[] },
  closing: readonly Section[],
  { full, brief }: Detail,
): Promise<void> {
  const [one] = all;
  const sections =
    one && all.length === 1
      ? platformSections(name, one, { allFacts: false, rows: BRIEFING.rows })
      : indexSections(name, root, all, BRIEFING.rows);
  const size = {
    columns: Math.min(terminal.columns, BRIEFING.columns),
    rows: Math.min(terminal.rows - 1, BRIEFING.rows),
  };
  const tables = brief ? [] : tableLines(name, all);
  if (full) {
    const uncut = all.flatMap((each) => [
      ...fit(platformSections(name, each, { allFacts: true, rows: UNLIMITED.rows }), UNLIMITED),
      '',
    ]);
    await output.page([...tables, ...uncut], signal);
  }
  const briefing = fit([...sections, ...closing], size);
  if (full || tables.length === 0) return output.present(...briefing);
  if (fitsIn(tables, terminal.columns, terminal.rows - 1 - briefing.length))
    return output.present(...tables, ...briefing);
  const hint = { lines: [styled('dim', "--full shows trivy's table, and all of each list.")] };
  output.present(...fit([...sections.slice(0, -1), hint, ...sections.slice(-1), ...closing], size));
}

function fitsIn(tables: readonly Line[], columns: number, rows: number): boolean {
  const lines = tables.flatMap((line) => (typeof line === 'string' ? line.split('\n') : ['']));
  return lines.length <= rows && lines.every((line) => columnsOf(line) <= columns);
}
