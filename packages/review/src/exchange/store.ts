import {
  type Actor,
  type Digest,
  formatPlatform,
  type ImageName,
  imageAt,
  nextState,
  parseManifest,
} from '@hermes/core';
import {
  type Db,
  dropReplacedReports,
  ensureRepository,
  isImportedReport,
  learnRootfs,
  loadReportBody,
  loadTag,
  type NewManifest,
  recordEvent,
  relinkTags,
  type StoredPlatform,
  storeAttachments,
  storeImportedImage,
  storeManifest,
  storeReport,
  updateManifest,
} from '@hermes/db';
import { requirePlatform } from '../find.ts';
import type { Tree } from '../observe/fetch-tree.ts';
import { resolveNames } from '../observe/store-tree.ts';
import type { PlatformName } from '../scans.ts';
import { parseStored } from '../stored.ts';
import type { Export, ExportedRepository, ExportedVerdict } from './contents.ts';
import { unpackReport } from './read.ts';

/**
 * Stores a repository's `wanted` images and the indexes that list them, with no word from its registry. Gives the tags that it
 * pointed. One that has a pin keeps it, since the registry may not have the new image yet.
 */
export async function storeRepository(
  tx: Db,
  actor: Actor,
  { manifests }: Export,
  place: ExportedRepository,
  wanted: ReadonlySet<Digest>,
): Promise<ImageName[]> {
  const roots = place.manifests.filter((digest) =>
    manifests.get(digest)?.entries.some((entry) => wanted.has(entry.digest)),
  );
  if (roots.length === 0) return [];
  const repository = await ensureRepository(tx, place);
  const imageIds = new Map<Digest, number>();
  const trees = new Map(roots.map((root) => [root, treeOf(manifests, root, wanted)]));
  for (const tree of trees.values()) {
    for (const manifest of tree.manifests.values()) {
      const id = await storeManifest(tx, manifest);
      if (place.manifests.includes(manifest.digest))
        imageIds.set(manifest.digest, await storeImportedImage(tx, repository, id));
    }
  }
  await relinkTags(tx, place, [...imageIds.keys()]);
  for (const { digest, subject, bytes } of place.attachments) {
    const imageId = imageIds.get(subject);
    if (imageId !== undefined) await storeAttachments(tx, imageId, [parseStored(digest, bytes)]);
  }

  const pointed: ImageName[] = [];
  for (const [root, tree] of trees) {
    await resolveNames(tx, actor, { ...imageAt(place, root), digest: root }, tree);
    for (const { tag } of place.pins.filter(({ digest }) => digest === root)) {
      if ((await loadTag(tx, place, tag))?.pinned) continue;
      const name = { ...imageAt(place, tag), digest: root };
      await resolveNames(tx, actor, name, tree);
      pointed.push(name);
    }
  }
  return pointed;
}

function treeOf(all: Export['manifests'], root: Digest, wanted: ReadonlySet<Digest>): Tree {
  const manifests = new Map<Digest, NewManifest & { readAnonymously: false }>();
  const visit = (digest: Digest): void => {
    const exported = manifests.has(digest) ? undefined : all.get(digest);
    if (exported === undefined) return;
    const manifest = parseManifest(exported.bytes);
    if (manifest.kind === 'index') for (const entry of manifest.entries) visit(entry.digest);
    else if (!wanted.has(digest)) return;
    manifests.set(digest, { ...exported, digest, manifest, readAnonymously: false });
  };
  visit(root);
  return { manifests, attestations: [], faults: new Map() };
}

/** Gives an image the file's report, unless it has that one or one that was made here. Gives the image as it then stands. */
export async function takeReport(
  tx: Db,
  actor: Actor,
  image: PlatformName,
  { report }: ExportedVerdict,
): Promise<{ platform: StoredPlatform; exported: ReturnType<typeof unpackReport> | null }> {
  const before = await requirePlatform(tx, image);
  if (report === null) return { platform: before, exported: null };
  const { reportId, manifestId } = before;
  const exported = unpackReport(report);
  const keeps =
    reportId !== null &&
    (!(await isImportedReport(tx, reportId)) || exported.body.equals(await loadReportBody(tx, reportId)));
  const state = nextState(before.state, 'scan') ?? before.state;
  if (state !== before.state) await updateManifest(tx, image.digest, { state, error: null });
  if (!keeps) {
    const id = await storeReport(tx, manifestId, exported);
    // A time in the future would put off its rescan.
    await updateManifest(tx, image.digest, {
      scan_report: id,
      scanned_at: new Date(Math.min(report.scannedAt.getTime(), Date.now())),
    });
    await dropReplacedReports(tx, manifestId);
    await learnRootfs(tx, manifestId);
    const { outcome, counts } = report.summary;
    const details = {
      platform: before.platform && formatPlatform(before.platform),
      outcome,
      counts,
      report: id,
      imported: true,
    };
    await recordEvent(tx, { type: 'scan', actor, image, details });
  }
  return { platform: await requirePlatform(tx, image), exported };
}
