import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { isObject, type JsonObject, textOf } from '@hermes/core';
import { withScratch } from '../layout/index.ts';
import { fileWithBucket, readBucket } from './bolt.ts';
import { leniently } from './report.ts';
import type { DatabaseFolder, TrivyConfig } from './runner.ts';

/** What trivy found in one layer, whatever image it is in. */
export interface Analysis {
  /** What trivy looks it up by: a hash of the diff id, its analysers' versions and some of its settings. */
  readonly key: string;
  readonly diffId: string;
  /** How many bytes trivy read. */
  readonly size: number;
  /** The package repository that the layer names. trivy picks Alpine's advisories by it, and leaves it out of a report. */
  readonly repository: JsonObject | null;
  /** The rest of trivy's record, as a JSON object. */
  readonly json: string;
}

/** An analysis, with what trivy would have added to it from the image at hand. */
export interface Seed {
  readonly analysis: Pick<Analysis, 'key' | 'json'>;
  readonly fields: JsonObject;
}

const BUCKET = 'blob';

/**
 * Lends a cache for one run of trivy that holds only these analyses, and gives those that the run added.
 * No run sees another's cache, and nothing that it writes counts until hermes has checked it.
 */
export function withAnalyses<Result>(
  config: TrivyConfig,
  seeds: readonly Seed[],
  run: (cache: DatabaseFolder) => Promise<Result>,
): Promise<{ result: Result; added: Analysis[] }> {
  return withScratch(join(config.data_dir, 'scans'), async (scratch) => {
    const cache = { name: 'fanal', file: 'fanal.db', path: join(scratch, 'fanal') };
    const given = new Map(seeds.map((seed) => [seed.analysis.key, recordOf(seed)]));
    const bytes = fileWithBucket(BUCKET, given);
    await mkdir(cache.path);
    await writeFile(join(cache.path, cache.file), bytes);
    const result = await run(cache);
    // A cache that cannot be read only means that nothing is kept.
    const records = await readBucket(join(cache.path, cache.file), BUCKET, config.limits.report_size).catch(() => []);
    return { result, added: [...records].flatMap(([key, record]) => (given.has(key) ? [] : analysisOf(key, record))) };
  });
}

/** Both are JSON objects with something in them, so they join without being parsed. */
function recordOf({ analysis, fields }: Seed): Buffer {
  return Buffer.from(`${JSON.stringify(fields).slice(0, -1)},${analysis.json.slice(1)}`);
}

function analysisOf(key: string, record: Buffer): Analysis[] {
  const { Digest: _blob, CreatedBy: _step, ...own } = leniently(record);
  const diffId = textOf(own.DiffID);
  if (diffId === null) return [];
  const repository = isObject(own.Repository) ? own.Repository : null;
  return [{ key, diffId, size: Number(own.Size ?? 0), repository, json: JSON.stringify(own) }];
}
