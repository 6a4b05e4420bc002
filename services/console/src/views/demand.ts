import type { RefusedAddress, ReviewRequest } from '@hermes/db';
import { clipped, number } from './format.ts';
import { type Content, html } from './html.ts';

const MAX_IN_A_CELL = 3;

/** Who needs an image and why, in short for a table. */
export function requestLines(requests: readonly ReviewRequest[]): Content {
  const lines = requests
    .slice(0, MAX_IN_A_CELL)
    .map(
      ({ requestedBy, reason }) =>
        html`<div class="sub"><strong>${clipped(requestedBy, 60)}:</strong> ${clipped(reason, 160)}</div>`,
    );
  return [
    lines,
    requests.length > lines.length && html`<div class="sub">and ${number(requests.length - lines.length)} more</div>`,
  ];
}

export function addressList(refused: readonly RefusedAddress[], most: number = MAX_IN_A_CELL): Content {
  const shown = refused
    .slice(0, most)
    .map(({ address, count }, at) => html`${at > 0 && ', '}<code>${clipped(address, 60)}</code> ×${number(count)}`);
  return html`${shown}${refused.length > most && ' and others'}`;
}
