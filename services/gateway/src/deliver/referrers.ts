import { type JsonObject, OCI_INDEX } from '@hermes/core';
import type { FetchedManifest } from '@hermes/registry';
import type { ReferrersRoute } from '../parse/route.ts';

export function deliverReferrers(listed: readonly FetchedManifest[], { query }: ReferrersRoute): Response {
  const wanted = query.get('artifactType');
  const manifests = listed.map(describe).filter(({ artifactType }) => !wanted || artifactType === wanted);
  return new Response(JSON.stringify({ schemaVersion: 2, mediaType: OCI_INDEX, manifests }), {
    headers: {
      'content-type': OCI_INDEX,
      'cache-control': 'private, no-cache',
      ...(wanted && { 'oci-filters-applied': 'artifactType' }),
    },
  });
}

function describe({ digest, bytes, manifest }: FetchedManifest): JsonObject {
  return {
    mediaType: manifest.mediaType,
    digest,
    size: bytes.length,
    artifactType: manifest.artifactType ?? (manifest.kind === 'image' ? manifest.config.mediaType : undefined),
    annotations: Object.keys(manifest.annotations).length > 0 ? manifest.annotations : undefined,
  };
}
