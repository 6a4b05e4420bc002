import type { Context } from '../../context.ts';
import { tag } from '../../views/badges.ts';
import { clipped, number } from '../../views/format.ts';
import { html, sentence } from '../../views/html.ts';
import { table } from '../../views/table.ts';
import { bulkPage, queueLink, type Ticked, tickedCell } from './rows.ts';

const RESULTS = {
  approved: ['Approved', 'info'],
  voted: ['Awaiting another reviewer', 'warning'],
  dismissed: ['Dismissed', 'info'],
  unchanged: ['Unchanged', 'plain'],
  failed: ['Failed', 'danger'],
} as const;

export interface Outcome extends Ticked {
  readonly result: keyof typeof RESULTS;
  readonly why: string | null;
}

/** What came of each row, the failures first. */
export function outcomesPage(c: Context, outcomes: readonly Outcome[]): Response {
  const groups = Map.groupBy(outcomes, ({ result }) => result);
  const tally = [...groups].map(([result, { length }]) => `${number(length)} ${RESULTS[result][0].toLowerCase()}`);
  const rows = [...(groups.get('failed') ?? []), ...outcomes.filter(({ result }) => result !== 'failed')];
  const list = table<Outcome>(
    'Results',
    [
      { label: 'Image', look: 'main half', cell: tickedCell },
      { label: 'Result', look: 'tight', cell: ({ result }) => tag(RESULTS[result][0], RESULTS[result][1]) },
      { label: 'Details', cell: ({ why }) => why && sentence(clipped(why, 600)) },
    ],
    rows,
  );
  const back = html`<p class="actions"><a class="button primary" href="${queueLink(c)}">Back to the queue</a></p>`;
  return bulkPage(c, 'Results', `${tally.join(', ')}.`, [html`<div class="card">${list}</div>`, back]);
}
