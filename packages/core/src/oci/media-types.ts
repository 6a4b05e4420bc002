export const OCI_MANIFEST = 'application/vnd.oci.image.manifest.v1+json';
export const OCI_INDEX = 'application/vnd.oci.image.index.v1+json';
const DOCKER_MANIFEST = 'application/vnd.docker.distribution.manifest.v2+json';
const DOCKER_INDEX = 'application/vnd.docker.distribution.manifest.list.v2+json';

export const MANIFEST_TYPES: readonly string[] = [OCI_INDEX, DOCKER_INDEX, OCI_MANIFEST, DOCKER_MANIFEST];

const STANDARD_CONFIG_TYPES = new Set([
  'application/vnd.oci.image.config.v1+json',
  'application/vnd.docker.container.image.v1+json',
]);

// Old registries guessed a config's type from its bytes, so Docker runs these too.
const GUESSED_CONFIG_TYPES = new Set(['application/octet-stream', 'application/json', 'text/html', '']);

const FILESYSTEM_LAYER =
  /^application\/vnd\.(?:oci\.image\.layer\.(?:nondistributable\.)?v1\.tar(?:\+gzip|\+zstd)?|docker\.image\.rootfs\.(?:foreign\.)?diff\.tar(?:\.gzip|\.zstd)?)$/;

/** An entry that gives no type may still be a manifest. */
export function isOtherThanManifest(mediaType: string): boolean {
  return mediaType !== '' && !MANIFEST_TYPES.includes(mediaType);
}

export function isIndexType(mediaType: string): boolean {
  return mediaType === OCI_INDEX || mediaType === DOCKER_INDEX;
}

/** Whether a runtime would read a config of this type as an image's. Only a standard type promises that it is JSON. */
export function isImageConfigType(mediaType: string): boolean {
  return isStandardConfigType(mediaType) || GUESSED_CONFIG_TYPES.has(mediaType);
}

export function isStandardConfigType(mediaType: string): boolean {
  return STANDARD_CONFIG_TYPES.has(mediaType);
}

export function isFilesystemLayerType(mediaType: string): boolean {
  return FILESYSTEM_LAYER.test(mediaType);
}
