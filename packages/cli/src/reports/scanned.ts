import type { Digest, ImageName, Platform, ReportSummary, State } from '@hermes/core';
import type { StoredPlatform, UnheldEntry } from '@hermes/db';
import { type Assessment, brief, hasForeignLayers, type Warning } from '@hermes/review';
import type { Session } from '../base/session.ts';
import { type Briefed, toBriefed } from '../show/platform.ts';

/** What `scan` tells of one platform. */
export interface Scanned extends Assessment {
  readonly digest: Digest;
  readonly platform: Platform | null;
  readonly state: State;
  /** Null if the report was not stored. */
  readonly stored: StoredPlatform | null;
  /** Null for a rejected image that has no report. */
  readonly summary: ReportSummary | null;
  readonly foreignLayers: boolean;
  readonly warnings: readonly Warning[];
  readonly briefed: Briefed;
}

export interface ScannedImage {
  /** Of the manifest or index. */
  readonly digest: Digest;
  readonly platforms: readonly Scanned[];
  /** Platforms that were meant too, and that hermes could not fetch. */
  readonly lacking?: readonly UnheldEntry[];
}

export async function loadScanned({ db, config }: Session, name: ImageName, stored: StoredPlatform): Promise<Scanned> {
  const briefing = await brief(db, name, stored, config);
  const { report, warnings } = briefing;
  const { digest, platform, state } = stored;
  return {
    digest,
    platform,
    state,
    stored,
    summary: report?.summary ?? null,
    ...briefing.assessment,
    foreignLayers: await hasForeignLayers(db, name, stored),
    warnings,
    briefed: toBriefed(db, stored, briefing),
  };
}
