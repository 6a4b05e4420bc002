import {
  type Digest,
  formatImage,
  formatPlatform,
  HermesError,
  type ImageName,
  imageOfTable,
  isContainerImage,
  isSelected,
  isUnknownPlatform,
  type Manifest,
  type Platform,
  type PlatformSelector,
  platformOf,
} from '@hermes/core';
import { loadDirectory, type NewReport } from '@hermes/db';
import type { FetchedManifest } from '@hermes/registry';
import {
  fetchWanted,
  openSource,
  type Review,
  selectorsOrUsual,
  upstreamObjection,
  usualPlatforms,
} from '@hermes/review';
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
  const { db, config } = review;
  const objection = upstreamObjection(config, (await loadDirectory(db)).caches, name);
  if (objection !== null) throw new HermesError(objection);
  const { source, root } = await openSource(review, name);
  const { repository } = source;
  const wanted = selectorsOrUsual(config, selectors);
  const tree = await fetchWanted(
    review,
    source,
    root,
    (entry) => !isUnknownPlatform(entry.platform) && isSelected(wanted, entry),
  );
  const platforms = platformsOf(tree, root);

  const named =
    selectors.length === 0
      ? usualPlatforms(config, platforms)
      : platforms.filter((each) => isSelected(selectors, each));
  const absent = selectors.find((selector) => !platforms.some((each) => isSelected([selector], each)));
  if (named.length === 0 || absent !== undefined) {
    const lacked = absent === undefined || absent === 'all' ? 'platform of scanner.platforms' : formatPlatform(absent);
    const has = platforms.map(({ platform }) => formatPlatform(platform)).join(', ') || 'none';
    throw new HermesError(`${formatImage(name)} has no ${lacked}; it has ${has}`);
  }
  // A runtime may take an entry that names no platform for its own.
  const unknowable = platforms.filter(({ manifest, platform }) => manifest === undefined && platform === null);
  const chosen = [...new Map([...named, ...unknowable].map((each) => [each.digest, each])).values()].map(
    ({ digest, manifest, platform }) => {
      if (manifest?.kind === 'image') return { digest, manifest, platform };
      const why = tree.faults.get(digest) ?? 'its registry did not give it';
      throw new HermesError(
        `the entry for ${formatPlatform(platform)} of ${formatImage(name)} cannot be scanned: ${why}`,
      );
    },
  );

  let { trivy } = options;
  const scans: UnstoredScan[] = [];
  for (const { digest, manifest, platform } of chosen) {
    if (isContainerImage(manifest)) trivy ??= await prepareTrivy(config, options);
    const report = await assess(config, { ...name, digest }, manifest, (use) => use(repository), { ...options, trivy });
    scans.push({ digest, platform, report, foreignLayers: manifest.layers.some((layer) => layer.foreign) });
  }
  return { digest: root.digest, scans };
}

/** Those that the registry has, fetched or not. A lazy-loading table is none. */
function platformsOf(
  { manifests, faults }: Awaited<ReturnType<typeof fetchWanted>>,
  root: FetchedManifest,
): { digest: Digest; manifest: Manifest | undefined; platform: Platform | null }[] {
  const isTableOfImage = (digest: Digest, manifest: Manifest): boolean => {
    const image = root.manifest.kind === 'index' && imageOfTable(root.manifest, digest, manifest);
    return Boolean(image && manifests.get(image)?.platform);
  };
  return (manifests.get(root.digest)?.entries ?? []).flatMap(({ digest, claimed }) => {
    const { manifest, platform: declared = null } = manifests.get(digest) ?? {};
    const isLeftOut =
      manifest === undefined
        ? faults.get(digest) === null || isUnknownPlatform(claimed)
        : manifest.kind === 'index' || isTableOfImage(digest, manifest);
    return isLeftOut ? [] : [{ digest, manifest, platform: platformOf({ claimed, declared }) }];
  });
}
