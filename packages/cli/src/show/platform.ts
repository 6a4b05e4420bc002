import { type ImageName, shortDigest } from '@hermes/core';
import { type Db, loadReportTable, type StoredPlatform, type StoredReport } from '@hermes/db';
import type { Briefing, Warning } from '@hermes/review';
import { type Cell, Table } from '../terminal/table.ts';
import { type Line, styled } from '../terminal/text.ts';
import { differenceCounts, differenceLines, unacceptedLines } from './difference.ts';
import { heading } from './image.ts';
import { findingsText, stateText, timeText } from './state.ts';

/** A caption and its value. One with no value is left out. */
export type Fact = readonly [caption: string, value: Cell | null | undefined | false];

const CHANGES_SHOWN = 15;

export function factLines(facts: readonly Fact[]): Line[] {
  return new Table().lines(
    facts.flatMap(([caption, value]) => (value ? [[`${caption}:`, value]] : [])),
    '  ',
  );
}

export function warningLines(warnings: readonly Pick<Warning, 'message'>[]): Line[] {
  return warnings.map(({ message }) => [styled('yellow', 'Warning:'), ` ${message}`]);
}

function platformFacts(platform: StoredPlatform, report: StoredReport | null): Fact[] {
  const { state, decidedBy, decidedAt, policyRule, expiresAt, scannedAt } = platform;
  const trivy = report?.trivyVersion ? ` by trivy ${report.trivyVersion}` : '';
  const advisories = report?.databaseUpdatedAt ? `, with advisories of ${timeText(report.databaseUpdatedAt)}` : '';
  return [
    ['Digest', platform.digest],
    ['State', platform.breakGlass && state === 'approved' ? styled('red', 'approved (break-glass)') : stateText(state)],
    ['Error', platform.error],
    ['Decided', decidedAt && `${timeText(decidedAt)} by ${decidedBy}`],
    ['Policy rule', policyRule],
    ['Reason', platform.reason],
    [state === 'approved' ? 'Expires' : 'Expired', expiresAt && timeText(expiresAt)],
    ['Flagged', platform.flaggedAt && `new findings since ${timeText(platform.flaggedAt)}`],
    ['Cache registry', platform.cacheRegistry],
    ['Scanned', scannedAt && `${timeText(scannedAt)}${trivy}${advisories}`],
    ['OS', report?.summary.os],
    ['Findings', report && findingsText(report.summary, { fixable: true })],
  ];
}

/** What a reviewer reads before a verdict: how the platform stands, what changed, the warnings, and trivy's table. */
export async function briefingLines(
  db: Db,
  name: ImageName,
  platform: StoredPlatform,
  { report, predecessor, difference, packageChanges, unaccepted, idle, warnings }: Briefing,
  more: readonly Fact[] = [],
): Promise<Line[]> {
  const changes = difference ?? (packageChanges && { findings: null, packages: packageChanges });
  const since =
    predecessor && changes && `since the approved ${shortDigest(predecessor.digest)}: ${differenceCounts(changes)}`;
  const unused = idle && 'no tag leads to it and nobody pulls it, so it is not rescanned or flagged';
  return [
    heading(name, platform),
    ...factLines([...platformFacts(platform, report), ...more, ['Idle', unused], ['Changes', since]]),
    ...(changes === null ? [] : differenceLines(changes, CHANGES_SHOWN)),
    ...warningLines(warnings),
    ...(report === null ? [] : [(await loadReportTable(db, report.id)).trimEnd()]),
    // After the table, which would push them off the screen.
    ...unacceptedLines(unaccepted, CHANGES_SHOWN),
    '',
  ];
}
