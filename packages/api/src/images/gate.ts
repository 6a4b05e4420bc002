import {
  type Bar,
  barsOf,
  type Digest,
  describeBars,
  type Finding,
  type ImageName,
  isAtLeast,
  isFixable,
  isOutdated,
  type ReportSummary,
  type Severity,
  type State,
} from '@hermes/core';
import type { StoredPlatform } from '@hermes/db';
import { hasForeignLayers } from '@hermes/review';
import type { Context } from '../context.ts';
import type { BriefingInfo } from '../shapes/briefing.ts';
import { loadBriefing } from './briefing.ts';

/** `--fail-on`, `--ignore-unfixed` and `--allow`. */
export interface Gate {
  readonly severity: Severity;
  readonly ignoreUnfixed?: boolean;
  readonly allow?: readonly Bar[];
}

interface Gated {
  readonly state: State;
  readonly tableOf?: Digest | undefined;
  readonly summary: ReportSummary | null;
  readonly findings: readonly Finding[];
  readonly foreignLayers: boolean;
}

/** Why a platform does not pass, or null. */
export function gateFailure(
  { severity, ignoreUnfixed = false, allow = [] }: Gate,
  { state, tableOf, summary, findings, foreignLayers }: Gated,
): string | null {
  if (state === 'rejected') return 'it is rejected';
  // A lazy-loading table has no packages of its own: its image passes or fails for it.
  if (tableOf !== undefined) return null;
  if (summary === null) return 'it has no report';
  // A worker of an earlier release may have answered the request for a scan.
  if (isOutdated(summary)) return 'its report was made by an earlier release of hermes';
  const bars = barsOf({ ...summary, foreignLayers }, allow);
  if (bars.length > 0) return describeBars(bars);
  const count = findings.filter(
    (finding) => isAtLeast(finding.severity, severity) && (!ignoreUnfixed || isFixable(finding)),
  ).length;
  const kind = `${ignoreUnfixed ? 'fixable ' : ''}finding${count === 1 ? '' : 's'}`;
  return count === 0 ? null : `it has ${count} ${kind} of severity ${severity.toLowerCase()} or worse`;
}

/** A stored platform's briefing, and what a gate makes of it. */
export async function loadGated(
  context: Context,
  name: ImageName,
  platform: StoredPlatform,
  { gate, table }: { gate?: Gate | undefined; table?: boolean | undefined },
): Promise<BriefingInfo & { gateFailure: string | null }> {
  const briefing = await loadBriefing(context, name, platform, { table: table && !platform.tableOf });
  if (gate === undefined) return { ...briefing, gateFailure: null };
  const { report, assessment } = briefing;
  const foreignLayers = await hasForeignLayers(context.db, name, platform);
  const gated = { ...platform, summary: report?.summary ?? null, findings: assessment.findings, foreignLayers };
  return { ...briefing, gateFailure: gateFailure(gate, gated) };
}
