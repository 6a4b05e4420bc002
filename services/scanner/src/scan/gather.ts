import { rm } from 'node:fs/promises';
import { Readable } from 'node:stream';
import type { Config } from '@hermes/config';
import { type Digest, formatPlace, formatSize, hostedBlobs } from '@hermes/core';
import type { Repository } from '@hermes/registry';
import { type Layout, type LayoutImage, type OpenBlob, writeLayout } from '../layout/index.ts';
import { mayBeImage, verifyBlobs } from './other-content.ts';
import type { Reuse } from './reuse.ts';

/** Runs `download` on a repository that has the image. It may run it again on another. That gives the blobs it fetched. */
export type Source = (download: (repository: Repository) => Promise<readonly Digest[]>) => Promise<unknown>;

export interface Gathering {
  readonly config: Config;
  readonly directory: string;
  /** Null to download every layer. */
  readonly reuse: Reuse | null;
  /** The image has a report, so it was shown to hold its layers. */
  readonly isRescan: boolean;
  readonly signal: AbortSignal;
  readonly onProgress: ((text: string) => void) | undefined;
}

export interface Gathered {
  /** Null for content that is no image. */
  readonly layout: Layout | null;
  /** Where it was downloaded from, if anything was. */
  readonly registry: string | null;
}

class DownloadNeeded extends Error {}

/** Writes an image's layout, and downloads only what earlier scans do not make up for. */
export async function gather(image: LayoutImage, source: Source, gathering: Gathering): Promise<Gathered> {
  const { config, directory, reuse, isRescan, signal, onProgress } = gathering;
  const { manifest } = image;
  const recalled = isRescan ? await fromCacheAlone(image, gathering) : null;
  if (recalled !== null) return { layout: recalled, registry: null };

  let gathered: Gathered = { layout: null, registry: null };
  await source(async (repository) => {
    if (!(await mayBeImage(config, repository, manifest, signal))) {
      await verifyBlobs(config, repository, manifest, signal);
      return hostedBlobs(manifest).map(({ digest }) => digest);
    }
    await rm(directory, { recursive: true, force: true });
    const layout = await writeLayout(directory, image, (blob, each) => repository.streamBlob(blob, { signal: each }), {
      limits: config.limits,
      signal,
      onProgress: nowAndThen(formatPlace(repository.place), onProgress),
      recall: isRescan ? reuse?.recallAll() : reuse?.recallHeldBy(repository, signal),
    });
    gathered = { layout, registry: repository.place.registry };
    return [manifest.config, ...layout.downloaded].map(({ digest }) => digest);
  });
  return gathered;
}

async function fromCacheAlone(image: LayoutImage, gathering: Gathering): Promise<Layout | null> {
  const { config, directory, reuse, signal } = gathering;
  const { manifest } = image;
  const bytes = await reuse?.config(manifest.config);
  if (bytes === undefined) return null;
  const openBlob: OpenBlob = async (blob) => {
    if (blob !== manifest.config) throw new DownloadNeeded();
    return Readable.from([bytes]);
  };
  try {
    return await writeLayout(directory, image, openBlob, { limits: config.limits, signal, recall: reuse?.recallAll() });
  } catch (error) {
    if (error instanceof DownloadNeeded) return null;
    throw error;
  }
}

function nowAndThen(place: string, onProgress: Gathering['onProgress']): (done: number, total: number) => void {
  let last: number | null = null;
  return (done, total) => {
    if (last === null) onProgress?.(`Downloading ${formatSize(total)} from ${place}`);
    else if (Date.now() - last >= 2000) onProgress?.(`Downloaded ${formatSize(done)} of ${formatSize(total)}`);
    else return;
    last = Date.now();
  };
}
