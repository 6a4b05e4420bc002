import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Config } from '@hermes/config';
import { formatImage, type ImageManifest, isContainerImage, objectOf, readReport } from '@hermes/core';
import type { NewReport, ScanCache } from '@hermes/db';
import { collectBuffersWithHeap } from '@hermes/registry';
import type { PlatformName } from '@hermes/review';
import { type Downloaded, type Layout, sweepScratch, withScratch } from '../layout/index.ts';
import { holdsRpmDatabase } from '../rootfs/package-files.ts';
import type { Analysis } from '../trivy/analyses.ts';
import { StaleAnalysisError } from '../trivy/errors.ts';
import type { Trivy } from '../trivy/index.ts';
import type { Settings } from '../trivy/settings.ts';
import { gather, type Source } from './gather.ts';
import { inventoryOf } from './inventory.ts';
import { onOneDatabase } from './one-database.ts';
import { findOsGap } from './os-gap.ts';
import { notAssessed } from './other-content.ts';
import { encode } from './records.ts';
import { Reuse } from './reuse.ts';

/** Is offered a verified blob. Its file is there until the promise settles, and must not be changed. */
export type OnBlob = (blob: Downloaded) => Promise<void>;

export interface AssessOptions {
  /** One that is already open. Otherwise it is opened, and its database updated, once it is needed. */
  readonly trivy?: Trivy | undefined;
  readonly signal?: AbortSignal | undefined;
  /** For a report that will be stored. The scan then draws on earlier ones, and the report gets an inventory. */
  readonly cache?: ScanCache | undefined;
  /** The image has a report already, so no registry is asked for what the cache has. */
  readonly isRescan?: boolean;
  readonly onBlob?: OnBlob | undefined;
  /** A line for each step, and a few while layers download. */
  readonly onProgress?: ((text: string) => void) | undefined;
}

export function scratchRoot(config: Config): string {
  return join(config.data_dir, 'scans');
}

/** Downloads and verifies one platform, and makes its report. It stores nothing but in `cache`. */
export async function assess(
  config: Config,
  image: PlatformName,
  manifest: ImageManifest,
  source: Source,
  options: AssessOptions,
): Promise<NewReport> {
  const { cache, isRescan = false, onBlob, onProgress, signal = new AbortController().signal } = options;
  collectBuffersWithHeap();
  // A missing trivy is told before a long download. Other content may turn out not to need it.
  const opened = options.trivy ?? (isContainerImage(manifest) ? await prepareTrivy(config, options) : null);
  // Asked while the image downloads, so that the answer is ready after it.
  opened?.database().catch(() => {});

  const attempt = async (scratch: string, recalls: boolean): Promise<NewReport> => {
    const directory = join(scratch, 'image');
    const settings = cache && opened ? await opened.settings() : null;
    const reuse = cache && settings?.layers ? new Reuse(cache, settings) : null;
    const gathering = { config, directory, reuse: recalls ? reuse : null, isRescan, signal, onProgress };
    const { layout, registry } = await gather({ digest: image.digest, manifest }, source, gathering);
    const gaps = layout?.ambiguity == null ? {} : { ambiguity: layout.ambiguity };
    if (!layout?.hasFiles) return notAssessed(image, manifest, gaps);

    const trivy = opened ?? (await prepareTrivy(config, options));
    onProgress?.('Scanning with trivy');
    const used = layout.isReusable ? reuse : null;
    const keep = async (): Promise<void> => {
      await used?.save(layout, manifest.config.digest, registry, await trivy.settings());
      if (onBlob === undefined || registry === null) return;
      const path = join(scratch, 'config');
      await writeFile(path, layout.configBytes);
      for (const blob of [{ ...manifest.config, path }, ...layout.downloaded]) await onBlob(blob);
    };
    const scanning = { trivy, directory, name: formatImage(image), layout, settings, reuse: used, keep, signal };
    const { result, version, updatedAt } = await onOneDatabase(trivy, () => scanLayout(scanning));
    return { ...result, note: null, trivyVersion: version, databaseUpdatedAt: updatedAt };
  };
  try {
    return await withScratch(scratchRoot(config), (scratch) => attempt(scratch, true));
  } catch (error) {
    if (!(error instanceof StaleAnalysisError)) throw error;
    return withScratch(scratchRoot(config), (scratch) => attempt(scratch, false));
  }
}

