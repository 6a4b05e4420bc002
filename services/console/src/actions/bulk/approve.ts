import { awaitsVerdict, formatPlatform, UsageError } from '@hermes/core';
import { loadVersionAt } from '@hermes/db';
import {
  approveListed,
  checkApprovalTerms,
  type ListedImage,
  type ListedPlatform,
  listForApproval,
  loadEditions,
  platformsSeenAt,
  type Review,
  usualPlatforms,
} from '@hermes/review';
import type { Context } from '../../context.ts';
import { actionForm, decodeShown, encodeShown, reasonField } from '../../pages/image/form.ts';
import { refreshReports } from '../../pages/image/refresh.ts';
import { expiryFields, IDLE_BUTTON } from '../../pages/image/verdict-form.ts';
import { severityBar, totalFindings } from '../../views/badges.ts';
import { hiddenFields } from '../../views/blocks.ts';
import { requestLines } from '../../views/demand.ts';
import { clipped, counted, digestLabel, NOTHING } from '../../views/format.ts';
import { type Content, type Html, html, sentence } from '../../views/html.ts';
import { table } from '../../views/table.ts';
import { expiryOf, reasonOf } from '../submission.ts';
import { asReviewer } from '../verdicts.ts';
import { type Outcome, outcomesPage } from './outcomes.ts';
import { bulkPage, decodeTicked, encodeTicked, queueLink, rowFields, type Ticked, tickedCell } from './rows.ts';

type LeftOut = Ticked & { readonly why: string };

const NO_TERMS = { reason: null, expiry: null, breakGlass: false, cache: null };

/** The one page that shows all that a click would approve. Its form carries each platform as it is shown here. */
export async function askToApprove(c: Context, form: URLSearchParams): Promise<Response> {
  const ticked = rowFields(form, 'row').map((text) => decodeTicked(c, text));
  const editions = await loadEditions(c.var.site.db, c.var.site.config);
  const [ready, leftOut]: [ListedImage[], LeftOut[]] = [[], []];
  await asReviewer(c, async (review) => {
    for (const row of ticked) {
      const listed = await listRow(c, review, row, editions);
      if (typeof listed === 'string') leftOut.push({ ...row, why: listed });
      else ready.push(listed);
    }
  });
  const others = leftOut.length > 0 && leftOutCard(leftOut);
  if (ready.length === 0) {
    const back = html`<p class="actions"><a class="button" href="${queueLink(c)}">Back to the queue</a></p>`;
    return bulkPage(c, 'Nothing to approve', 'None of these can be approved from a list now.', [others, back]);
  }
  const title = `Approve ${counted(ready.length, 'image')}`;
  const rows = ready.map((row) =>
    hiddenFields({ row: [encodeTicked(row), ...row.platforms.map(encodeShown)].join(',') }),
  );
  const fields = html`${hiddenFields({ action: 'approve', confirmed: 'yes', editions })}${rows}${IDLE_BUTTON}
    ${reasonField(null, 'list')}${expiryFields(null, form)}
    <div class="actions"><button class="button primary">${title}</button><a class="button" href="${queueLink(c)}">Cancel</a></div>`;
  return bulkPage(
    c,
    `${title}?`,
    'Exactly these digests are approved, on these reports. One that changes meanwhile is not.',
    [readyCard(ready), others, html`<div class="card padded verdict terms">${actionForm(c, fields)}</div>`],
  );
}

/** The row for the table, or why it is left out. It takes the platforms that have a report and await a verdict. */
async function listRow(
  c: Context,
  review: Review,
  { name, root }: Ticked,
  editions: string,
): Promise<ListedImage | string> {
  const { db, config } = review;
  const version = root && (await loadVersionAt(db, name, root));
  const own = version === null ? [] : await platformsSeenAt(db, name, version.platforms);
  const waiting = own.filter(({ digest }) =>
    version?.standings.some((each) => each.digest === digest && each.state !== null && awaitsVerdict(each.state)),
  );
  const chosen = waiting.length > 0 ? waiting : usualPlatforms(config, own);
  const [platform] = chosen;
  if (version === null || platform === undefined) return 'it has not been fetched and scanned';
  if ((await refreshReports(c, { name, version, platform })).length > 0) {
    return 'its report is being brought up to the newest advisories; try again in a moment';
  }
  const listed = await listForApproval(
    review,
    { name, version, chosen },
    { terms: NO_TERMS, maxSeverity: null, editions },
  );
  // The reason and the expiry that a rule may ask for are still to be typed.
  if (listed.status === 'refused') return { ...listed, notes: [...listed.notes, sentence(listed.why ?? '')] };
  return listed.status === 'ready' ? listed : (listed.why ?? 'it is approved already');
}

function readyCard(rows: readonly ListedImage[]): Html {
  const scale = Math.max(...rows.flatMap(({ platforms }) => platforms.map(({ summary }) => totalFindings(summary))));
  const platformLine = ({ platform, digest, summary }: ListedPlatform): Html =>
    html`<div class="listed"><span>${formatPlatform(platform)} <span class="sub">${digestLabel(digest)}</span></span><span>${severityBar(summary, scale)}</span></div>`;
  const list = table<ListedImage>(
    'To be approved',
    [
      { label: 'Image', look: 'main', cell: (row) => html`${tickedCell(row)}${requestLines(row.requests)}` },
      { label: 'Platforms and findings', look: 'wide', cell: ({ platforms }) => platforms.map(platformLine) },
      { label: 'Warnings', look: 'wide', cell: warningsCell },
    ],
    rows,
  );
  return html`<div class="card">${list}</div>`;
}

function warningsCell({ platforms, notes }: ListedImage): Content {
  const messages = new Set([...platforms.flatMap(({ warnings }) => warnings.map(({ message }) => message)), ...notes]);
  return messages.size === 0
    ? NOTHING
    : [...messages].map((message) => html`<div class="caution">${clipped(message, 400)}</div>`);
}

function leftOutCard(rows: readonly LeftOut[]): Html {
  const list = table<LeftOut>(
    'Left out',
    [
      { label: 'Image', look: 'main half', cell: tickedCell },
      { label: 'Why', cell: ({ why }) => sentence(clipped(why, 600)) },
    ],
    rows,
  );
  return html`<section class="card"><h2 class="toolbar">Left out</h2>${list}</section>`;
}

export async function approveTicked(c: Context, form: URLSearchParams): Promise<Response> {
  const terms = { ...NO_TERMS, reason: reasonOf({ form }), expiry: expiryOf({ form }) };
  checkApprovalTerms(terms);
  const editions = form.get('editions') ?? '';
  // All of the form is read first, so that a bad field changes nothing.
  const rows = rowFields(form, 'row').map((text) => {
    const [row = '', ...shown] = text.split(',');
    const { name, root } = decodeTicked(c, row);
    if (root === null || shown.length === 0) throw new UsageError('the form names no platform');
    return { image: name, root, shown: shown.map(decodeShown), editions };
  });
  const outcomes: Outcome[] = [];
  const answeredAt = new Date();
  await asReviewer(c, async (review) => {
    for (const row of rows)
      outcomes.push({ name: row.image, root: row.root, ...(await approveListed(review, row, terms, { answeredAt })) });
  });
  return outcomesPage(c, outcomes);
}
