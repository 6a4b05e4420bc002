import { type Changes, type Difference, type Finding, groupByAdvisory, type Package } from '@hermes/core';
import type { Db, StoredPlatform } from '@hermes/db';
import { type Briefing, diffStoredReports, type VersionName } from '@hermes/review';
import { summaryColumn } from '../../views/blocks.ts';
import { advisoryLine, versionLink } from '../../views/findings.ts';
import { clipped, counted } from '../../views/format.ts';
import { type Content, type Html, html } from '../../views/html.ts';
import { type Subject, subjectLink } from './subject.ts';

export interface Comparison extends Difference {
  /** The approved predecessor, or null where an image is compared with the report that it was itself approved on. */
  readonly predecessor: VersionName | null;
}

const MOST_LINES = 5;

/** Before a verdict, what matters is how it differs from its predecessor; after one, what has come to light since. */
export async function loadComparison(db: Db, platform: StoredPlatform, briefing: Briefing): Promise<Comparison | null> {
  const { state, reportId, verdictReportId, decidedAt } = platform;
  const { predecessor, predecessorName, difference, unaccepted } = briefing;
  if (state === 'approved' && reportId !== null && verdictReportId !== null && reportId !== verdictReportId) {
    const since = await diffStoredReports(db, verdictReportId, reportId);
    return { ...since, findings: { ...since.findings, added: unaccepted }, predecessor: null };
  }
  if (state === 'approved' && unaccepted.length > 0) {
    const packages = { added: [], removed: [] };
    return { findings: { added: unaccepted, removed: [] }, packages, predecessor: null };
  }
  const approvedLater = state === 'approved' && Number(predecessor?.decidedAt) > Number(decidedAt);
  return predecessor && difference && !approvedLater ? { ...difference, predecessor: predecessorName } : null;
}

export function differenceCard(subject: Subject, comparison: Comparison | null, briefing: Briefing): Content {
  if (comparison === null) return subject.platform.state !== 'approved' && uncomparedCard(subject, briefing);
  const { predecessor, findings, packages } = comparison;
  const against =
    predecessor === null
      ? subject.platform.policyRule === null
        ? 'since the report that it was approved on'
        : 'that no person has accepted: a rule approved this image'
      : html`since ${versionLink(predecessor, subject.name)}`;
  const all = (count: number, tab: string, show: string, label: string): Content =>
    count > 0 && html`<a href="${subjectLink(subject, { tab, show })}#report">${label}</a>`;
  const [added, removed] = [findings.added.length, findings.removed.length];
  const changed = packageChanges(packages);
  return html`<section class="card">
    <div class="toolbar"><h2>What changed</h2><span class="muted">${against}</span></div>
    <div class="changes">
      ${summaryColumn(counted(added, 'new finding'), findingLines(findings.added), all(added, '', 'added', 'Show all new'), added > 0 ? 'worse' : '')}
      ${summaryColumn(`${counted(removed, 'finding')} gone`, findingLines(findings.removed), all(removed, '', 'removed', 'Show all gone'), removed > 0 ? 'better' : '')}
      ${summaryColumn(`${counted(changed.length, 'package')} changed`, changed.slice(0, MOST_LINES), [
        all(packages.added.length, 'packages', 'added', 'Show all new'),
        all(packages.removed.length, 'packages', 'removed', 'Show all gone'),
      ])}
    </div>
  </section>`;
}

/** Packages can be compared whatever the advisories. */
function uncomparedCard({ name }: Subject, { predecessorName, packageChanges: packages }: Briefing): Html {
  if (predecessorName === null || packages === null) {
    return html`<section class="card toolbar"><h2>What changed</h2>
      <span class="muted">Nothing to compare with: no other image of this repository and platform is approved.</span></section>`;
  }
  const changed = packageChanges(packages);
  return html`<section class="card">
    <div class="toolbar"><h2>What changed</h2>
      <span class="muted">since ${versionLink(predecessorName, name)}. Findings are compared only on the same advisories.</span></div>
    <div class="changes single">${summaryColumn(`${counted(changed.length, 'package')} changed`, changed.slice(0, MOST_LINES), null)}</div>
  </section>`;
}

/** An advisory in several packages of one source is one line. */
function findingLines(findings: readonly Finding[]): Html[] {
  return groupByAdvisory(findings.map((each) => ({ knownExploitedSince: null, epss: null, ...each })))
    .slice(0, MOST_LINES)
    .map((group) => advisoryLine(group));
}

/** A package that went out and came in under the same name is one upgrade. */
function packageChanges({ added, removed }: Changes<Package>): Html[] {
  const key = ({ type, name }: Package): string => `${type}\0${name}`;
  const gone = Map.groupBy(removed, key);
  const line = (name: string, change: string): Html =>
    html`<li>${clipped(name, 60)} <span class="muted">${clipped(change, 90)}</span></li>`;
  const arrivals = added.map((each) => {
    const before = gone.get(key(each))?.shift();
    return line(each.name, before === undefined ? `${each.version} added` : `${before.version} → ${each.version}`);
  });
  return [...arrivals, ...[...gone.values()].flat().map(({ name, version }) => line(name, `${version} removed`))];
}
