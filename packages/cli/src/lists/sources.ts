import { listAuditedImages } from '@hermes/api/operations/lists';
import type { ImageName, PlatformSelector } from '@hermes/core';
import type { Session } from '../base/session.ts';
import { gatherImages } from '../check/wanted.ts';

export interface ListEntry {
  readonly image: ImageName;
  /** What it asks for itself. Null, or an empty list, leaves that to `--platform`. */
  readonly platforms?: readonly (PlatformSelector | null)[];
  /** It was seen in use: its digest is approved even if its tag has moved, and an index only for the platforms that are listed too. */
  readonly observed?: boolean;
  /** A cluster runs it, so the platforms that admission requires are taken too. */
  readonly running?: boolean;
}

export interface ImageList {
  readonly entries: readonly ListEntry[];
  /** What could not be read. Each makes the command exit 1. */
  readonly skipped?: readonly string[];
  readonly warnings?: readonly string[];
}

/** Where `approve` gets a list from. */
export type ListSource = (session: Session) => Promise<ImageList>;

export function fromFiles(typed: readonly string[], files: readonly string[], envFiles: readonly string[]): ListSource {
  return async (session) => {
    const { wanted, skipped, unsure } = await gatherImages(session, typed, files, envFiles, { skipsBadLines: true });
    for (const { name } of wanted) session.named.add(name.registry);
    return { entries: wanted.map(({ name, asked }) => ({ image: name, platforms: asked })), skipped, warnings: unsure };
  };
}

/** Any client can put a name on this record, so its registry does not count as typed, and gains no right to be dialled. */
export function fromAuditMode(since: Date): ListSource {
  return async (session) => {
    const seen = await session.all((paging) => session.api.call(listAuditedImages, { since, ...paging }));
    const warnings = seen.length === 0 ? ['Audit mode has served no unapproved image in that time'] : [];
    return { entries: seen.map(({ image }) => ({ image, observed: true })), warnings };
  };
}
