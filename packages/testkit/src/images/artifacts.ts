import { gzipSync } from 'node:zlib';
import { buildBlob, type Descriptor, digestOf, type Image, MEDIA_TYPES } from './content.ts';
import { buildManifest, type LayerOptions, type ManifestOptions } from './manifest.ts';
import { tar } from './tar.ts';

export interface ArtifactOptions extends ManifestOptions, LayerOptions {
  layerType?: string;
  content?: string | Buffer;
}

/** cosign's tag for a subject (`sig`, `att` or `sbom`), or with no suffix the referrers fallback tag. */
export function attachmentTag(subject: Descriptor, suffix?: string): string {
  return subject.digest.replace(':', '-') + (suffix ? `.${suffix}` : '');
}

/** BuildKit's provenance. In `buildIndex` it gets the platform unknown/unknown and names its subject. */
export function buildAttestation(subject: Descriptor): Image {
  const [algorithm = '', hex] = subject.digest.split(':');
  const predicateType = 'https://slsa.dev/provenance/v0.2';
  const statement = JSON.stringify({
    _type: 'https://in-toto.io/Statement/v0.1',
    predicateType,
    subject: [{ name: 'image', digest: { [algorithm]: hex } }],
    predicate: {},
  });
  const platform = { architecture: 'unknown', os: 'unknown' };
  const annotations = {
    'vnd.docker.reference.digest': subject.digest,
    'vnd.docker.reference.type': 'attestation-manifest',
  };
  const image = imageLike(platform, 'application/vnd.in-toto+json', statement, {
    'in-toto.io/predicate-type': predicateType,
  });
  return { ...image, platform, entry: { annotations } };
}

/** Shaped like cosign's, for `attachmentTag(subject, 'sig')`. No key verifies it. */
export function buildSignature(subject: Descriptor, seed = ''): Image {
  const payload = JSON.stringify({
    critical: { image: { 'docker-manifest-digest': subject.digest }, type: 'cosign container image signature' },
    optional: { seed },
  });
  return imageLike({ architecture: '', os: '' }, 'application/vnd.dev.cosign.simplesigning.v1+json', payload, {
    'dev.cosignproject.cosign/signature': btoa(digestOf(payload)),
  });
}

/** An OCI 1.1 artifact with an empty config and one layer. */
export function buildArtifact(options: ArtifactOptions = {}): Image {
  const { artifactType = 'application/spdx+json', layerType = artifactType } = options;
  const content = options.content ?? JSON.stringify({ spdxVersion: 'SPDX-2.3', name: options.subject?.digest });
  const config = buildBlob('application/vnd.oci.empty.v1+json', '{}');
  const image = buildManifest(config, [buildBlob(layerType, content)], { ...options, artifactType });
  return { ...image, entry: { artifactType } };
}

/** An artifact that names its subject; an SPDX SBOM by default. */
export function buildReferrer(subject: Descriptor, options: ArtifactOptions = {}): Image {
  return buildArtifact({ ...options, subject });
}

export function helmChart({ name = 'sample', version = '1.0.0' } = {}): Image {
  const metadata = JSON.stringify({ apiVersion: 'v2', name, version });
  const archive = gzipSync(tar({ [`${name}/Chart.yaml`]: metadata, [`${name}/values.yaml`]: '{}\n' }));
  return buildManifest(buildBlob('application/vnd.cncf.helm.config.v1+json', metadata), [
    buildBlob('application/vnd.cncf.helm.chart.content.v1.tar+gzip', archive),
  ]);
}

export function wasmModule(): Image {
  const layer = buildBlob('application/wasm', '\0asm\x01\0\0\0');
  const config = JSON.stringify({ architecture: 'wasm', os: 'wasip1', layerDigests: [layer.digest] });
  return buildManifest(buildBlob('application/vnd.wasm.config.v0+json', config), [layer]);
}

/** BuildKit and cosign both dress a document as an image, with an ordinary config. */
function imageLike(platform: object, layerType: string, content: string, annotations: object): Image {
  const layer = buildBlob(layerType, content);
  const config = JSON.stringify({ ...platform, config: {}, rootfs: { type: 'layers', diff_ids: [layer.digest] } });
  return buildManifest(buildBlob(MEDIA_TYPES.oci.config, config), [layer], { layerFields: [{ annotations }] });
}

/** A SOCI index, to list in an index beside its image. */
export function buildLazyLoadingTable(image: Image): Image {
  const artifactType = 'application/vnd.amazon.soci.index.v2+json';
  const table = buildManifest(buildBlob(artifactType, '{}'), [
    buildBlob('application/octet-stream', `ztoc of ${image.digest}`),
  ]);
  const annotations = { 'com.amazon.soci.image-manifest-digest': image.digest };
  return { ...table, entry: { platform: image.platform, artifactType, annotations } };
}
