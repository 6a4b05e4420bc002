import { objectOf, objectsOf, textOf } from '../json.ts';
import type { Digest } from '../names/digest.ts';
import { NO_ROOTFS, rootfsOfReport } from '../oci/rootfs.ts';
import { timeOf } from '../text/time.ts';
import type { Package } from './report.ts';

/** What an image's config says of it. Its author chose all of this. */
export interface ImageConfig {
  /** `root` if the config names none. */
  readonly user: string;
  /** The entry point and its arguments. */
  readonly command: readonly string[];
  readonly builtAt: Date | null;
  /** Where its source is kept, by its label. It need not be a URL. */
  readonly source: string | null;
  /** Diff ids, the lowest first. */
  readonly layers: readonly string[];
  /** How many of the layers its history suggests are a base image's. Zero if it suggests none. */
  readonly baseLayers: number;
}

// A scan puts a space before this step, so that trivy looks for secrets below it too.
const CMD_STEP = /^ ?(\/bin\/sh -c #\(nop\) +)?CMD /;

/** Null if trivy's report has no config. */
export function readImageConfig(report: unknown): ImageConfig | null {
  const metadata = objectOf(objectOf(report).Metadata);
  const image = objectOf(metadata.ImageConfig);
  const layers = textsOf(metadata.DiffIDs);
  if (layers.length === 0 || Object.keys(image).length === 0) return null;
  const config = objectOf(image.config);
  const labels = objectOf(config.Labels);
  // Reproducible builds give the start of 1970, and Go gives the year 1 for no date.
  const dates = [image.created, labels['org.opencontainers.image.created']].map(timeOf);
  return {
    user: textOf(config.User) ?? 'root',
    command: [...textsOf(config.Entrypoint), ...textsOf(config.Cmd)],
    builtAt: dates.find((date) => date !== null && date.getUTCFullYear() > 1980) ?? null,
    source: textOf(labels['org.opencontainers.image.source']) ?? textOf(labels['org.label-schema.vcs-url']),
    layers,
    baseLayers: guessBaseLayers(image.history, layers.length),
  };
}

/** A base image usually ends with a CMD, so this counts the layers below the last CMD that has a layer above it. */
function guessBaseLayers(history: unknown, total: number): number {
  let [layers, base] = [0, 0];
  for (const step of objectsOf(history)) {
    if (step.empty_layer !== true) layers++;
    else if (layers < total && CMD_STEP.test(textOf(step.created_by) ?? '')) base = layers;
  }
  return layers === total ? base : 0;
}

/** The root file system of each image that these layers could be built on, with the number of layers that it covers. */
export function possibleBases(layers: readonly string[]): Map<Digest, number> {
  const rootfsUpTo = (count: number): Digest => rootfsOfReport({ Metadata: { DiffIDs: layers.slice(0, count) } });
  const bases = new Map(layers.map((_, count) => [rootfsUpTo(count), count]));
  bases.delete(NO_ROOTFS);
  bases.delete(rootfsUpTo(layers.length));
  return bases;
}

export interface LicenceCount {
  readonly licence: string;
  readonly packages: number;
}

/** The most common first. */
export function countLicences(packages: readonly Package[]): LicenceCount[] {
  const named = packages.flatMap(({ licences }) => [...new Set(licences)]);
  return [...Map.groupBy(named, (licence) => licence)]
    .map(([licence, { length }]) => ({ licence, packages: length }))
    .sort((a, b) => b.packages - a.packages || a.licence.localeCompare(b.licence));
}

function textsOf(value: unknown): string[] {
  return Array.isArray(value) ? value.filter((each) => typeof each === 'string') : [];
}
