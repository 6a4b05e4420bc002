import {
  type AdvisoryGroup,
  type AssessedFinding,
  breakDown,
  describeHidden,
  findingKey,
  formatImage,
  formatPlatform,
  groupByAdvisory,
  groupBySource,
  type ImageName,
  isConclusive,
  isKernelHeaders,
  SEVERITIES,
  worstFirst,
} from '@hermes/core';
import { formatVersion } from '@hermes/review';
import type { Section } from '../terminal/fit.ts';
import { type Cell, Table } from '../terminal/table.ts';
import { type Line, styled } from '../terminal/text.ts';
import { differenceCounts } from './difference.ts';
import { advisoryItems, countText, packageItems, severitiesText, upgradeItems } from './findings.ts';
import { heading } from './image.ts';
import { type Briefed, factLines, imageFacts, originFacts, warningLines } from './platform.ts';
import { findingsText } from './state.ts';

const MAX_SOURCES_NAMED = 4;
const MAX_PLATFORMS_NAMED = 4;

/** The briefing of one platform. With `allFacts`, only its lists of findings and packages can be cut short. */
export function platformSections(
  name: ImageName,
  one: Briefed,
  { allFacts, rows }: { allFacts: boolean; rows: number },
): Section[] {
  const { summary } = one;
  const facts = (lines: Line[], weight: number): Section =>
    allFacts ? { lines } : { lines: [], items: lines, weight, noun: 'facts' };
  const known = factLines([
    ['State', one.state],
    ['Findings', summary === null ? 'not scanned' : findingsText(summary, { fixable: true })],
    ['Signature', one.signatures?.text],
    ...one.history,
  ]);
  const history = known.splice(one.signatures ? 3 : 2);
  return [
    { lines: [heading(name, one), `  ${one.digest}`, ...known] },
    facts(history, 4),
    ...findingSections(name, [one], rows),
    facts(factLines([...originFacts(name, one), ...imageFacts(one)], ''), 3),
    warningSection([one]),
  ];
}

/** One briefing for several platforms, which mostly have the same findings. `root` is the digest of their index. */
export function indexSections(name: ImageName, root: string, all: readonly Briefed[], most: number): Section[] {
  const severities = SEVERITIES.toReversed();
  const rows = all.map((one): Cell[] => {
    const { summary, difference, predecessorName } = one;
    const counts = severities.map((severity) => (summary ? `${summary.counts[severity].total}` : '-'));
    const change = difference ? `+${difference.findings.added.length} -${difference.findings.removed.length}` : '-';
    const since = predecessorName ? `${change} since ${formatVersion(predecessorName, name)}` : 'no approved version';
    const gap = summary === null ? 'not scanned; ' : isConclusive(summary) ? '' : 'not fully checked; ';
    return [formatPlatform(one.platform), one.state, ...counts, gap + since];
  });
  const header = ['PLATFORM', 'STATE', 'CRIT', 'HIGH', 'MED', 'LOW', 'UNK', 'CHANGE'];
  const [titles = '', ...items] = new Table(header).lines(rows, '  ');
  // A fact is told only if it holds for every platform.
  const [first = [], ...others] = all.map((one) => [...originFacts(name, one), ...imageFacts(one)]);
  const shared = first.filter(([, value], at) => others.every((facts) => facts[at]?.[1] === value));
  return [
    {
      lines: [
        styled('bold', `${formatImage(name)} (${all.length} platforms, with their findings together)`),
        `  ${root}`,
      ],
    },
    { lines: [], items: [titles, ...items], weight: 24, noun: 'platforms' },
    {
      lines: factLines(
        toldOnce(all, (one) => [one.signatures?.text ?? null]).map((text) => ['Signature', text]),
        '',
      ),
    },
    ...findingSections(name, all, most),
    { lines: [], items: factLines(shared, ''), weight: 3, noun: 'facts' },
    warningSection(all),
  ];
}

/** What is new and what is exploited lead. No list is written out past `rows` items. */
function findingSections(name: ImageName, all: readonly Briefed[], rows: number): Section[] {
  const findings = together(all, ({ assessment }) => assessment.findings);
  const breakdown = all.length === 1 && all[0] ? all[0].breakdown : breakDown(findings, []);
  const { exploited, upgrades, kernelHeaders } = breakdown;
  const added = groupByAdvisory(together(all, (one) => one.added ?? []));
  const unaccepted = groupByAdvisory(together(all, (one) => one.unaccepted ?? []));
  const listed = new Set([...added, ...unaccepted, ...exploited].flatMap((group) => group.findings.map(findingKey)));
  const others = breakdown.advisories.filter((group) => !group.findings.every((each) => listed.has(findingKey(each))));
  const originOf = origins(all);
  const past = ({ length }: readonly unknown[]): number => Math.max(length - rows, 0);
  const list = (title: Line | null, groups: readonly AdvisoryGroup[], weight: number): Section =>
    title === null
      ? { lines: [] }
      : { lines: [title], items: advisoryItems(groups.slice(0, rows), originOf), omitted: past(groups), weight };
  const titled = (caption: string, groups: readonly AdvisoryGroup[]): Line | null =>
    groups.length === 0 ? null : title(caption, groupsText(groups));
  const fixable = countText(upgrades.flatMap((upgrade) => upgrade.findings).length, 'fixable finding');
  const packages = packageItems(all.flatMap(({ packageChanges }) => packageChanges ?? []));
  const sources = groupBySource(others);
  const named = sources.slice(0, MAX_SOURCES_NAMED).map(({ source, advisories }) => `${source} (${advisories.length})`);
  return [
    list(newTitle(name, all, added), added, 12),
    list(titled('New findings that no person has accepted', unaccepted), unaccepted, 12),
    list(findings.length === 0 ? null : exploitedTitle(all, exploited), exploited, 12),
    list(titled(listed.size === 0 ? 'Advisories' : 'Other advisories', others), others, 6),
    {
      lines: [],
      items: sources.length < 2 ? [] : [`  In ${sources.length} source packages, led by ${named.join(', ')}`],
    },
    {
      lines: upgrades.length === 0 ? [] : [title('Fixes', `${countText(upgrades.length, 'upgrade')} for ${fixable}`)],
      items: upgradeItems(upgrades.slice(0, rows)),
      omitted: past(upgrades),
      weight: 2,
    },
    {
      lines: packages.length === 0 ? [] : [title('Changed packages', `${packages.length}`)],
      items: packages,
      weight: 2,
    },
    { lines: kernelHeaders.length === 0 ? [] : [title('Kernel headers, set apart', severitiesText(kernelHeaders))] },
  ];
}

