import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { Config } from '@hermes/config';
import {
  formatImage,
  formatPlace,
  formatSize,
  type ImageManifest,
  imageSize,
  isContainerImage,
  objectOf,
  readReport,
} from '@hermes/core';
import type { NewReport } from '@hermes/db';
import { collectBuffersWithHeap, type Repository } from '@hermes/registry';
import type { PlatformName } from '@hermes/review';
import { type Layout, sweepScratch, withScratch, writeLayout } from '../layout/index.ts';
import type { Trivy } from '../trivy/index.ts';
import { onOneDatabase } from './one-database.ts';
import { findOsGap } from './os-gap.ts';
import { mayBeImage, notAssessed, verifyBlobs } from './other-content.ts';
import { checkReproduction } from './reproduce.ts';

export interface AssessOptions {
  /** One that is already open. Otherwise it is opened, and its database updated, once it is needed. */
  readonly trivy?: Trivy | undefined;
  readonly signal?: AbortSignal | undefined;
  /** Also find out whether a scan of the report's package list reproduces it. */
  readonly checkList?: boolean;
  /** A line for each step, and a few while layers download. */
  readonly onProgress?: ((text: string) => void) | undefined;
}

/** Runs `download` on a repository that has the image. It may run it again on another. */
export type Source = (download: (repository: Repository) => Promise<void>) => Promise<void>;

export function scratchRoot(config: Config): string {
  return join(config.data_dir, 'scans');
}

/** Downloads and verifies one platform, and makes its report. It stores nothing. */
export async function assess(
  config: Config,
  image: PlatformName,
  manifest: ImageManifest,
  source: Source,
  options: AssessOptions,
): Promise<NewReport> {
  const { onProgress, signal = new AbortController().signal } = options;
  collectBuffersWithHeap();
  const open = async (): Promise<Trivy> => options.trivy ?? prepareTrivy(config, options);
  // A missing trivy is told before a long download. Other content may turn out not to need it.
  const opened = isContainerImage(manifest) ? await open() : null;
  // Asked while the image downloads, so that the answer is ready after it.
  opened?.database().catch(() => {});
  return withScratch(scratchRoot(config), async (scratch) => {
    const directory = join(scratch, 'image');
    let layout = null as Layout | null;
    await source(async (repository) => {
      if (!(await mayBeImage(config, repository, manifest, signal))) {
        return verifyBlobs(config, repository, manifest, signal);
      }
      await rm(directory, { recursive: true, force: true });
      onProgress?.(`Downloading ${formatSize(imageSize(manifest))} from ${formatPlace(repository.place)}`);
      layout = await writeLayout(
        directory,
        { digest: image.digest, manifest },
        (blob, blobSignal) => repository.streamBlob(blob, { signal: blobSignal }),
        { limits: config.limits, signal, onProgress: nowAndThen(onProgress) },
      );
    });
    const gaps = layout?.ambiguity == null ? {} : { ambiguity: layout.ambiguity };
    if (!layout?.hasFiles) return notAssessed(image, manifest, gaps);

    const trivy = opened ?? (await open());
    onProgress?.('Scanning with trivy');
    const { system, hasConda } = layout;
    const { result, version, updatedAt } = await onOneDatabase(trivy, async () => {
      // Read before the scan, so that an update during it cannot vouch for advisories that the scan did not have.
      const sources = await trivy.advisorySources();
      const body = await trivy.scanImage(directory, formatImage(image), { signal });
      // If the package list cannot be scanned, that only means that rescans will be whole.
      const listScan = options.checkList ? trivy.scanPackages(body, { signal }).catch(() => null) : null;
      const table = await trivy.convert(body, 'table', { signal }).finally(() => listScan);
      const report = objectOf(JSON.parse(body.toString()));
      const contents = readReport(report, {
        ...gaps,
        ...findOsGap(report, system, sources),
        ...(hasConda && { uncheckedTypes: ['conda-pkg'] }),
      });
      const fromList = await listScan;
      const unconfirmed = fromList ? checkReproduction(report, JSON.parse(fromList.toString()), system) : undefined;
      return { body, table: table.toString(), contents, unconfirmed };
    });
    return { ...result, note: null, trivyVersion: version, databaseUpdatedAt: updatedAt };
  });
}

export async function prepareTrivy(config: Config, { onProgress, signal }: AssessOptions): Promise<Trivy> {
  const trivy = await (await import('../trivy/index.ts')).openTrivy(config, process.env, { onProgress });
  // Where no worker runs, nothing else clears up after a command that was killed.
  await Promise.allSettled([trivy.sweep(), sweepScratch(scratchRoot(config))]);
  if (config.trivy.update_db) onProgress?.('Checking the vulnerability database');
  await trivy.updateDatabase({ ...(signal && { signal }), ...(onProgress && { warn: onProgress }) });
  return trivy;
}

function nowAndThen(onProgress: AssessOptions['onProgress']): (done: number, total: number) => void {
  let last = Date.now();
  return (done, total) => {
    if (Date.now() - last < 2000) return;
    last = Date.now();
    onProgress?.(`Downloaded ${formatSize(done)} of ${formatSize(total)}`);
  };
}
