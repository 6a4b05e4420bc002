import { loadRequests } from '@hermes/db';
import { dismissImage, expectedFailure } from '@hermes/review';
import type { Context } from '../../context.ts';
import { actionForm, LONGEST_REASON } from '../../pages/image/form.ts';
import { hiddenFields } from '../../views/blocks.ts';
import { requestLines } from '../../views/demand.ts';
import { counted, NOTHING } from '../../views/format.ts';
import { type Content, html } from '../../views/html.ts';
import { table } from '../../views/table.ts';
import { reasonOf } from '../submission.ts';
import { type Outcome, outcomesPage } from './outcomes.ts';
import { bulkPage, decodeTicked, encodeTicked, queueLink, rowFields, type Ticked, tickedCell } from './rows.ts';

export async function askToDismiss(c: Context, form: URLSearchParams): Promise<Response> {
  const rows: (Ticked & { requests: Content })[] = [];
  for (const row of rowFields(form, 'row').map((text) => decodeTicked(c, text))) {
    const requests = await loadRequests(c.var.site.db, { ...row.name, digest: row.root });
    rows.push({ ...row, requests: requests.length === 0 ? NOTHING : requestLines(requests) });
  }
  const list = table<(typeof rows)[number]>(
    'To be dismissed',
    [
      { label: 'Image', look: 'main half', cell: tickedCell },
      { label: 'Requests that this closes', cell: ({ requests }) => requests },
    ],
    rows,
  );
  const title = `Dismiss ${counted(rows.length, 'image')}`;
  const fields = html`${hiddenFields({ action: 'dismiss', confirmed: 'yes' })}${rows.map((row) => hiddenFields({ row: encodeTicked(row) }))}
    <label class="field">Reason<textarea name="reason" rows="2" maxlength="${LONGEST_REASON}" placeholder="Kept on record."></textarea></label>
    <div class="actions"><button class="button primary">${title}</button><a class="button" href="${queueLink(c)}">Cancel</a></div>`;
  const text = 'They get no verdict and stay refused. Each returns to the queue when someone asks for it again.';
  return bulkPage(c, `${title}?`, text, [
    html`<div class="card">${list}</div>`,
    html`<div class="card padded terms">${actionForm(c, fields)}</div>`,
  ]);
}

export async function dismissTicked(c: Context, form: URLSearchParams): Promise<Response> {
  const review = { db: c.var.site.db, actor: c.var.person.actor };
  const reason = reasonOf({ form });
  const outcomes: Outcome[] = [];
  for (const row of rowFields(form, 'row').map((text) => decodeTicked(c, text))) {
    const done = await dismissImage(review, { ...row.name, digest: row.root }, reason).catch(expectedFailure);
    outcomes.push(
      done instanceof Error
        ? { ...row, result: 'failed', why: done.message }
        : { ...row, result: done.result, why: null },
    );
  }
  return outcomesPage(c, outcomes);
}
