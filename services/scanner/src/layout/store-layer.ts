import { createWriteStream } from 'node:fs';
import { rename, writeFile } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { algorithmOf, createDigester, type Descriptor, type Digest } from '@hermes/core';
import { holdsJars } from '../rootfs/package-files.ts';
import { abortable } from '../trivy/abortable.ts';
import type { OpenBlob } from './fetch-layers.ts';
import { blobPath, PLAIN_LAYER, type StoredLayer } from './files.ts';
import type { Inspection } from './inspect-layer.ts';
import { startInspector } from './inspector.ts';
import { CHUNK } from './unpack-layer.ts';

export interface Download {
  readonly directory: string;
  readonly openBlob: OpenBlob;
  readonly signal: AbortSignal;
  readonly onDownloaded: (bytes: number) => void;
}

/** Downloads a layer, and inspects it as it comes. It stays packed, so it takes no more disk than its download. */
export async function storeLayer(
  layer: Descriptor,
  download: Download,
  inspection: Omit<Inspection, 'layer'>,
): Promise<StoredLayer> {
  const { directory, signal } = download;
  const path = `${blobPath(directory, layer.digest)}.partial`;
  // The inspector opens it at once.
  await writeFile(path, '');
  using inspector = await startInspector(path, { ...inspection, layer: layer.digest });
  const digest = await copy(layer, path, download, inspector.grown);
  const { packing, ...inspected } = await abortable(inspector.finish(), signal);
  await rename(path, blobPath(directory, digest));
  const mediaType = packing === 'plain' ? PLAIN_LAYER : `${PLAIN_LAYER}+${packing}`;
  return {
    ...inspected,
    blob: { mediaType, digest, size: layer.size },
    original: layer.digest,
    hasJars: holdsJars(inspected.index.entries),
  };
}

/** Downloads a layer that an earlier scan inspected. The same digest unpacks to the same, so that is not done again. */
export async function restoreLayer(layer: Descriptor, known: StoredLayer, download: Download): Promise<void> {
  await copy(layer, blobPath(download.directory, known.blob.digest), download, () => {});
}

/** Gives the bytes' sha256 digest, whichever the image uses. */
async function copy(
  layer: Descriptor,
  path: string,
  { openBlob, signal, onDownloaded }: Download,
  onWritten: (length: number) => void,
): Promise<Digest> {
  const sha256 = algorithmOf(layer.digest) === 'sha256' ? null : createDigester('sha256');
  const source = await openBlob(layer, signal);
  const output = createWriteStream(path, { highWaterMark: CHUNK });
  let told = 0;
  async function* watch(chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
    for await (const chunk of chunks) {
      sha256?.update(chunk);
      onDownloaded(chunk.length);
      yield chunk;
      if (output.bytesWritten - told < CHUNK) continue;
      told = output.bytesWritten;
      onWritten(told);
    }
  }
  await pipeline(source, watch, output, { signal });
  onWritten(output.bytesWritten);
  return sha256?.digest() ?? layer.digest;
}
