import { type Digest, imageAt, MANIFEST_TYPES, type Place, type Refusal, refusalToPusher } from '@hermes/core';
import { loadRejectedDigestStub, loadVersion } from '@hermes/db';
import type { Repository } from '@hermes/registry';
import { nullIfNotFound } from '@hermes/review';
import { ownAccess, visitorAt } from '../access/caller.ts';
import { Failure } from '../http/errors.ts';
import type { BlobRoute, ManifestRoute } from '../parse/route.ts';
import { record } from '../record/answers.ts';
import type { Arrival, Visit } from '../visit.ts';
import { refuseManifest } from './refusals.ts';
import { beginVisit } from './upstream.ts';

// A pusher must learn what the registry has, not what hermes serves, or it would skip a layer that is not there.

export interface UpstreamManifest {
  readonly digest: Digest;
  readonly mediaType: string;
  readonly size: number;
}

export function isPusher({ gateway, grants }: Arrival, place: Place): boolean {
  return visitorAt(gateway, place, grants).grant?.push === true;
}

/** Even a withdrawn image's layer may be asked about: the image that replaces it shares most of them. */
export function authorizePushersBlobHead(arrival: Arrival, { place }: BlobRoute): Promise<Visit> {
  return beginVisit(arrival, place);
}

export async function authorizePushersManifestHead(
  arrival: Arrival,
  { place, reference }: ManifestRoute,
): Promise<UpstreamManifest | Failure> {
  const visit = await beginVisit(arrival, place);
  const { config, database, knowledge, registries } = visit.gateway;
  const name = imageAt(place, reference);
  const refuse = (refusal: Refusal, digest: Digest | null): Failure => {
    const { state } = refusal;
    record(visit, state === 'rejected' ? 'validate_rejected' : 'validate_pending', { tag: name.tag, digest, state });
    return refuseManifest(config, name, refusal, null);
  };
  const { stub } = await knowledge.manifest(place, reference, visit.moment);
  const byName = refusalToPusher({ stubs: [stub], platforms: [] }, Date.now());
  if (byName !== null) return refuse(byName, name.digest);

  const repository = registries.repository(place, ownAccess(visit.visitor));
  const upstream = await describe(repository, reference, name.digest, { signal: visit.call.signal });
  if (upstream === null) return new Failure('MANIFEST_UNKNOWN', `the registry has no manifest ${reference}`);
  const facts = {
    stubs: [await loadRejectedDigestStub(database.db, upstream.digest)],
    platforms: (await loadVersion(database.db, upstream.digest))?.standings ?? [],
  };
  const refusal = refusalToPusher(facts, Date.now());
  return refusal === null ? upstream : refuse(refusal, upstream.digest);
}

async function describe(
  repository: Repository,
  reference: string,
  named: Digest | null,
  options: { signal: AbortSignal },
): Promise<UpstreamManifest | null> {
  const head = await repository.headManifest(reference, options).catch(nullIfNotFound);
  if (head === null) return null;
  const { mediaType, size } = head;
  const digest = named ?? head.digest;
  if (digest !== null && size !== null && mediaType !== null && MANIFEST_TYPES.includes(mediaType)) {
    return { digest, mediaType, size };
  }
  const fetched = await repository.getManifest(reference, options);
  return { digest: fetched.digest, mediaType: fetched.manifest.mediaType, size: fetched.bytes.length };
}
