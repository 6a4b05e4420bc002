import { addAbortSignal } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import {
  algorithmOf,
  ContentError,
  type Descriptor,
  type Digest,
  formatSize,
  HermesError,
  type ImageManifest,
  imageSize,
  isContainerImage,
  mayRun,
  messageOf,
} from '@hermes/core';
import { hasCondaPackages } from '../rootfs/system.ts';
import { chooseLayers } from './choose-layers.ts';
import { type Corrected, correctLayers } from './correct-layers.ts';
import { type Downloaded, LayerFiles, type LayoutOptions, type OpenBlob } from './fetch-layers.ts';
import { finishLayout, type StoredLayer, startLayout } from './files.ts';
import { configForTrivy, creatorsOf, type ImageConfig, parseImageConfig } from './image-config.ts';

export interface LayoutImage {
  readonly digest: Digest;
  /** Not copied: the layout holds a manifest that hermes derives from `manifest`. */
  readonly bytes?: Uint8Array;
  readonly manifest: ImageManifest;
}

export interface Layout extends Corrected {
  readonly configBytes: Buffer;
  /** The step of the history that trivy puts down for each layer, by diff id. */
  readonly creators: ReadonlyMap<Digest, string>;
  /** The layers that were downloaded, and those among them that no earlier scan had inspected. */
  readonly downloaded: readonly Downloaded[];
  readonly inspected: readonly StoredLayer[];
  /** False if trivy must be given no analyses and keep none. All the layers' files are then there. */
  readonly isReusable: boolean;
  readonly foreignLayers: readonly Descriptor[];
  /** False for an artifact that is dressed as an image, and holds no file system. */
  readonly hasFiles: boolean;
  readonly hasConda: boolean;
}

/**
 * Writes an OCI layout in which trivy sees every package file that a runtime would unpack, or says why it may not, or
 * refuses the image. Foreign layers are left out, and returned, so a clean report says nothing of them.
 */
export async function writeLayout(
  directory: string,
  image: LayoutImage,
  openBlob: OpenBlob,
  options: LayoutOptions,
): Promise<Layout> {
  const { manifest } = image;
  const signal = options.signal ?? new AbortController().signal;
  refuseBeforeDownload(manifest, options.limits);
  try {
    signal.throwIfAborted();
    await startLayout(directory);
    const configBytes = await buffer(addAbortSignal(signal, await openBlob(manifest.config, signal)));
    if (!mayRun(manifest, configBytes))
      throw new ContentError('it is not a container image, so trivy cannot assess it');
    const config = readConfig(manifest, configBytes);
    const hosted = manifest.layers.filter((layer) => !layer.foreign);
    const sha512 = config.diffIds.some((diffId) => algorithmOf(diffId) === 'sha512');
    const files = new LayerFiles(directory, hosted, openBlob, { ...options, signal, sha512 });
    const stored = await files.fetch();
    const chosen = chooseLayers(manifest, config, stored);
    const { layers, ambiguity, system } = await correctLayers(files, chosen.layers, options.limits, signal);
    const shown = configForTrivy(config, layers);
    await finishLayout(
      directory,
      { config: shown, layers },
      { manifest: image.digest, config: manifest.config.digest },
    );
    return {
      layers,
      configBytes,
      creators: creatorsOf(shown, layers),
      downloaded: files.downloaded,
      inspected: files.inspected,
      isReusable: files.isReusable,
      foreignLayers: manifest.layers.filter((layer) => layer.foreign),
      hasFiles: isContainerImage(manifest) || chosen.layers.length > 0,
      hasConda: hasCondaPackages(chosen.layers.map((layer) => layer.index.entries)),
      ambiguity: chosen.ambiguity ?? ambiguity,
      system: config.document.os === 'windows' ? { ...system, sign: 'Windows' } : system,
    };
  } catch (error) {
    signal.throwIfAborted();
    if (!/^(?:write|open|mkdir|rename)$/.test(String((error as NodeJS.ErrnoException).syscall))) throw error;
    throw new HermesError(`cannot write the image to ${directory}: ${messageOf(error)}`);
  }
}

/** An artifact may have any bytes for a config. An image with the standard types is held to the specification. */
function readConfig(manifest: ImageManifest, bytes: Buffer): ImageConfig {
  if (!isContainerImage(manifest) && !bytes.toString().trimStart().startsWith('{'))
    return { document: {}, diffIds: [] };
  const config = parseImageConfig(bytes);
  if (isContainerImage(manifest) && config.diffIds.length !== manifest.layers.length) {
    throw new ContentError(
      `the image's manifest and config disagree on its number of layers: ${manifest.layers.length}, and ${config.diffIds.length} in rootfs.diff_ids`,
    );
  }
  return config;
}

function refuseBeforeDownload(manifest: ImageManifest, limits: LayoutOptions['limits']): void {
  if (manifest.config.foreign) throw new ContentError("the image's config is kept outside its registry (urls)");
  if (manifest.config.size > limits.manifest_size) {
    throw new ContentError(
      `the image's config is larger than ${formatSize(limits.manifest_size)} (limits.manifest_size)`,
    );
  }
  const size = imageSize(manifest);
  if (size > limits.image_size) {
    throw new ContentError(
      `the image, at ${formatSize(size)}, is larger than ${formatSize(limits.image_size)} (limits.image_size)`,
    );
  }
}
