import { ContentError, type ImageManifest, isContainerImage, shortDigest } from '@hermes/core';
import type { StoredLayer } from './files.ts';
import type { ImageConfig } from './image-config.ts';

/**
 * Picks the layers that hold files, by their bytes, and checks the config's claims about them. trivy does not, and it
 * matters: a runtime that already holds the claimed content runs that, without fetching the layer that was scanned.
 */
export function chooseLayers(
  manifest: ImageManifest,
  { diffIds }: ImageConfig,
  stored: readonly StoredLayer[],
): { layers: readonly StoredLayer[]; ambiguity: string | null } {
  const layers = isContainerImage(manifest) ? stored : stored.filter((layer) => layer.index.isTar);
  const isPaired = diffIds.length === manifest.layers.length;
  const claims = isPaired ? diffIds.filter((_, at) => !manifest.layers[at]?.foreign) : diffIds;
  const matches = (layer: StoredLayer, at: number): boolean => layer.contentDigests.some((own) => own === claims[at]);
  if (isPaired && layers.length === stored.length) {
    const wrong = layers.find((layer, at) => !matches(layer, at));
    if (wrong === undefined) return { layers, ambiguity: null };
    throw new ContentError(
      `layer ${shortDigest(wrong.original)} does not unpack to what rootfs.diff_ids in the image's config says`,
    );
  }
  // Among odd layers, runtimes differ on which ones they unpack.
  const areClaimed = (some: readonly StoredLayer[]): boolean => some.length === claims.length && some.every(matches);
  const isClear = areClaimed(layers) || (layers.length === 0 && areClaimed(stored));
  return {
    layers,
    ambiguity: isClear ? null : 'rootfs.diff_ids in its config does not list the layers that hold its files',
  };
}
