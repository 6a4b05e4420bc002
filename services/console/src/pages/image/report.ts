import type { Briefing } from '@hermes/review';
import type { Context } from '../../context.ts';
import { choiceParam } from '../../http/query.ts';
import { choices, emptyState } from '../../views/blocks.ts';
import { capitalised } from '../../views/format.ts';
import { type Html, html } from '../../views/html.ts';
import { historyTable, pullsTable } from './activity.ts';
import { findingsTab } from './findings.ts';
import { hiddenTab, sourcesTab, upgradesTab } from './groups.ts';
import { packagesTab } from './packages.ts';
import { type Subject, subjectLink } from './subject.ts';

const TABS = ['findings', 'sources', 'upgrades', 'hidden', 'packages', 'history', 'pulls'] as const;

/** The long lists. Only the open one is loaded. */
export async function reportCard(c: Context, subject: Subject, briefing: Briefing): Promise<Html> {
  const open = choiceParam(c, 'tab', TABS) ?? 'findings';
  const tabs = TABS.filter((tab) => tab !== 'hidden' || tab === open || briefing.assessment.hidden.length > 0).map(
    (tab) => ({
      label: capitalised(tab),
      link: `${subjectLink(subject, { tab })}#report`,
      current: tab === open,
    }),
  );
  const { report } = briefing;
  const { name, version, platform } = subject;

  function content(): Html | Promise<Html> {
    if (open === 'history') return historyTable(c, name, [platform.digest, version.digest]);
    if (open === 'pulls') return pullsTable(c, platform.digest);
    if (report === null)
      return emptyState(
        'tray',
        'No report yet',
        'Nothing is known of what is in this image until it has been scanned.',
      );
    if (open === 'packages') return packagesTab(c, subject, report, briefing.packageChanges ?? undefined);
    if (open === 'findings') return findingsTab(c, subject, { ...briefing, report });
    return { sources: sourcesTab, upgrades: upgradesTab, hidden: hiddenTab }[open](c, subject, briefing);
  }

  return html`<section class="card" id="report">
    <h2 class="unseen">${capitalised(open)}</h2>${choices('tabs', 'About this platform', tabs)}${await content()}
  </section>`;
}
