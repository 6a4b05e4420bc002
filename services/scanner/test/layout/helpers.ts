import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { DEFAULT_LIMITS, parseManifest } from '@hermes/core';
import { buildBlob, buildManifest, digestOf, MEDIA_TYPES, tempDir } from '@hermes/testkit';
import { writeLayout } from '../../src/layout/index.ts';
import { assess } from '../../src/scan/assess.ts';

export function blobsOf(image, opened = []) {
  return async ({ digest }) => {
    opened.push(digest);
    return Readable.from(image.blobs.find((blob) => blob.digest === digest).read());
  };
}

export async function layoutOf(image, { openBlob = blobsOf(image), limits = {}, directory = tempDir(), ...rest } = {}) {
  const source = { digest: image.digest, bytes: image.bytes, manifest: parseManifest(image.bytes) };
  const written = await writeLayout(directory, source, openBlob, { limits: { ...DEFAULT_LIMITS, ...limits }, ...rest });
  return { directory, ...written };
}

/** An image of one layer with exactly these bytes, whose config says that they unpack to `unpacked`. */
export function imageOfLayer(bytes, unpacked, algorithm) {
  const rootfs = { type: 'layers', diff_ids: [digestOf(unpacked, algorithm)] };
  const config = buildBlob(
    MEDIA_TYPES.oci.config,
    JSON.stringify({ os: 'linux', architecture: 'amd64', rootfs }),
    algorithm,
  );
  return buildManifest(config, [buildBlob(MEDIA_TYPES.oci.layer, bytes, algorithm)], { algorithm });
}

/** An image of these tar archives. Its config claims their digests, unless `fields` says otherwise. */
export function imageOfTars(tars, { pack = gzipSync, configType, layerTypes = [], fields, ...options } = {}) {
  const rootfs = { type: 'layers', diff_ids: tars.map((each) => digestOf(each)) };
  const config = JSON.stringify({ os: 'linux', architecture: 'amd64', rootfs, ...fields });
  const layers = tars.map((each, at) => buildBlob(layerTypes[at] ?? MEDIA_TYPES.oci.layer, pack(each)));
  return buildManifest(buildBlob(configType ?? MEDIA_TYPES.oci.config, config), layers, options);
}

/** Assesses an image as the worker does, with no registry between. `opened` gets the digests that are downloaded. */
export function assessWith(trivy, image, { opened = [], registry = 'registry.example', ...options } = {}) {
  const name = { registry, repository: 'app', tag: '1', digest: image.digest };
  const headBlob = async (digest) => ({ size: image.blobs.find((blob) => blob.digest === digest).size });
  const source = (download) => download({ place: name, streamBlob: blobsOf(image, opened), headBlob });
  return assess(trivy.config, name, parseManifest(image.bytes), source, { trivy, ...options });
}
