import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { type Digest, digestOf, hexOf, type JsonObject, OCI_MANIFEST } from '@hermes/core';
import type { TarIndex } from '../rootfs/tar-index.ts';

interface Stored {
  readonly mediaType: string;
  readonly digest: Digest;
  readonly size: number;
}

export const PLAIN_LAYER = 'application/vnd.oci.image.layer.v1.tar';

/** A layer as trivy is shown it. Its file is left out if trivy is given its analysis. */
export interface ShownLayer {
  readonly blob: Stored;
  readonly diffId: Digest;
  readonly unpackedSize: number;
  /** What trivy makes of a jar depends on its Java database. */
  readonly hasJars: boolean;
}

/** One of the image's own layers, as hermes verified it. */
export interface StoredLayer extends ShownLayer {
  /** The digests of what it unpacks to, in each algorithm that the image's config uses. */
  readonly contentDigests: readonly Digest[];
  readonly index: TarIndex;
  /** Its digest in the image's own manifest. */
  readonly original: Digest;
}

/** A layer that hermes wrote, to correct trivy's view of the image. */
export interface AddedLayer extends ShownLayer {
  /** The diff id of the layer whose files it repeats. Null if it only removes files. */
  readonly source: Digest | null;
}

/** The image's own digests, which differ from those of the layout. */
export interface Origin {
  readonly manifest: Digest;
  readonly config: Digest;
  /** By diff id. */
  readonly layers: Readonly<Record<string, Digest>>;
  /** The layers that hermes added, each with its place in the layout. */
  readonly added: readonly (Pick<AddedLayer, 'diffId' | 'source'> & { readonly position: number })[];
}

const ORIGIN = 'hermes-origin.json';

/** trivy reads no other algorithm than sha256. */
export function blobPath(directory: string, digest: Digest): string {
  return join(directory, 'blobs', 'sha256', hexOf(digest));
}

export async function startLayout(directory: string): Promise<void> {
  await mkdir(join(directory, 'blobs', 'sha256'), { recursive: true });
  await writeFile(join(directory, 'oci-layout'), JSON.stringify({ imageLayoutVersion: '1.0.0' }));
}

/** The index comes last, so a layout that was left unfinished cannot be scanned. */
export async function finishLayout(
  directory: string,
  image: { readonly config: JsonObject; readonly layers: readonly (StoredLayer | AddedLayer)[] },
  original: Pick<Origin, 'manifest' | 'config'>,
): Promise<void> {
  const store = async (mediaType: string, document: JsonObject): Promise<Stored> => {
    const bytes = Buffer.from(JSON.stringify(document));
    const digest = digestOf(bytes);
    await writeFile(blobPath(directory, digest), bytes);
    return { mediaType, digest, size: bytes.length };
  };
  const config = await store('application/vnd.oci.image.config.v1+json', image.config);
  const layers = image.layers.map((layer) => layer.blob);
  const entry = await store(OCI_MANIFEST, { schemaVersion: 2, mediaType: OCI_MANIFEST, config, layers });
  const origin: Origin = {
    ...original,
    layers: Object.fromEntries(
      image.layers.flatMap((layer) => ('original' in layer ? [[layer.diffId, layer.original]] : [])),
    ),
    added: image.layers.flatMap((layer, position) =>
      'source' in layer ? [{ diffId: layer.diffId, source: layer.source, position }] : [],
    ),
  };
  await writeFile(join(directory, ORIGIN), JSON.stringify(origin));
  await writeFile(join(directory, 'index.json'), JSON.stringify({ schemaVersion: 2, manifests: [entry] }));
}

export async function readOrigin(directory: string): Promise<Origin> {
  return JSON.parse(await readFile(join(directory, ORIGIN), 'utf8'));
}
