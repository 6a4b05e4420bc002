import { buffer } from 'node:stream/consumers';
import { finished } from 'node:stream/promises';
import type { Config } from '@hermes/config';
import {
  ContentError,
  formatImage,
  formatSize,
  hostedBlobs,
  type ImageManifest,
  imageSize,
  isContainerImage,
  isFilesystemLayerType,
  isImageConfigType,
  mayRun,
  quoted,
  readReport,
  type ScanGaps,
} from '@hermes/core';
import type { NewReport } from '@hermes/db';
import type { Repository } from '@hermes/registry';
import type { PlatformName } from '@hermes/review';

/** Whether its layers have to be looked into. Media types are the pusher's to choose, so the config has a say. */
export async function mayBeImage(
  { limits }: Config,
  repository: Repository,
  manifest: ImageManifest,
  signal: AbortSignal,
): Promise<boolean> {
  const { config } = manifest;
  // A config that cannot be read here could say anything, and `writeLayout` refuses it.
  if (isContainerImage(manifest) || config.foreign || config.size > limits.manifest_size) return true;
  return mayRun(manifest, await buffer(await repository.streamBlob(config, { signal })));
}

/** trivy cannot read a chart or a module, but nobody should approve one that is incomplete or damaged. */
export async function verifyBlobs(
  { limits }: Config,
  repository: Repository,
  manifest: ImageManifest,
  signal: AbortSignal,
): Promise<void> {
  if (imageSize(manifest) > limits.image_size) {
    throw new ContentError(`the artifact is larger than ${formatSize(limits.image_size)} (limits.image_size)`);
  }
  for (const blob of hostedBlobs(manifest)) await finished((await repository.streamBlob(blob, { signal })).resume());
}

/** An empty report in trivy's form, so that it converts like any other. */
export function notAssessed(image: PlatformName, manifest: ImageManifest, gaps: ScanGaps): NewReport {
  const odd = isImageConfigType(manifest.config.mediaType)
    ? manifest.layers.find((layer) => !isFilesystemLayerType(layer.mediaType))
    : undefined;
  const note = `it is not a container image (${quoted(odd?.mediaType ?? manifest.artifactType ?? manifest.config.mediaType)})`;
  const report = {
    SchemaVersion: 2,
    CreatedAt: new Date().toISOString(),
    ArtifactName: formatImage(image),
    ArtifactType: 'container_image',
    Metadata: { ImageID: manifest.config.digest },
    Results: [],
  };
  return {
    body: Buffer.from(JSON.stringify(report)),
    table: `Not assessed: ${note}.\n`,
    contents: readReport(report, gaps),
    note,
    trivyVersion: null,
    databaseUpdatedAt: null,
  };
}
