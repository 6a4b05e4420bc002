import { listAuditedImages } from '@hermes/api/operations/lists';
import { formatImage, type ImageName, type PlatformSelector } from '@hermes/core';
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
    // With no digest on record, the tag may by now name something that no client ever got.
    const served = seen.filter(({ image }) => image.digest !== null);
    const servedTags = new Set(served.map(({ image }) => formatImage({ ...image, digest: null })));
    for (const name of seen.flatMap(({ image }) => (image.digest === null ? formatImage(image) : []))) {
      if (!servedTags.has(name)) warnings.push(`${name} is left out: the record does not say which digest was served`);
    }
    return { entries: served.map(({ image }) => ({ image, observed: true })), warnings };
  };
}