function title(caption: string, text: string): Line {
  return [styled('bold', `${caption}:`), ` ${text}`];
}

/** A finding that several platforms have counts once. */
function together(
  all: readonly Briefed[],
  of: (one: Briefed) => readonly AssessedFinding[],
): readonly AssessedFinding[] {
  if (all.length === 1) return all.flatMap(of);
  const leastFirst = worstFirst(all.flatMap(of)).reverse();
  return [...new Map(leastFirst.map((each) => [`${findingKey(each)}\0${each.version}\0${each.path}`, each])).values()];
}

/** Says of an advisory whether it came with the base image; or, of several platforms, which have it unless all do. */
function origins(all: readonly Briefed[]): (group: AdvisoryGroup) => string {
  if (all.length === 1) {
    const split = all[0]?.breakdown.origins;
    const own = new Set(split?.own.map(findingKey));
    return ({ findings }) => (!split ? '' : findings.some((each) => own.has(findingKey(each))) ? 'own' : 'base');
  }
  const keys = all.map(({ assessment }) => new Set(assessment.findings.map(findingKey)));
  return ({ findings }) => {
    const having = all.filter((_, at) => findings.some((each) => keys[at]?.has(findingKey(each))));
    return having.length === all.length ? '' : `only ${platformNames(having)}`;
  };
}

function groupsText(groups: readonly AdvisoryGroup[]): string {
  const findings = groups.flatMap((group) => group.findings);
  const headers = findings.filter(isKernelHeaders).length;
  const apart = headers === 0 ? '' : `, ${headers.toLocaleString('en')} in kernel headers`;
  const total =
    findings.length === groups.length && headers === 0 ? '' : ` (${countText(findings.length, 'finding')}${apart})`;
  return severitiesText(groups) + total;
}

function newTitle(name: ImageName, all: readonly Briefed[], added: readonly AdvisoryGroup[]): Line | null {
  const [one] = all;
  if (one === undefined || all.length > 1) {
    const compared = all.filter(({ difference }) => difference).length;
    const scope = compared === all.length ? '' : `, on the ${compared} of ${all.length} that can be compared`;
    return compared === 0 ? null : title(`New since the approved versions${scope}`, groupsText(added));
  }
  const { predecessorName, difference, packageChanges, summary } = one;
  if (summary === null || predecessorName === undefined) return null;
  if (predecessorName === null || !packageChanges)
    return title('New', 'there is no other approved version to compare with');
  const counts = differenceCounts(difference ?? { findings: null, packages: packageChanges });
  const worst = added.length === 0 ? '' : `; advisories: ${severitiesText(added)}`;
  return title(`New since ${formatVersion(predecessorName, name)}`, counts + worst);
}

/** Without a current catalogue, that nothing is listed does not mean that nothing is exploited. */
function exploitedTitle(all: readonly Briefed[], exploited: readonly AdvisoryGroup[]): Line {
  const kev = all[0]?.assessment.feeds.kev;
  if (!kev?.publishedAt) return title('Known to be exploited', "unknown, as hermes has no copy of CISA's catalogue");
  const stale =
    kev.state === 'current' ? '' : `, by a stale catalogue of ${kev.publishedAt.toISOString().slice(0, 10)}`;
  return title('Known to be exploited', groupsText(exploited) + stale);
}

function platformNames(some: readonly Briefed[]): string {
  const names = some.slice(0, MAX_PLATFORMS_NAMED).map(({ platform }) => formatPlatform(platform));
  return names.join(', ') + (some.length > names.length ? ` and ${some.length - names.length} more` : '');
}

/** What several platforms share is said once. */
function toldOnce(all: readonly Briefed[], of: (one: Briefed) => (string | null)[]): string[] {
  const told = all.flatMap((one) => of(one).flatMap((text) => (text === null ? [] : [{ text, one }])));
  return [...Map.groupBy(told, ({ text }) => text)].map(([text, each]) =>
    each.length === all.length ? text : `${platformNames(each.map(({ one }) => one))}: ${text}`,
  );
}

/** It comes last, next to the question, and is never cut. */
function warningSection(all: readonly Briefed[]): Section {
  const hidden = toldOnce(all, ({ assessment }) => [describeHidden(assessment.hidden)]);
  const warnings = toldOnce(all, ({ warnings, assessment: { vexProblem } }) => [
    ...warnings.map(({ message }) => message),
    vexProblem && `No VEX statement is applied: ${vexProblem}`,
  ]);
  return {
    lines: [
      ...hidden.map((text) => `${text}. Only trivy's table and the totals include them.`),
      ...warningLines(warnings.map((message) => ({ message }))),
    ],
  };
}
