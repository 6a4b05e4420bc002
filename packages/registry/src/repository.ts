import type { Place } from '@hermes/core';
import type { Authorizer } from './auth/authorizer.ts';
import { type Flights, type Network, runCall } from './http/call.ts';
import { headBlob, locateBlob, openBlob, readBlob, streamBlob } from './operations/blobs.ts';
import { forward } from './operations/forward.ts';
import { listTags, locateTags } from './operations/lists.ts';
import { getManifest, headManifest, putManifest, readQuota } from './operations/manifests.ts';
import { confirmPush, pushBlob } from './operations/push.ts';
import { referrers } from './operations/referrers.ts';
import type { Session } from './operations/session.ts';
import type { Access, CallOptions, FetchedManifest, ManifestHead, Repository } from './types.ts';

/** What the repositories of one client share. */
export interface Shared {
  readonly network: Network;
  readonly authorizer: Authorizer;
  readonly heads: Flights<ManifestHead>;
  readonly gets: Flights<FetchedManifest>;
}

export function createRepository(shared: Shared, place: Place, access: Access): Repository {
  const { network, authorizer, heads, gets } = shared;
  const { repository } = place;

  function run<T>(options: CallOptions | undefined, work: (session: Session) => Promise<T>): Promise<T> {
    return runCall(network, place, options?.signal, (call) => work({ ...call, repository, access, authorizer }));
  }

  function merged<T>(flights: Flights<T>, probe: (session: Session, reference: string) => Promise<T>) {
    return (reference: string, options?: CallOptions): Promise<T> =>
      run(options, (session) => {
        const key = JSON.stringify([repository, reference, access]);
        return flights.join(session, key, (call) => probe({ ...session, ...call }, reference));
      });
  }

  return {
    place,
    access,
    headManifest: merged(heads, headManifest),
    getManifest: merged(gets, getManifest),
    readQuota: (reference, options) => run(options, (session) => readQuota(session, reference)),
    headBlob: (digest, options) => run(options, (session) => headBlob(session, digest)),
    readBlob: (blob, options) => run(options, (session) => readBlob(session, blob)),
    streamBlob: (blob, options) => run(options, (session) => streamBlob(session, blob)),
    openBlob: (digest, options) => run(options, (session) => openBlob(session, digest, options?.range)),
    locateBlob: (digest, options) => run(options, (session) => locateBlob(session, digest)),
    listTags: (page, options) => run(options, (session) => listTags(session, page)),
    locateTags: (page, options) => run(options, (session) => locateTags(session, page)),
    referrers: (digest, options) => run(options, (session) => referrers(session, digest)),
    pushBlob: (blob, open, options) => run(options, (session) => pushBlob(session, blob, open, options?.mountFrom)),
    putManifest: (reference, bytes, type, options) =>
      run(options, (session) => putManifest(session, reference, bytes, type)),
    confirmPush: (options) => run(options, confirmPush),
    forward: (request) => run(request, (session) => forward(session, request)),
  };
}
