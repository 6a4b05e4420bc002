import { type Digest, formatImage, isDigest, judge } from '@hermes/core';
import { loadPendingScans, loadRuleStanding, loadSightings } from '@hermes/db';
import { brief } from '@hermes/review';
import type { Context } from '../../context.ts';
import type { Refusal } from '../../http/failures.ts';
import { takeFlash } from '../../http/flash.ts';
import { linkTo } from '../../http/links.ts';
import { stateBadge, tag } from '../../views/badges.ts';
import { notice } from '../../views/blocks.ts';
import { fullDigest, nameLabel } from '../../views/format.ts';
import { type Content, type Html, html, sentence } from '../../views/html.ts';
import { page } from '../../views/layout.ts';
import { workerNotice } from '../../views/workers.ts';
import { summaryCard, urgentCards } from './briefing.ts';
import { demandParts } from './demand.ts';
import { contentsCard, detailsCard, downloadsCard } from './details.ts';
import { differenceCard } from './difference.ts';
import { standingNotices, unheldNotices, warningNotices } from './notices.ts';
import { platformPicker, versionPicker } from './pickers.ts';
import { refreshReports } from './refresh.ts';
import { reportCard } from './report.ts';
import { signaturesCard } from './signatures.ts';
import { type Lookup, lookUp, type Subject, subjectLink, subjectOf } from './subject.ts';
import { unresolvedParts } from './unresolved.ts';
import { verdictCard } from './verdict-form.ts';

export interface Parts {
  readonly badges: Content;
  readonly subtitle: Content;
  readonly notices: Content;
  readonly main: Content;
  readonly aside: Content;
}

/** An image's page; with `failure`, as the answer to a form that changed nothing. */
export async function imagePage(c: Context, failure?: Refusal): Promise<Response> {
  const { lookup, awaited } = await lookUpAfresh(c);
  const subject = subjectOf(c, lookup);
  const parts =
    subject === null ? await unresolvedParts(c, lookup) : await resolvedParts(c, subject, awaited.length > 0);
  const demand = await demandParts(c, lookup, subject);
  const isViewer = c.var.person.role === 'viewer';
  const flash = takeFlash(c);
  const body = html`<div class="heading image-heading">
      <div class="marks"><h1>${nameLabel(lookup.name)}</h1>${parts.badges}</div>
      ${parts.subtitle}
    </div>
    ${changeWatch(lookup, awaited, failure === undefined && (awaited.length > 0 || awaitsReport(subject)))}
    ${failure && html`<div role="alert">${notice('danger', html`<strong>${failure.title}.</strong> ${sentence(failure.message)}`)}</div>`}
    ${flash && html`<div role="status" id="done">${notice('success', flash, onwardLinks(lookup))}</div>`}
    ${await workerNotice(c)}${parts.notices}${demand.notices}
    <div class="columns"><div class="stack">${parts.main}</div><div class="stack side">${isViewer ? [demand.card, parts.aside] : [parts.aside, demand.card]}</div></div>`;
  const status = failure?.status ?? (lookup.image === null ? 404 : 200);
  return page(c, { title: formatImage(lookup.name), body, status, live: ['review'] });
}

/** Starts the rescans that a decision needs. `awaited` are the digests whose rescans have not ended. */
async function lookUpAfresh(c: Context): Promise<{ lookup: Lookup; awaited: Digest[] }> {
  const lookup = await lookUp(c);
  const subject = subjectOf(c, lookup);
  const behind = subject === null ? [] : await refreshReports(c, subject);
  if (behind.length === 0) return { lookup, awaited: [] };
  const pending = await loadPendingScans(c.var.site.db, behind);
  return { awaited: [...pending.keys()], lookup: await lookUp(c) };
}

export async function imageStamp(c: Context): Promise<Response> {
  const pending = await loadPendingScans(c.var.site.db, (c.req.query('awaited') ?? '').split(',').filter(isDigest));
  return c.text(`${(await lookUp(c)).stamp}${pending.size || ''}`);
}

function onwardLinks({ from }: Lookup): Html {
  const next = linkTo('next', Object.fromEntries(new URLSearchParams(from)));
  return html`<span class="marks onward"><a href="./">Back to the queue</a><a class="button primary" href="${next}">Next image</a></span>`;
}

async function resolvedParts(c: Context, subject: Subject, refreshing: boolean): Promise<Parts> {
  const { db, config } = c.var.site;
  const { name, version, platform } = subject;
  const [briefing, sightings, rules] = await Promise.all([
    brief(db, name, platform, config),
    loadSightings(db, platform.digest),
    loadRuleStanding(db, name, platform.manifestId, c.var.person.actor),
  ]);
  const approved = platform.state === 'approved';
  const blocked = judge(version.standings, Date.now()).state === 'blocked';
  return {
    badges: [
      stateBadge(rules.held && approved ? 'scanned' : platform.state),
      rules.held && approved && tag('Approved elsewhere', 'info'),
      rules.votes.length > 0 && tag('Awaits another reviewer', 'warning'),
      approved && platform.breakGlass && tag('Break-glass', 'danger'),
      approved && platform.flaggedAt !== null && tag('New findings', 'warning'),
      blocked && tag('Index refused', 'danger'),
    ],
    subtitle: html`<p class="digest-line">${fullDigest(platform.digest)}</p>
      <a class="narrow-only" href="${subjectLink(subject)}#verdict">Go to the verdict</a>`,
    notices: standingNotices(c, subject, sightings, refreshing),
    main: [
      versionPicker(subject),
      await platformPicker(db, subject),
      await unheldNotices(c, subject),
      urgentCards(subject, briefing),
      briefing.report && differenceCard(subject, briefing),
      warningNotices(subject, briefing),
      summaryCard(subject, briefing),
      await reportCard(c, subject, briefing),
    ],
    aside: [
      await verdictCard(c, subject, rules, refreshing),
      signaturesCard(subject, briefing),
      contentsCard(subject, briefing),
      detailsCard(subject, briefing.report, sightings),
      downloadsCard(c, subject),
    ],
  };
}

function awaitsReport(subject: Subject | null): boolean {
  return subject === null || subject.platform.reportId === null || subject.scans.has(subject.platform.digest);
}

/**
 * A report never changes under its reader: the script shows this instead. It loads the page again by itself only when
 * what the page waits for has come.
 */
function changeWatch({ name, stamp }: Lookup, awaited: readonly Digest[], waiting: boolean): Html {
  const changed = notice(
    'warning',
    html`<strong>This image has changed</strong> since the page was loaded.`,
    html`<button type="button" class="button" id="reload">Show it as it is now</button>`,
  );
  return html`<div id="watch" role="status" data-stamp="${stamp}${awaited.length || ''}" data-url="${linkTo('stamp', { name: formatImage(name), awaited: awaited.join() })}"
    ${waiting && 'data-waiting'}><div hidden>${changed}</div></div>`;
}
