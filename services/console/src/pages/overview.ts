import { loadOverview } from '@hermes/db';
import { loadFeedStatuses, STALE_DATABASE_AGE } from '@hermes/review';
import type { Context } from '../context.ts';
import { facts, heading } from '../views/blocks.ts';
import { feedSentence } from '../views/findings.ts';
import { number, relativeTime } from '../views/format.ts';
import { type Content, type Html, html } from '../views/html.ts';
import { page } from '../views/layout.ts';
import { workerNotice } from '../views/workers.ts';

const DAYS = 30;

export async function overviewPage(c: Context): Promise<Response> {
  const { db, config } = c.var.site;
  const { backlog, verdicts, flagged, expiring, advisoriesUpdatedAt } = await loadOverview(db, DAYS);
  const feeds = await loadFeedStatuses(db, config);
  const decided = verdicts.byPolicy + verdicts.byPeople;
  const stale = advisoriesUpdatedAt !== null && Date.now() - advisoriesUpdatedAt.getTime() > STALE_DATABASE_AGE;
  const figures = [
    figure('Waiting for review', './?sort=age', number(backlog.total), [
      facts({
        'Over a day': number(backlog.olderThanDay),
        'Over a week': number(backlog.olderThanWeek),
        'The oldest': backlog.oldestSince && relativeTime(backlog.oldestSince),
      }),
    ]),
    figure('Flagged', 'flagged', html`<span class="${flagged > 0 && 'soon'}">${number(flagged)}</span>`, [
      html`<p class="muted">Approved images with findings that no person has accepted. They are still served.</p>`,
    ]),
    figure('Expiring in 7 days', 'expiring', number(expiring.withinWeek), [
      facts({ 'At any time': number(expiring.total) }),
    ]),
    figure(
      'Decided by policy',
      'events?type=verdicts',
      decided === 0 ? 'No verdicts' : `${Math.round((100 * verdicts.byPolicy) / decided)}%`,
      facts({ Period: `${DAYS} days`, 'By policy': number(verdicts.byPolicy), 'By people': number(verdicts.byPeople) }),
    ),
    figure(
      'Advisories published',
      null,
      advisoriesUpdatedAt
        ? html`<span class="${stale && 'soon'}">${relativeTime(advisoriesUpdatedAt)}</span>`
        : 'No report',
      [
        advisoriesUpdatedAt && html`<p class="muted">The date of trivy's database in the latest report.</p>`,
        (['kev', 'epss'] as const).map(
          (name) =>
            html`<p class="${feeds[name].state === 'current' ? 'muted' : 'soon'}">${feedSentence(name, feeds)}</p>`,
        ),
      ],
    ),
  ];
  const body = html`${heading('Overview', 'What waits for a person, and how current the scans are.')}
    <div id="worker" data-live>${await workerNotice(c)}</div>
    <div id="figures" class="figures" data-live>${figures}</div>`;
  return page(c, { title: 'Overview', section: 'Overview', body, live: ['review'] });
}

function figure(title: string, link: string | null, value: Content, details: Content): Html {
  return html`<section class="card padded"><h2>${link === null ? title : html`<a class="lead" href="${link}">${title}</a>`}</h2>
    <p class="figure">${value}</p>${details}</section>`;
}
