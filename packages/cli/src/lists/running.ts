import { listRunning } from '@hermes/api/operations/running';
import { formatImage, HermesError, type ImageName, type PlatformSelector, printableLine, quoted } from '@hermes/core';
import type { Session } from '../base/session.ts';
import type { ImageList } from './sources.ts';

/** Whoever can start a pod can put a name on this list, so its registry does not count as typed, and gains no right to be dialled. */
export async function fromClusters(session: Session): Promise<ImageList> {
  const { clusters, cautions, items } = await session.whole((paging) => session.api.call(listRunning, paging));
  if (clusters.length === 0) throw new HermesError('no cluster is watched: list yours under inventory.clusters');
  const entries = new Map<string, { image: ImageName; nodes: Map<string, PlatformSelector> }>();
  const [skipped, warnings] = [new Set<string>(), new Set(cautions.map((caution) => caution.replace(/\.$/, '')))];
  for (const { started, state, name, pin, image: written, node, ...content } of items) {
    // An approved image is taken only to pin its tag.
    if (!started || (state === 'approved' && (pin !== null || !name?.tag))) continue;
    if (name === null) {
      skipped.add(`${quoted(written)} runs, but is no name that hermes can fetch`);
      continue;
    }
    const image = { ...name, digest: (content.isImageId ? content.manifests[0] : content.digest) ?? name.digest };
    if (image.digest === null)
      warnings.add(`No node reports a manifest for ${printableLine(written)}, so this takes what the tag names now`);
    const entry = entries.get(formatImage(image)) ?? { image, nodes: new Map() };
    if (node !== null) entry.nodes.set(`${node.os}/${node.arch}`, { ...node, variant: null });
    entries.set(formatImage(image), entry);
  }
  return {
    entries: [...entries.values()].map(({ image, nodes }) => ({
      image,
      platforms: [...nodes.values(), null],
      observed: true,
      running: true,
    })),
    skipped: [...skipped],
    warnings: [...warnings],
  };
}
