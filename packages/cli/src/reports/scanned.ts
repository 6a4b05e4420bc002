import type { Digest, Finding, ImageName, Platform, ReportSummary, State } from '@hermes/core';
import { type Db, loadFindings, type StoredPlatform } from '@hermes/db';
import { brief, hasForeignLayers, type Warning } from '@hermes/review';
import { briefingLines } from '../show/platform.ts';
import type { Line } from '../terminal/text.ts';

/** What `scan` tells of one platform. */
export interface Scanned {
  readonly digest: Digest;
  readonly platform: Platform | null;
  readonly state: State;
  /** Null if the report was not stored. */
  readonly stored: StoredPlatform | null;
  /** Null for a rejected image that has no report. */
  readonly summary: ReportSummary | null;
  readonly findings: readonly Finding[];
  readonly foreignLayers: boolean;
  readonly warnings: readonly Warning[];
  readonly lines: readonly Line[];
}

export interface ScannedImage {
  /** Of the manifest or index. */
  readonly digest: Digest;
  readonly platforms: readonly Scanned[];
}

export async function loadScanned(db: Db, name: ImageName, stored: StoredPlatform): Promise<Scanned> {
  const briefing = await brief(db, name, stored);
  const { report, warnings } = briefing;
  const { digest, platform, state } = stored;
  return {
    digest,
    platform,
    state,
    stored,
    summary: report?.summary ?? null,
    findings: report === null ? [] : await loadFindings(db, report.id),
    foreignLayers: await hasForeignLayers(db, name, stored),
    warnings,
    lines: await briefingLines(db, name, stored, briefing),
  };
}
