import { formatPlatform, printable } from '@hermes/core';
import { loadVersionAt } from '@hermes/db';
import { type Demand, loadDemand } from '@hermes/review';
import type { Context } from '../../context.ts';
import { hereWith } from '../../http/links.ts';
import { hiddenFields, notice } from '../../views/blocks.ts';
import { addressList } from '../../views/demand.ts';
import { clipped, relativeTime } from '../../views/format.ts';
import { type Content, type Html, html } from '../../views/html.ts';
import { csrfField } from '../../views/layout.ts';
import { actionButton, LONGEST_REASON, submitted } from './form.ts';
import type { Lookup, Subject } from './subject.ts';

const MAX_ADDRESSES_SHOWN = 20;

/** For an image with no verdict: who needs it, and the form with which anyone says that they do. */
export async function demandParts(
  c: Context,
  { name, image }: Lookup,
  subject: Subject | null,
): Promise<{ notices: Content; card: Content }> {
  const here = subject && (await loadVersionAt(c.var.site.db, name, subject.platform.digest));
  const state = here?.standings[0]?.state ?? image?.tag?.stubState;
  if (state === 'approved' || state === 'rejected') return { notices: null, card: null };
  const demand = await loadDemand(c.var.site.db, { ...name, digest: subject?.version.digest ?? name.digest });
  return { notices: demandNotices(demand), card: await requestCard(c, subject) };
}

function demandNotices({ requests, refused, dismissal }: Demand): Content {
  const lines = requests.map(
    ({ requestedBy, reason, requestedAt }) =>
      html`<p><strong>Requested by ${clipped(requestedBy, 100)}</strong> ${relativeTime(requestedAt)}: <span class="prose">${printable(reason)}</span></p>`,
  );
  const addresses =
    refused.length > 0 && html`<p><strong>Refused this week:</strong> ${addressList(refused, MAX_ADDRESSES_SHOWN)}</p>`;
  return [
    (lines.length > 0 || addresses) && notice('info', [lines, addresses]),
    dismissal &&
      notice(
        'info',
        html`<strong>Dismissed by ${clipped(dismissal.dismissedBy, 100)}</strong> ${relativeTime(dismissal.dismissedAt)}, until someone
          asks for it again${dismissal.reason === null ? '.' : `: ${clipped(dismissal.reason, 2000)}`}`,
      ),
  ];
}

async function requestCard(c: Context, subject: Subject | null): Promise<Html> {
  // With another platform approved, the name as a whole needs no verdict, so the request is for this one.
  const isPartlyApproved = subject?.version.platforms.some(({ state }) => state === 'approved');
  const platform = isPartlyApproved && subject?.platform.platform;
  return html`<section class="card padded verdict"><h2>Need this image?</h2><form method="post" action="${hereWith(c)}">
    ${csrfField(c)}${hiddenFields({ platform: platform ? formatPlatform({ ...platform, osVersion: null }) : null })}
    <label class="field">Who needs it, and what for
      <textarea name="need" rows="2" required maxlength="${LONGEST_REASON}">${(await submitted(c)).get('need')}</textarea>
    </label>
    <div class="actions">${actionButton('request', 'Request a review', c.var.person.role === 'viewer' ? 'primary' : '')}</div>
  </form></section>`;
}