interface Scanning {
  readonly trivy: Trivy;
  readonly directory: string;
  readonly name: string;
  readonly layout: Layout;
  /** Null for a report that needs no inventory. */
  readonly settings: Settings | null;
  readonly reuse: Reuse | null;
  /** Stores what later scans and pulls can use. */
  readonly keep: () => Promise<void>;
  readonly signal: AbortSignal;
}

async function scanLayout(scanning: Scanning): Promise<Pick<NewReport, 'body' | 'table' | 'contents' | 'inventory'>> {
  const { trivy, layout, settings, signal } = scanning;
  // Read before the scan, so that an update during it cannot vouch for advisories that the scan did not have.
  const sources = await trivy.advisorySources();
  const { body, analyses } = await runTrivy(scanning);
  const read = async (): Promise<Pick<NewReport, 'contents' | 'inventory'>> => {
    const report = objectOf(JSON.parse(body.toString()));
    const contents = readReport(report, {
      ...(layout.ambiguity !== null && { ambiguity: layout.ambiguity }),
      ...findOsGap(report, layout.system, sources),
      ...(layout.hasConda && { uncheckedTypes: ['conda-pkg'] }),
    });
    // If a file of settings was edited meanwhile, nobody knows which of its texts trivy ran with.
    const isSettled = settings !== null && settings.report === (await trivy.settings()).report;
    const inventory = isSettled && inventoryOf(report, contents, { layout, analyses, settings, sources });
    return { contents, inventory: inventory ? await encode(inventory) : undefined };
  };
  // Each is waited for even if another fails, since the layout is removed next.
  const steps = [trivy.convert(body, 'table', { signal }), scanning.keep().then(read)] as const;
  await Promise.allSettled(steps);
  const [table, rest] = await Promise.all(steps);
  return { body, table: table.toString(), ...rest };
}

async function runTrivy(scanning: Scanning): Promise<{ body: Buffer; analyses: Analysis[] | null }> {
  const { trivy, directory, name, layout, reuse, signal } = scanning;
  const options = { signal, isWatched: needsTemporaryFiles(layout, reuse) };
  if (reuse === null) return { body: await trivy.scanImage(directory, name, options), analyses: null };
  const { report, added } = await trivy.scanLayers(directory, name, reuse.seedsFor(layout), options);
  return { body: report, analyses: reuse.accept(layout, added) };
}

/** Whether trivy has a jar or an RPM database to read, which it drops in silence if the disk is full. */
function needsTemporaryFiles({ layers }: Layout, reuse: Reuse | null): boolean {
  const unread = layers.filter((layer) => !reuse?.has(layer));
  // A layer that hermes added may hold a copy from any other.
  const sources = unread.some((layer) => 'source' in layer && layer.source !== null) ? layers : unread;
  return (
    unread.some(({ hasJars }) => hasJars) ||
    sources.some((layer) => 'index' in layer && holdsRpmDatabase(layer.index.entries))
  );
}

export async function prepareTrivy(config: Config, { onProgress, signal }: AssessOptions): Promise<Trivy> {
  const trivy = await (await import('../trivy/index.ts')).openTrivy(config, process.env, { onProgress });
  // Where no worker runs, nothing else clears up after a command that was killed.
  await Promise.allSettled([trivy.sweep(), sweepScratch(scratchRoot(config))]);
  if (config.trivy.update_db) onProgress?.('Checking the vulnerability database');
  await trivy.updateDatabase({ ...(signal && { signal }), ...(onProgress && { warn: onProgress }) });
  return trivy;
}
