import { buffer } from 'node:stream/consumers';
import type { Config } from '@hermes/config';
import {
  ARCHIVE_HEAD_SIZE,
  ContentError,
  formatImage,
  formatSize,
  hostedBlobs,
  type ImageManifest,
  imageSize,
  isContainerImage,
  isFilesystemLayerType,
  isImageConfigType,
  isTable,
  mayRun,
  quoted,
  readReport,
  type ScanGaps,
  tableBlobFault,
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
  for (const blob of hostedBlobs(manifest)) {
    const head = await readThrough(await repository.streamBlob(blob, { signal }));
    const fault = isTable(manifest) && blob !== manifest.config ? tableBlobFault(head) : null;
    if (fault !== null)
      throw new ContentError(`it poses as a lazy-loading table, but its blob ${blob.digest} ${fault}`);
  }
}

/** Reads a blob to its end, which verifies it, and gives its beginning. */
async function readThrough(chunks: AsyncIterable<Buffer>): Promise<Buffer> {
  let head = Buffer.alloc(0);
  for await (const chunk of chunks) if (head.length < ARCHIVE_HEAD_SIZE) head = Buffer.concat([head, chunk]);
  return head;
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
