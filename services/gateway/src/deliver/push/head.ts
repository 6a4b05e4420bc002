import { nullIfNotFound } from '@hermes/review';
import { ownAccess } from '../../access/caller.ts';
import type { UpstreamManifest } from '../../decide/pusher.ts';
import { Failure } from '../../http/errors.ts';
import type { BlobRoute } from '../../parse/route.ts';
import type { Visit } from '../../visit.ts';

export async function deliverPushersBlobHead(
  { gateway, call, place, visitor }: Visit,
  { digest }: BlobRoute,
): Promise<Response | Failure> {
  const head = await gateway.registries
    .repository(place, ownAccess(visitor))
    .headBlob(digest, { signal: call.signal })
    .catch(nullIfNotFound);
  if (head === null) return new Failure('BLOB_UNKNOWN', `the registry has no blob ${digest}`);
  const headers = { 'content-type': 'application/octet-stream', 'docker-content-digest': digest };
  return new Response(null, {
    headers: head.size === null ? headers : { ...headers, 'content-length': String(head.size) },
  });
}

export function deliverPushersManifestHead({ digest, mediaType, size }: UpstreamManifest): Response {
  return new Response(null, {
    headers: { 'content-type': mediaType, 'content-length': String(size), 'docker-content-digest': digest },
  });
}
