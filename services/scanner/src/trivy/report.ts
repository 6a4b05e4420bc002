import {
  HermesError,
  isObject,
  type JsonObject,
  objectOf,
  objectsOf,
  quoted,
  textOf,
  withRepoDigest,
} from '@hermes/core';
import type { Origin } from '../layout/files.ts';
import { ADDED_STEP } from '../layout/image-config.ts';
import { SUBJECT } from './commands.ts';

/** Empty unless the bytes are a JSON object. */
export function leniently(bytes: Buffer): JsonObject {
  try {
    return objectOf(JSON.parse(bytes.toString()));
  } catch {
    return {};
  }
}

/** The version of trivy that wrote a report, which it names at the top. */
export function versionIn(output: Buffer): string | null {
  return /"Trivy":\s*\{\s*"Version":\s*"([^"]+)"/.exec(output.toString('utf8', 0, 500))?.[1] ?? null;
}

/** Checks that trivy's output is the report that was asked for, and puts the image's own name and digests into it. */
export function nameReport(output: Buffer, name: string, origin: Origin | null): Buffer {
  const report = leniently(output);
  if (report.SchemaVersion !== 2 || report.ArtifactName !== SUBJECT) {
    const printed = output.length === 0 ? 'nothing' : quoted(output.subarray(0, 40).toString());
    throw new HermesError(`trivy's output is not a JSON report of schema version 2: it began with ${printed}`);
  }
  const results = objectsOf(report.Results).map((result) => ({ ...result, Target: targetOf(result, name) }));
  const named = withRepoDigest({ ...report, ArtifactName: name, Results: results }, name);
  if (origin === null) return Buffer.from(JSON.stringify(named));
  const metadata = { ...withoutAddedLayers(objectOf(named.Metadata), origin), ImageID: origin.config };
  const sources = new Map<string, string | null>(origin.added.map(({ diffId, source }) => [diffId, source]));
  // A layer is named, wherever it is, by an object with a `Digest` and a `DiffID`.
  const ownLayer = (_: string, value: unknown): unknown => {
    if (!isObject(value) || typeof value.DiffID !== 'string') return value;
    const DiffID = sources.get(value.DiffID) ?? value.DiffID;
    return { ...value, Digest: origin.layers[DiffID] ?? value.Digest, DiffID };
  };
  return Buffer.from(JSON.stringify({ ...named, ArtifactID: origin.config, Metadata: metadata }, ownLayer));
}

/** The report describes the image, and not the layout that trivy was shown. */
function withoutAddedLayers(metadata: JsonObject, { added }: Origin): JsonObject {
  if (added.length === 0) return metadata;
  const positions = new Set(added.map(({ position }) => position));
  const own = (list: unknown): unknown[] => (Array.isArray(list) ? list.filter((_, at) => !positions.has(at)) : []);
  const config = objectOf(metadata.ImageConfig);
  const history = objectsOf(config.history).filter((step) => step.created_by !== ADDED_STEP);
  const Layers = objectsOf(own(metadata.Layers));
  const DiffIDs = own(metadata.DiffIDs);
  return {
    ...metadata,
    Size: Layers.reduce((sum, layer) => sum + Number(layer.Size ?? 0), 0),
    Layers,
    DiffIDs,
    ImageConfig: {
      ...config,
      ...(config.history !== undefined && { history }),
      rootfs: { type: 'layers', diff_ids: DiffIDs },
    },
  };
}

/** The OS's packages are under "<path> (alpine 3.22)", and findings in the image's config under the bare path. */
function targetOf(result: JsonObject, name: string): unknown {
  const target = textOf(result.Target) ?? '';
  const isImage = result.Class === 'os-pkgs' ? target.startsWith(SUBJECT) : target === SUBJECT;
  return isImage ? name + target.slice(SUBJECT.length) : result.Target;
}
