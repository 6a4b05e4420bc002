import { awaitsVerdict, formatPlatform, type State } from '@hermes/core';
import type { RuleStanding, StoredPlatform } from '@hermes/db';
import { keptTerms, needsScan, outlastsBreakGlass } from '@hermes/review';
import type { Context } from '../../context.ts';

import { hiddenFields, options } from '../../views/blocks.ts';
import { digestLabel } from '../../views/format.ts';
import { type Content, type Html, html } from '../../views/html.ts';
import { actionButton, actionForm, encodeShown, platformBoxes, reasonField, submitted } from './form.ts';
import { type Subject, shownPlatforms, subjectLink } from './subject.ts';

const EXPIRIES = [
  ['never', 'Never'],
  ['24h', 'In 24 hours'],
  ['7d', 'In 7 days'],
  ['30d', 'In 30 days'],
  ['90d', 'In 90 days'],
  ['365d', 'In a year'],
  ['date', 'On a date'],
] as const;

// Enter in a field presses a form's first button, which must not be Approve. Chromium would pass over a disabled one.
export const IDLE_BUTTON = html`<button formmethod="dialog" hidden></button>`;

export const DISMISS_BUTTON = actionButton('dismiss', 'Dismiss');

export function verdictShell(content: Content): Html {
  const viewer = html`<p class="muted">You are signed in as a viewer. Only a reviewer can give a verdict or start a scan.</p>`;
  return html`<section class="card padded verdict" id="verdict"><h2>Verdict</h2>${content ?? viewer}</section>`;
}

export async function verdictCard(
  c: Context,
  subject: Subject,
  rules: RuleStanding,
  refreshing: boolean,
): Promise<Html> {
  const { platform, version } = subject;
  const form = await submitted(c);
  const approvable = isApprovable(platform);
  const content = html`
    <p class="shown">On ${digestLabel(platform.digest)}, ${formatPlatform(platform.platform)}, which is ${platform.state}.</p>
    ${hiddenFields({ shown: encodeShown(platform), root: version.digest, editions: subject.editions })}
    ${IDLE_BUTTON}
    ${otherPlatforms(subject, form)}
    ${platform.state !== 'rejected' && reasonField(form.get('reason'), platform.digest)}
    ${approvable && approvalTerms(c, platform, rules, form)}
    <div class="actions">${buttons(c, subject, rules, refreshing)}</div>`;
  return verdictShell(actionForm(c, content, subjectLink(subject)));
}

function isApprovable({ state, reportId }: StoredPlatform): boolean {
  return reportId !== null && (state === 'approved' || awaitsVerdict(state));
}

/** Those in a like state may share the verdict. Unless it is a rejection, none does until it is ticked. */
function otherPlatforms({ version, platform }: Subject, form: URLSearchParams): Content {
  const kind = (state: State): State => (state === 'rescinded' ? 'scanned' : state);
  const others = shownPlatforms(version).filter(
    (other) => other !== platform && kind(other.state) === kind(platform.state),
  );
  return platformBoxes(others, form.getAll('shown'));
}

function approvalTerms(c: Context, platform: StoredPlatform, rules: RuleStanding, form: URLSearchParams): Html {
  const { cache_url } = c.var.site.config;
  const cache = html`<label class="check"><input type="checkbox" name="cache" ${form.has('cache') && 'checked'}>
    <span>First copy it to <code>${cache_url}</code></span></label>`;
  return html`${expiryFields(keptTerms(platform).expiresAt, form, rules)}
    ${cache_url !== '' && platform.state !== 'approved' && cache}`;
}

/** `kept` is the end that the approval keeps if none is chosen. */
export function expiryFields(kept: Date | null, form: URLSearchParams, rules?: RuleStanding): Html {
  const unnamed = unnamedExpiry(kept, rules);
  const expiries = [['', unnamed] as const, ...EXPIRIES.filter(([, label]) => label !== unnamed)];
  const tomorrow = new Date(Date.now() + 86_400_000).toISOString().slice(0, 10);
  return html`<label class="field">Approval expires<select name="expires">${options(expiries, form.get('expires') ?? '')}</select></label>
    <label class="field expiry-date">At the start of (UTC)<input type="date" name="date" min="${tomorrow}" value="${form.get('date')}"></label>`;
}

function unnamedExpiry(kept: Date | null, standing: RuleStanding | undefined): string {
  if (standing?.votes.some(({ own }) => !own)) return 'As voted';
  const limits = standing?.rules.flatMap(({ max_expiry }) => max_expiry ?? []) ?? [];
  if (limits.some((limit) => (kept?.getTime() ?? Infinity) > Date.now() + limit)) return 'As late as the rules allow';
  return kept === null ? 'Never' : `As it is: ${kept.toISOString().slice(0, 16).replace('T', ' ')} UTC`;
}

function buttons(c: Context, { platform, scans }: Subject, { held }: RuleStanding, refreshing: boolean): Content {
  const { state } = platform;
  const scan = (label: string, look = ''): Content => !scans.has(platform.digest) && actionButton('scan', label, look);
  const approve = (label: string, look = ''): Html =>
    refreshing
      ? html`<button type="button" class="button" disabled>Updating…</button>`
      : actionButton('approve', label, look);
  const reject = actionButton('reject', 'Reject…', 'danger');
  if (state === 'rejected') return scan('Scan again and reopen…');
  if (state === 'approved') {
    return [
      actionButton('rescind', 'Rescind…', 'danger'),
      reject,
      isApprovable(platform) && (held ? approve('Approve', 'primary') : approve('Renew')),
      held ? actionButton('break-glass', 'Break glass…') : breakGlassButton(platform),
      scan(platform.reportId === null ? 'Scan' : 'Rescan'),
      c.var.site.config.cache_url !== '' &&
        platform.cacheRegistry === null &&
        actionButton('cache', 'Copy to the cache'),
    ];
  }
  if (isApprovable(platform))
    return [approve('Approve', 'primary'), reject, scan('Rescan'), breakGlassButton(platform), DISMISS_BUTTON];
  return [
    scan(needsScan(platform) && state !== 'errored' ? 'Scan' : 'Scan again', 'primary'),
    reject,
    breakGlassButton(platform),
    DISMISS_BUTTON,
  ];
}

function breakGlassButton(platform: StoredPlatform): Content {
  if (outlastsBreakGlass(platform)) return null;
  if (platform.state === 'approved' && platform.breakGlass) return actionButton('break-glass', 'Renew break-glass…');
  return actionButton('break-glass', platform.reportId === null ? 'Approve with no scan…' : 'Break glass…');
}
