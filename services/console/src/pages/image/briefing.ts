import { type AdvisoryGroup, countFindings, groupByAdvisory, type SourceGroup, type Upgrade } from '@hermes/core';
import type { Briefing } from '@hermes/review';
import { countsBar, severityBadge, tag, WORST_FIRST } from '../../views/badges.ts';
import { summaryColumn } from '../../views/blocks.ts';
import { advisoryLine, feedSentence, fixLabel, scores, versionLink } from '../../views/findings.ts';
import { clipped, counted, number } from '../../views/format.ts';
import { type Content, type Html, html } from '../../views/html.ts';
import { SCOPES, type ScopeName } from './scopes.ts';
import { listLink, type Subject } from './subject.ts';

const MOST_LINES = 5;

/** What must not be missed: the advisories that are known to be exploited, and those that no person has accepted. */
export function urgentCards(subject: Subject, { breakdown, unaccepted }: Briefing): Content {
  const card = (scope: ScopeName, title: string, text: string, groups: readonly AdvisoryGroup[]): Content => {
    if (groups.length === 0) return null;
    const lines = groups.slice(0, MOST_LINES).map((group) => {
      const fix = group.fixedVersion === null ? fixLabel(group) : html`fixed in ${fixLabel(group)}`;
      const headers = group.kernelHeaders && tag('Kernel headers');
      return advisoryLine(
        group,
        html`${headers} <span class="muted">${[...scores(group), ''].join(' · ')}${fix}</span>`,
      );
    });
    return html`<section class="card urgent ${scope}">
      <div class="toolbar"><h2>${title}</h2><span class="muted">${counted(groups.length, 'advisory', 'advisories')} ${text}</span>
        <a class="end" href="${listLink(subject, { scope })}">Show all</a></div>
      <div class="changes single"><div><ul>${lines}</ul></div></div>
    </section>`;
  };
  const meaning = subject.platform.state === 'approved' ? 'Renew would accept' : 'your approval would accept';
  return [
    card('exploited', 'Known to be exploited', "in CISA's catalogue", breakdown.exploited),
    card(
      'unaccepted',
      'Not accepted yet',
      `(${counted(unaccepted.length, 'finding')}) that no person has accepted, and that ${meaning}`,
      groupByAdvisory(unaccepted),
    ),
  ];
}

/** A report of any size in a few lines: its worst packages, the upgrades that mend most, and where its findings are from. */
export function summaryCard(subject: Subject, briefing: Briefing): Content {
  const { assessment, breakdown } = briefing;
  const { advisories, sources, upgrades, kernelHeaders } = breakdown;
  if (assessment.findings.length + assessment.hidden.length === 0) return null;
  const all = (tab: string, count: number): Content =>
    count > 0 && html`<a href="${listLink(subject, { tab })}">Show all</a>`;
  const fixable = upgrades.reduce((sum, { findings }) => sum + findings.length, 0);
  const apart = kernelHeaders.length > 0 && `, and ${number(kernelHeaders.length)} findings in kernel headers`;
  return html`<section class="card">
    <div class="toolbar"><h2>Summary</h2>
      <span class="muted">${counted(assessment.findings.length, 'finding')}: ${counted(advisories.length, 'advisory', 'advisories')}${apart}</span></div>
    <div class="changes">
      ${summaryColumn(
        counted(sources.length, 'source package'),
        sources.slice(0, MOST_LINES).map((group) => sourceLine(subject, group)),
        all('sources', sources.length),
      )}
      ${summaryColumn(
        upgrades.length === 0
          ? 'No fixes yet'
          : `${counted(upgrades.length, 'upgrade')} for ${counted(fixable, 'finding')}`,
        upgrades.slice(0, MOST_LINES).map(upgradeLine),
        all('upgrades', upgrades.length),
      )}
      <div><h3>Where they are</h3>${origins(subject, briefing)}</div>
    </div>
    <p class="footnote">${footnotes(subject, briefing)}</p>
  </section>`;
}

function sourceLine(subject: Subject, { source, advisories, counts }: SourceGroup): Html {
  // Its first advisory may be a milder one that is known to be exploited.
  const worst = WORST_FIRST.find((severity) => counts[severity].total > 0);
  return html`<li>${worst && severityBadge(worst)} <a href="${listLink(subject, { source })}">${clipped(source, 60)}</a>
    <span class="muted">${counted(advisories.length, 'advisory', 'advisories')}</span></li>`;
}

function upgradeLine({ severity, source, fixedVersion }: Upgrade): Html {
  return html`<li>${severityBadge(severity)} ${clipped(source, 60)} <span class="muted">→ ${clipped(fixedVersion, 60)}</span></li>`;
}

function origins(subject: Subject, briefing: Briefing): Content {
  const { assessment, breakdown } = briefing;
  const scopes: ScopeName[] = breakdown.origins === null ? ['no-kernel'] : ['own', 'base'];
  if (breakdown.kernelHeaders.length > 0) scopes.push('kernel');
  return scopes.map((scope) => {
    const findings = SCOPES[scope].of(briefing);
    const label = scopes.length === 1 ? 'The whole image' : SCOPES[scope].label;
    return html`<div class="origin"><a href="${listLink(subject, { scope })}">${label}</a> <span class="muted">${number(findings.length)}</span>
      ${findings.length > 0 && countsBar(countFindings(findings), assessment.findings.length)}</div>`;
  });
}

function footnotes(subject: Subject, { assessment, base, breakdown }: Briefing): Content {
  const { feeds, hidden } = assessment;
  const authors = [...new Set(hidden.map(({ author }) => author))].join(', ');
  return [
    base?.approved
      ? html`Its base is ${versionLink(base.approved, subject.name)}${base.approved.flagged && ', which is flagged'}. `
      : base && 'Its base is guessed from its history, and is not an approved image. ',
    hidden.length > 0 &&
      html`<a href="${listLink(subject, { tab: 'hidden' })}">${counted(hidden.length, 'finding')} hidden</a> on the word of ${clipped(authors)}. `,
    breakdown.kernelHeaders.length > 0 && "Kernel headers are set apart, since a container runs on its host's kernel. ",
    // Without a current catalogue, that nothing is listed does not mean that nothing is exploited.
    feeds.kev.state === 'current' && breakdown.exploited.length === 0 && 'None is known to be exploited. ',
    `${feedSentence('kev', feeds)} ${feedSentence('epss', feeds)}`,
  ];
}
