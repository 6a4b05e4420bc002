import {
  type Digest,
  formatImage,
  formatPlatform,
  HermesError,
  type ImageName,
  isContainerImage,
  type Platform,
  type PlatformSelector,
  platformOf,
  referenceOf,
  selectsPlatform,
} from '@hermes/core';
import { loadDirectory, type NewReport } from '@hermes/db';
import { fetchTree, type Review, upstreamObjection, usualPlatforms, withOwnAccess } from '@hermes/review';
import { type AssessOptions, assess, prepareTrivy } from './assess.ts';

export interface UnstoredScan {
  readonly digest: Digest;
  readonly platform: Platform | null;
  readonly report: NewReport;
  /** It has layers that were not scanned. */
  readonly foreignLayers: boolean;
}

export interface UnstoredImage {
  /** What the name resolves to upstream. */
  readonly digest: Digest;
  readonly scans: readonly UnstoredScan[];
}

/**
 * Resolves, fetches and scans an image, and only reads the database. It takes no account of verdicts or stored reports.
 * With no selectors it takes the image's only platform, or those of `scanner.platforms`.
 */
export async function scanUnstored(
  review: Review,
  name: ImageName,
  selectors: readonly PlatformSelector[],
  options: AssessOptions = {},
): Promise<UnstoredImage> {
  const { db, config, registries } = review;
  const objection = upstreamObjection(config, (await loadDirectory(db)).caches, name);
  if (objection !== null) throw new HermesError(objection);
  const { repository, root } = await withOwnAccess(registries, name, async (each) => ({
    repository: each,
    root: await each.getManifest(referenceOf(name)),
  }));
  const { manifests } = await fetchTree(review, repository, root);
  const entries = new Map(manifests.get(root.digest)?.entries.map((entry) => [entry.digest, entry]));
  const platforms = [...entries.values()].flatMap(({ digest, claimed }) => {
    const { manifest, platform: declared = null } = manifests.get(digest) ?? {};
    return manifest?.kind === 'image' ? [{ digest, manifest, platform: platformOf({ claimed, declared }) }] : [];
  });

  const chosen =
    selectors.length === 0
      ? usualPlatforms(config, platforms)
      : platforms.filter(({ platform }) => selectors.some((selector) => selectsPlatform(selector, platform)));
  const absent = selectors.find((selector) => !platforms.some(({ platform }) => selectsPlatform(selector, platform)));
  if (chosen.length === 0 || absent !== undefined) {
    const wanted = absent === undefined || absent === 'all' ? 'platform of scanner.platforms' : formatPlatform(absent);
    const has = platforms.map(({ platform }) => formatPlatform(platform)).join(', ') || 'none';
    throw new HermesError(`${formatImage(name)} has no ${wanted}; it has ${has}`);
  }

  let { trivy } = options;
  const scans: UnstoredScan[] = [];
  for (const { digest, manifest, platform } of chosen) {
    if (isContainerImage(manifest)) trivy ??= await prepareTrivy(config, options);
    const report = await assess(config, { ...name, digest }, manifest, (use) => use(repository), { ...options, trivy });
    scans.push({ digest, platform, report, foreignLayers: manifest.layers.some((layer) => layer.foreign) });
  }
  return { digest: root.digest, scans };
}
