import type { Limits } from '@hermes/core';
import { AmbiguityError, budget, shownPath } from '../rootfs/ambiguity.ts';
import { type Corrections, planCorrections } from '../rootfs/corrections.ts';
import { EXECUTABLE } from '../rootfs/package-files.ts';
import { whiteoutOf } from '../rootfs/paths.ts';
import { findSystemFiles, guessSystemFiles, type SystemFiles } from '../rootfs/system.ts';
import type { Entry } from '../rootfs/tar-index.ts';
import { type AddedFile, describeAddedLayer, writeAddedLayer } from './added-layer.ts';
import type { LayerFiles } from './fetch-layers.ts';
import type { AddedLayer, StoredLayer } from './files.ts';
import type { Read } from './read-entries.ts';

export interface Corrected {
  /** The image's own layers, untouched, among those that hermes added. */
  readonly layers: readonly (StoredLayer | AddedLayer)[];
  /** Why a node may unpack files that trivy will not see. */
  readonly ambiguity: string | null;
  readonly system: SystemFiles<string>;
}

interface Context {
  readonly files: LayerFiles;
  /** Each once. */
  readonly sources: readonly StoredLayer[];
  readonly signal: AbortSignal;
}

interface Addition {
  readonly layer: AddedLayer;
  readonly files: readonly AddedFile[];
  readonly source: StoredLayer | null;
}

const MAX_SYSTEM_FILE_BYTES = 2 ** 22;

/** Adds the layers that make trivy see what a node sees. */
export async function correctLayers(
  files: LayerFiles,
  layers: readonly StoredLayer[],
  limits: Pick<Limits, 'image_size'>,
  signal: AbortSignal,
): Promise<Corrected> {
  const context = { files, sources: [...new Set(layers)], signal };
  const entries = layers.map((layer) => layer.index.entries);
  const ambiguity = layers.find((layer) => layer.index.ambiguity !== null)?.index.ambiguity ?? null;
  try {
    const corrections = await planCorrections(entries, signal);
    const system = await readSystemFiles(context, findSystemFiles(entries, corrections.nodes));
    const corrected: (StoredLayer | AddedLayer)[] = [];
    const additions: Addition[] = [];
    for (const [position, paths] of corrections.removals.entries()) {
      const whiteouts = paths.map((path) => ({ path: whiteoutOf(path), executable: false, offset: 0, size: 0 }));
      if (whiteouts.length > 0) {
        const addition = additionOf(whiteouts, null);
        additions.push(addition);
        corrected.push(addition.layer);
      }
      corrected.push(...layers.slice(position, position + 1));
    }
    const copies = planCopies(context, corrections, limits);
    await writeAdditions(context, [...additions, ...copies]);
    return { layers: [...corrected, ...copies.map(({ layer }) => layer)], ambiguity, system };
  } catch (error) {
    if (!(error instanceof AmbiguityError)) throw error;
    return { layers, ambiguity: ambiguity ?? error.message, system: guessSystemFiles(entries) };
  }
}

function additionOf(files: readonly AddedFile[], source: StoredLayer | null): Addition {
  return { layer: describeAddedLayer(files, source), files, source };
}

/** One layer for each that is copied from, so that the report can name the layer in which a package came. */
function planCopies({ sources }: Context, { copies }: Corrections, limits: Pick<Limits, 'image_size'>): Addition[] {
  const spend = budget(limits.image_size, 'its linked files are too large to copy (limits.image_size)');
  const byLayer = Map.groupBy(copies, ({ content }) => content.layer);
  return sources.flatMap((source) => {
    const files = (byLayer.get(source.original) ?? []).map(({ path, content, kinds }) => {
      spend(content.size);
      return { path, executable: kinds.includes(EXECUTABLE), ...stretchOf(content) };
    });
    return files.length > 0 ? [additionOf(files, source)] : [];
  });
}

async function writeAdditions({ files, signal }: Context, additions: readonly Addition[]): Promise<void> {
  const needed = await files.unanalysed(additions.map(({ layer }) => layer));
  for (const { layer, files: added, source } of additions) {
    const read = async (reads: readonly Read[]): Promise<void> => {
      if (source !== null) await files.read(source, reads);
    };
    if (needed.includes(layer)) await writeAddedLayer(files.directory, layer, added, read, signal);
  }
}

async function readSystemFiles(
  { files, sources }: Context,
  { sign, releases, apkRepositories }: SystemFiles<Entry>,
): Promise<SystemFiles<string>> {
  const spend = budget(MAX_SYSTEM_FILE_BYTES, 'the files that name its OS are too large');
  const entries = [...new Set([...releases.flat(), ...apkRepositories])];
  for (const { size } of entries) spend(size);
  const pieces = new Map(entries.map((entry): [Entry, Buffer[]] => [entry, []]));
  for (const source of sources) {
    const reads = entries
      .filter((entry) => entry.layer === source.original && entry.text === undefined)
      .map((entry) => ({ ...stretchOf(entry), take: async (piece: Buffer) => pieces.get(entry)?.push(piece) }));
    await files.read(source, reads);
  }
  const textsOf = (some: readonly Entry[]): string[] =>
    some.map((entry) => entry.text ?? String(Buffer.concat(pieces.get(entry) ?? [])));
  return { sign, releases: releases.map(textsOf), apkRepositories: textsOf(apkRepositories) };
}

function stretchOf({ path, offset, size }: Entry): { offset: number; size: number } {
  if (offset === null) throw new AmbiguityError(`${shownPath(path)} is a sparse file, which hermes cannot copy`);
  return { offset, size };
}
