import type { OutputOf } from '@hermes/api';
import type { scanImage } from '@hermes/api/operations/scans';
import type { PlatformInfo, UnheldInfo } from '@hermes/api/shapes/platform';
import type { Digest, State } from '@hermes/core';
import { type Briefed, toBriefed } from '../show/platform.ts';

/** What `scan` tells of one platform. */
export interface Scanned {
  readonly state: State;
  /** Null if the report was not stored. */
  readonly stored: PlatformInfo | null;
  readonly briefed: Briefed;
  /** Why it does not pass the gate, if there is one. */
  readonly failure: string | null;
}

export interface ScannedImage {
  /** Of the manifest or index. */
  readonly digest: Digest;
  readonly platforms: readonly Scanned[];
  /** Platforms that were meant too, and that hermes could not fetch. */
  readonly lacking?: readonly UnheldInfo[];
}

export function toScanned(briefing: OutputOf<typeof scanImage>['briefings'][number]): Scanned {
  const { platform, gateFailure } = briefing;
  return { state: platform.state, stored: platform, briefed: toBriefed(briefing), failure: gateFailure };
}
