import { type Digest, digestOf, type Finding, findingKey, type Place, type Platform } from '@hermes/core';
import type { PackedReport, PlatformEntry } from '@hermes/db';

/** What `hermes export` writes and `hermes import` reads. */
export interface Export {
  readonly exportedAt: Date;
  readonly exportedBy: string;
  readonly repositories: readonly ExportedRepository[];
  readonly manifests: ReadonlyMap<Digest, ExportedManifest>;
  readonly verdicts: ReadonlyMap<Digest, ExportedVerdict>;
}

export interface ExportedRepository extends Place {
  /** The manifests and indexes that it gave. */
  readonly manifests: readonly Digest[];
  readonly pins: readonly { readonly tag: string; readonly digest: Digest }[];
  /** Those that its indexes list. */
  readonly attachments: readonly { readonly digest: Digest; readonly subject: Digest; readonly bytes: Buffer }[];
  /** Tags and digests that were rejected before they were fetched. */
  readonly rejectedNames: readonly (Decision & { readonly reference: string })[];
}

export interface ExportedManifest {
  readonly bytes: Buffer;
  /** What its config declares. hermes does not keep the config itself. */
  readonly platform: Platform | null;
  readonly entries: readonly PlatformEntry[];
}

export interface Decision {
  readonly decidedBy: string;
  readonly decidedAt: Date;
  readonly reason: string | null;
}

export const EXPORTED_STATES = ['approved', 'rejected', 'rescinded', 'expired'] as const;

export const EXPIRED = 'the approval expired';

export interface ExportedVerdict extends Decision {
  readonly state: (typeof EXPORTED_STATES)[number];
  readonly expiresAt: Date | null;
  /** Its current report. */
  readonly report: (PackedReport & { readonly scannedAt: Date }) | null;
  /** The findings in that report that nobody has accepted, as `exportedKey` gives them. */
  readonly unaccepted: readonly Digest[];
}

export function exportedKey(finding: Finding): Digest {
  return digestOf(Buffer.from(findingKey(finding)));
}
