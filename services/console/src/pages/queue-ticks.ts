import { formatImage } from '@hermes/core';
import { type QueueRow, STATES_TO_REVIEW } from '@hermes/db';
import { encodeTicked, tickedIn } from '../actions/bulk/rows.ts';
import type { Context } from '../context.ts';
import { linkTo } from '../http/links.ts';
import { type Html, html } from '../views/html.ts';
import { csrfField } from '../views/layout.ts';
import type { Column } from '../views/table.ts';
import { actionButton } from './image/form.ts';

/** The boxes belong to the form by its id, since the script replaces the list that they are in. */
export const TICK_COLUMN: Column<QueueRow> = {
  label: 'Tick',
  look: 'tight tick',
  cell(row) {
    if (!STATES_TO_REVIEW.includes(row.state)) return null;
    const ticked = tickedIn(row);
    return html`<label class="check"><input type="checkbox" form="ticked" name="row" value="${encodeTicked(ticked)}"
      aria-label="Tick ${formatImage(ticked.name)}"></label>`;
  },
};

export function tickedForm(c: Context): Html {
  return html`<form id="ticked" class="actions" method="post" action="${linkTo('ticked', c.req.query())}">${csrfField(c)}
    <label class="check scripted"><input type="checkbox" id="tick-all"><span>All on this page</span></label>
    ${actionButton('approve', 'Approve ticked…')}${actionButton('dismiss', 'Dismiss ticked…')}
  </form>`;
}
