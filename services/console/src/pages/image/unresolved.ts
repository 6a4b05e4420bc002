import type { Context } from '../../context.ts';
import { imageLink } from '../../http/links.ts';
import { stateBadge, tag } from '../../views/badges.ts';
import { emptyState, facts, notice } from '../../views/blocks.ts';
import { clipped, number, relativeTime } from '../../views/format.ts';
import { html } from '../../views/html.ts';
import { historyTable } from './activity.ts';
import { actionButton, actionForm, reasonField, submitted } from './form.ts';
import { verdictNotice } from './notices.ts';
import type { Parts } from './page.ts';
import type { Lookup } from './subject.ts';
import { DISMISS_BUTTON, verdictShell } from './verdict-form.ts';

const EXPLANATIONS = {
  unknown: [
    'hermes does not know this image',
    'Nobody has asked the gateway for it, or its registry does not have it. Check the name.',
  ],
  stub: [
    'Not fetched yet',
    'It was asked for and refused. hermes has no digest, platform or report for it until it is fetched.',
  ],
  resolved: [
    'This index holds no image',
    'Its registry gave hermes none of its platforms, so there is nothing to approve.',
  ],
} as const;

/** The page of a name that leads to no platform. */
export async function unresolvedParts(c: Context, { name, image }: Lookup): Promise<Parts> {
  const stub = image?.kind === 'stub' ? image.tag : null;
  const [title, text] = EXPLANATIONS[image?.kind ?? 'unknown'];
  const rejected = stub?.stubState === 'rejected';
  const rejectable = !rejected && image?.kind !== 'resolved';
  const form = html`<p class="shown">${
    rejected
      ? 'A worker keeps trying to fetch it, and the rejection then passes to its digest. After that it can be reopened.'
      : 'It must be fetched and scanned before it can be approved.'
  }</p>
    ${rejectable && reasonField((await submitted(c)).get('reason'), `${name.repository}:${name.tag ?? name.digest}`)}
    <div class="actions">
      ${actionButton('fetch', rejected ? 'Fetch' : 'Fetch and scan', rejected ? '' : 'primary')}
      ${rejectable && actionButton('reject-stub', 'Reject…', 'danger')}
      ${stub && !rejected && DISMISS_BUTTON}
    </div>`;
  const details = stub && facts({ Requests: number(stub.requests), 'First seen': relativeTime(stub.createdAt) });
  return {
    badges: stub?.stubState ? stateBadge(stub.stubState) : image === null && tag('Unknown'),
    subtitle: null,
    notices: [
      stub && rejected && verdictNotice('danger', 'Rejected', stub),
      stub?.error && notice('danger', html`<strong>It could not be fetched:</strong> ${clipped(stub.error, 2000)}`),
    ],
    main: [
      html`<div class="card">${emptyState(image === null ? 'search' : 'tray', title, text)}</div>`,
      rejected &&
        html`<section class="card"><h2 class="toolbar">History</h2>${await historyTable(c, name, name.digest ? [name.digest] : [])}</section>`,
    ],
    aside: [
      verdictShell(actionForm(c, form, imageLink(name))),
      details && html`<section class="card padded"><h2>Details</h2>${details}</section>`,
    ],
  };
}
