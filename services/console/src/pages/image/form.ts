import { formatPlatform, isDigest, STATES, UsageError } from '@hermes/core';
import type { FoundPlatform, Shown } from '@hermes/review';
import type { Context } from '../../context.ts';
import { hereWith } from '../../http/links.ts';
import { readForm } from '../../http/protection.ts';
import { stateBadge } from '../../views/badges.ts';
import { type Content, type Html, html } from '../../views/html.ts';
import { csrfField } from '../../views/layout.ts';

export type ActionName =
  | 'approve'
  | 'break-glass'
  | 'reject'
  | 'rescind'
  | 'cache'
  | 'scan'
  | 'fetch'
  | 'reject-stub'
  | 'advance'
  | 'dismiss'
  | 'request';

export const LONGEST_REASON = 2000;

/** A form that goes to the image's own page, so that a failure can be shown in place. Viewers get none. */
export function actionForm(c: Context, content: Content, target: string = hereWith(c)): Html | null {
  if (c.var.person.role !== 'reviewer') return null;
  return html`<form method="post" action="${target}">${csrfField(c)}${content}</form>`;
}

export function actionButton(action: ActionName, label: string, look = ''): Html {
  return html`<button class="button ${look}" name="action" value="${action}">${label}</button>`;
}

/** What was typed into a form that failed, so that it is not lost. */
export function submitted(c: Context): Promise<URLSearchParams> | URLSearchParams {
  return c.req.method === 'POST' ? readForm(c) : new URLSearchParams();
}

export function reasonField(reason: string | null, draftKey: string): Html {
  return html`<label class="field">Reason
    <textarea name="reason" rows="3" maxlength="${LONGEST_REASON}" data-draft="${draftKey}"
      placeholder="Kept on record. Whoever is refused sees it.">${reason}</textarea>
  </label>`;
}

export function platformBoxes(platforms: readonly FoundPlatform[], ticked: readonly string[]): Content {
  const boxes = platforms.map((each) => {
    const value = encodeShown(each);
    return html`<label class="check"><input type="checkbox" name="shown" value="${value}" ${ticked.includes(value) && 'checked'}>
      <span>${formatPlatform(each.platform)}</span>${stateBadge(each.state)}</label>`;
  });
  return boxes.length > 0 && html`<fieldset><legend>Also for</legend><div class="others">${boxes}</div></fieldset>`;
}

/** A platform as it is on the screen, for a form to send back. */
export function encodeShown({ digest, state, reportId, flaggedAt }: Shown): string {
  return `${digest} ${state} ${reportId ?? '-'}${flaggedAt ? ` ${flaggedAt.getTime()}` : ''}`;
}

export function decodeShown(text: string): Shown {
  const [, digest = '', name, report, flag] = /^(\S+) (\w+) (\d{1,15}|-)(?: (\d{1,15}))?$/.exec(text) ?? [];
  const state = STATES.find((known) => known === name);
  if (!isDigest(digest) || state === undefined) throw new UsageError('the form does not say what was on the screen');
  return {
    digest,
    state,
    reportId: report === '-' ? null : Number(report),
    flaggedAt: flag === undefined ? null : new Date(Number(flag)),
  };
}
