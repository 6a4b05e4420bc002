import {
  type AdvisoryGroup,
  type Changes,
  countFindings,
  type Finding,
  groupPackageChanges,
  type Package,
  printableLine,
  SEVERITIES,
  type Severity,
  type Upgrade,
} from '@hermes/core';
import { type Cell, Table } from '../terminal/table.ts';
import { type Line, styled } from '../terminal/text.ts';

// One long name must not push the other columns off the screen.
const MAX_CELL = 26;

export function countText(count: number, one: string, many: string = `${one}s`): string {
  return `${count.toLocaleString('en')} ${count === 1 ? one : many}`;
}

/** As in `2 critical, 5 low`. */
export function severitiesText(findings: readonly Finding[]): string {
  const counts = countFindings(findings);
  const parts = SEVERITIES.toReversed()
    .filter((severity) => counts[severity].total > 0)
    .map((severity) => `${counts[severity].total.toLocaleString('en')} ${severity.toLowerCase()}`);
  return parts.join(', ') || 'none';
}

function severityCell(severity: Severity): Cell {
  if (severity === 'CRITICAL') return styled('red', severity);
  return severity === 'HIGH' ? styled('yellow', severity) : severity;
}

function short(text: string): string {
  return printableLine(text, MAX_CELL);
}

/** `originOf` says where an advisory is, such as in the base image, or nothing. */
export function advisoryItems(groups: readonly AdvisoryGroup[], originOf: (group: AdvisoryGroup) => string): Line[] {
  const rows = groups.map((group): Cell[] => {
    const { severity, id, source, fixedVersion, knownExploitedSince, epss, title } = group;
    if (group.kind === 'secret') return [severityCell(severity), short(id), 'secret', '', source];
    const notes = [
      knownExploitedSince !== null && 'exploited',
      group.kernelHeaders ? 'headers' : originOf(group),
      epss !== null && epss >= 0.01 && `EPSS ${Math.round(100 * epss)}%`,
    ].filter(Boolean);
    const about = `${notes.length === 0 ? '' : `[${notes.join(', ')}] `}${title ?? ''}`;
    const fix = fixedVersion === null ? 'no fix' : 'fixable';
    return [severityCell(severity), short(id), short(source), fix, knownExploitedSince ? styled('red', about) : about];
  });
  return new Table().lines(rows, '  ');
}

export function upgradeItems(upgrades: readonly Upgrade[]): Line[] {
  const rows = upgrades.map(({ source, fixedVersion, kernelHeaders, findings }) => [
    short(kernelHeaders ? `${source} (headers)` : source),
    `to ${short(fixedVersion)}`,
    severitiesText(findings),
  ]);
  return new Table().lines(rows, '  ');
}

/** One line for each package, with those that the image did not have before first. */
export function packageItems(changes: readonly Changes<Package>[]): Line[] {
  const rows = groupPackageChanges(changes).map(({ name, added, removed }) => {
    const [now, was] = [added.join(', '), removed.join(', ')];
    if (removed.length === 0) return ['+', short(name), now];
    return added.length === 0 ? ['-', short(name), was] : ['~', short(name), `${was} to ${now}`];
  });
  return new Table().lines(rows, '  ');
}
