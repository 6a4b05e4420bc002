import type { BriefingInfo } from '@hermes/api/shapes/briefing';
import {
  type Breakdown,
  breakDown,
  type Digest,
  formatSize,
  type ImageName,
  type Platform,
  type ReportSummary,
  timeText,
} from '@hermes/core';
import { formatVersion, type Warning } from '@hermes/review';
import { type Cell, Table } from '../terminal/table.ts';
import { type Line, styled } from '../terminal/text.ts';
import { severitiesText } from './findings.ts';
import { stateText } from './state.ts';

/** A caption and its value. One with no value is left out. */
export type Fact = readonly [caption: string, value: Cell | null | undefined | false];

type Known = 'assessment' | 'warnings';

/** One platform, as the terminal shows it. A report that is not stored has only part of a briefing. */
export interface Briefed extends Pick<BriefingInfo, Known>, Partial<Omit<BriefingInfo, Known | 'platform'>> {
  readonly breakdown: Breakdown;
  readonly digest: Digest;
  readonly platform: Platform | null;
  readonly tableOf?: Digest | undefined;
  readonly state: Cell;
  /** Null if it has no report. */
  readonly summary: ReportSummary | null;
  /** What was decided about it, and what has happened since. */
  readonly history: readonly Fact[];
  readonly scanned: string | null;
}

export function factLines(facts: readonly Fact[], indent: string = '  '): Line[] {
  return new Table().lines(
    facts.flatMap(([caption, value]) => (value ? [[`${caption}:`, value]] : [])),
    indent,
  );
}

export function warningLines(warnings: readonly Pick<Warning, 'message'>[]): Line[] {
  return warnings.map(({ message }) => [styled('yellow', 'Warning:'), ` ${message}`]);
}

export function toBriefed(briefing: BriefingInfo, more: readonly Fact[] = []): Briefed {
  const stored = briefing.platform;
  const { digest, platform, state, decidedBy, decidedAt, expiresAt, scannedAt, flaggedAt } = stored;
  const { report, idle } = briefing;
  const trivy = report?.trivyVersion ? ` by trivy ${report.trivyVersion}` : '';
  const advisories = report?.databaseUpdatedAt ? `, with advisories of ${timeText(report.databaseUpdatedAt)}` : '';
  const marks =
    state !== 'approved' ? [] : [stored.breakGlass && 'break-glass', flaggedAt && 'flagged'].filter(Boolean);
  return {
    ...briefing,
    digest,
    platform,
    tableOf: stored.tableOf,
    state: marks.length === 0 ? stateText(state) : styled('red', `${state} (${marks.join(', ')})`),
    summary: report?.summary ?? null,
    history: [
      ['Error', stored.error],
      ['Decided', decidedAt && `${timeText(decidedAt)} by ${decidedBy}`],
      ['Policy rule', stored.policyRule],
      ['Reason', stored.reason],
      [state === 'approved' ? 'Expires' : 'Expired', expiresAt && timeText(expiresAt)],
      ['Flagged', flaggedAt && `new findings since ${timeText(flaggedAt)}`],
      ['Cache registry', stored.cacheRegistry],
      ['Idle', idle && 'no tag leads to it and nobody pulls it, so it is not rescanned or flagged'],
      ...more,
    ],
    scanned: scannedAt && `${timeText(scannedAt)}${trivy}${advisories}`,
    breakdown: breakDown(briefing.assessment.findings, briefing.base?.layers ?? []),
  };
}

/** Which findings came with the base image, and whether that is approved. */
export function originFacts(name: ImageName, { base, breakdown: { origins } }: Briefed): Fact[] {
  const approved = base?.approved;
  const which = approved
    ? `${formatVersion(approved, name)}${approved.flagged ? ', which is flagged' : ''}`
    : 'guessed from its history; not known to be an approved image';
  return [
    ['Base image', base && which],
    ['In the base', origins && severitiesText(origins.base)],
    ['In own layers', origins && severitiesText(origins.own)],
  ];
}

export function imageFacts({ imageConfig, size, summary, licences = [], scanned }: Briefed): Fact[] {
  const built = imageConfig?.builtAt && `built ${imageConfig.builtAt.toISOString().slice(0, 10)}`;
  const common = licences.slice(0, 4).map(({ licence, packages }) => `${licence} (${packages})`);
  const others = licences.length > common.length ? ` and ${licences.length - common.length} more` : '';
  return [
    ['Image', [summary?.os, size && formatSize(size), built].filter(Boolean).join(', ')],
    ['Runs', imageConfig && `as ${imageConfig.user}: ${imageConfig.command.join(' ') || 'no command'}`],
    ['Source', imageConfig?.source],
    ['Scanned', scanned],
    ['Licences', common.join(', ') + others],
  ];
}
