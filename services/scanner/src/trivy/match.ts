import { join } from 'node:path';
import { digestOf, HermesError, type JsonObject } from '@hermes/core';
import { describeAddedLayer, writeAddedLayer } from '../layout/added-layer.ts';
import { finishLayout, startLayout } from '../layout/files.ts';
import { withScratch } from '../layout/index.ts';
import { type Analysis, type Seed, withAnalyses } from './analyses.ts';
import { matchJob } from './commands.ts';
import type { Execute } from './execute.ts';
import type { Option } from './options.ts';
import { leniently } from './report.ts';
import type { DatabaseFolder, TrivyConfig } from './runner.ts';

/** Gives trivy's report on `contents`, which are fields of its analysis of a layer: an OS, and lists of packages. */
export type Match = (contents: JsonObject, databases: DatabaseFolder[], signal: AbortSignal) => Promise<JsonObject>;

const LAYER = describeAddedLayer([], null);

/**
 * trivy is shown an image of one empty layer, and told that its analysis found these packages. Unlike an SBOM, that
 * loses nothing by which it picks advisories. The first run is without, to learn the key that it looks the layer up by.
 */
export function matchWith(execute: Execute, config: TrivyConfig, options: readonly Option[]): Match {
  let empty: Analysis | undefined;
  return (contents, databases, signal) =>
    withScratch(join(config.data_dir, 'scans'), async (directory) => {
      await writeEmptyImage(directory, signal);
      const run = (seeds: readonly Seed[]): Promise<{ result: Buffer; added: Analysis[] }> =>
        withAnalyses(config, seeds, async (cache) =>
          execute(await matchJob(directory, databases, options, cache), signal),
        );
      empty ??= (await run([])).added[0];
      if (empty === undefined) throw new HermesError('trivy kept no analysis of a layer');
      const { result, added } = await run([{ analysis: empty, fields: { Digest: LAYER.blob.digest, ...contents } }]);
      if (added.length === 0) return leniently(result);
      empty = undefined;
      throw new HermesError('trivy did not use the analysis that it was given');
    });
}

async function writeEmptyImage(directory: string, signal: AbortSignal): Promise<void> {
  await startLayout(directory);
  await writeAddedLayer(directory, LAYER, [], async () => {}, signal);
  const config = { rootfs: { type: 'layers', diff_ids: [LAYER.diffId] } };
  const none = digestOf(Buffer.alloc(0));
  await finishLayout(directory, { config, layers: [LAYER] }, { manifest: none, config: none });
}
