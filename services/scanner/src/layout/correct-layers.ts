import type { Limits } from '@hermes/core';
import { AmbiguityError, budget, shownPath } from '../rootfs/ambiguity.ts';
import { type Corrections, planCorrections } from '../rootfs/corrections.ts';
import { EXECUTABLE } from '../rootfs/package-files.ts';
import { whiteoutOf } from '../rootfs/paths.ts';
import { findSystemFiles, guessSystemFiles, type SystemFiles } from '../rootfs/system.ts';
import type { Entry } from '../rootfs/tar-index.ts';
import { writeAddedLayer } from './added-layer.ts';
import type { AddedLayer, StoredLayer } from './files.ts';
import { readEntries } from './read-entries.ts';

export interface Corrected {
  /** The image's own layers, untouched, among those that hermes added. */
  readonly layers: readonly (StoredLayer | AddedLayer)[];
  /** Why a node may unpack files that trivy will not see. */
  readonly ambiguity: string | null;
  readonly system: SystemFiles<string>;
}

interface Context {
  readonly directory: string;
  /** Each once. */
  readonly sources: readonly StoredLayer[];
  readonly signal: AbortSignal;
}

const MAX_SYSTEM_FILE_BYTES = 2 ** 22;

/** Adds the layers that make trivy see what a node sees. */
export async function correctLayers(
  directory: string,
  layers: readonly StoredLayer[],
  limits: Pick<Limits, 'image_size'>,
  signal: AbortSignal,
): Promise<Corrected> {
  const context = { directory, sources: [...new Set(layers)], signal };
  const entries = layers.map((layer) => layer.index.entries);
  const ambiguity = layers.find((layer) => layer.index.ambiguity !== null)?.index.ambiguity ?? null;
  try {
    const corrections = await planCorrections(entries, signal);
    const system = await readSystemFiles(context, findSystemFiles(entries, corrections.nodes));
    const corrected: (StoredLayer | AddedLayer)[] = [];
    for (const [position, paths] of corrections.removals.entries()) {
      const whiteouts = paths.map((path) => ({ path: whiteoutOf(path), executable: false, offset: 0, size: 0 }));
      if (whiteouts.length > 0) corrected.push(await writeAddedLayer(directory, whiteouts, null, signal));
      corrected.push(...layers.slice(position, position + 1));
    }
    return { layers: [...corrected, ...(await writeCopies(context, corrections, limits))], ambiguity, system };
  } catch (error) {
    if (!(error instanceof AmbiguityError)) throw error;
    return { layers, ambiguity: ambiguity ?? error.message, system: guessSystemFiles(entries) };
  }
}

/** One layer for each that is copied from, so that the report can name the layer in which a package came. */
async function writeCopies(
  { directory, sources, signal }: Context,
  { copies }: Corrections,
  limits: Pick<Limits, 'image_size'>,
): Promise<AddedLayer[]> {
  const spend = budget(limits.image_size, 'its linked files are too large to copy (limits.image_size)');
  const byLayer = Map.groupBy(copies, ({ content }) => content.layer);
  const added: AddedLayer[] = [];
  for (const source of sources) {
    const files = (byLayer.get(source.original) ?? []).map(({ path, content, kinds }) => {
      spend(content.size);
      return { path, executable: kinds.includes(EXECUTABLE), ...stretchOf(content) };
    });
    if (files.length > 0) added.push(await writeAddedLayer(directory, files, source, signal));
  }
  return added;
}

async function readSystemFiles(
  { directory, sources, signal }: Context,
  { sign, releases, apkRepositories }: SystemFiles<Entry>,
): Promise<SystemFiles<string>> {
  const spend = budget(MAX_SYSTEM_FILE_BYTES, 'the files that name its OS are too large');
  const texts = new Map([...releases.flat(), ...apkRepositories].map((entry) => [entry, '']));
  for (const source of sources) {
    const reads = [...texts.keys()]
      .filter((entry) => entry.layer === source.original)
      .map((entry) => {
        spend(entry.size);
        return { ...stretchOf(entry), take: async (piece: Buffer) => texts.set(entry, `${texts.get(entry)}${piece}`) };
      });
    await readEntries(directory, source, reads, signal);
  }
  const textsOf = (files: readonly Entry[]): string[] => files.map((entry) => texts.get(entry) ?? '');
  return { sign, releases: releases.map(textsOf), apkRepositories: textsOf(apkRepositories) };
}

function stretchOf({ path, offset, size }: Entry): { offset: number; size: number } {
  if (offset === null) throw new AmbiguityError(`${shownPath(path)} is a sparse file, which hermes cannot copy`);
  return { offset, size };
}
