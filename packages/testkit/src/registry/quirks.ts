import type { RegistryRequest, RequestKind } from './request.ts';

/** Which requests a fault hits; all of them by default. */
export interface Aim {
  on?: RequestKind | ((request: RegistryRequest) => boolean);
  /** Counts down; at 0 the fault is over. */
  times?: number;
}

/** Oddities and faults of real registries. All are off by default, and may be switched at any time. */
export interface Quirks {
  /** Docker Hub: the token service never refuses, it leaves the access out. */
  tokenForAnyone?: boolean;
  /** Docker Hub: 401 instead of 404 for a repository that does not exist. */
  unknownRepository401?: boolean;
  /** Docker Hub: each manifest GET takes one from `remaining`, and gets 429 at 0. A HEAD is free. Both tell the count. */
  quota?: { limit: number; remaining: number; windowSeconds?: number };
  /** GHCR: 403 from the token service for more than one scope. */
  refuseExtraScopes?: boolean;
  /** ACR: no `token` field. */
  accessTokenOnly?: boolean;
  /** GitLab: the realm is at `sideUrl`. */
  realmOnAnotherHost?: boolean;
  /** ECR Public: 400 for Basic sent to a route that did not ask for it. */
  refuseUnaskedBasic?: boolean;
  /** In seconds; 300 by default. */
  tokenLifetime?: number;

  /** Unless `Accept` names all four manifest types: 404, or with 'child' an index's amd64 child for a tag. */
  strictAccept?: boolean | 'child';
  /** ECR: errors are not JSON. */
  plainTextErrors?: boolean;
  /** ECR Public: no Docker-Content-Digest. */
  noDigestHeader?: boolean;
  /** Manifests claim this digest (`true`: one of nothing stored). */
  falseDigestHeader?: boolean | string;
  /** Manifests come with a byte added, under their true digest. */
  corruptManifest?: boolean;
  /** The referrers route is 404, as before OCI 1.1. */
  noReferrers?: boolean;
  /** Lists come in pages of at most this many, asked for or not. */
  pageSize?: number;
  /** Quay: `Link` holds a cursor instead of `last`. */
  opaqueCursors?: boolean;

  /** ECR Public: 401 for a blob HEAD that GET would serve. */
  refuseBlobHead?: boolean;
  /** Artifact Registry: blobs redirect to a relative path outside /v2/. */
  relativeRedirects?: boolean;
  /** S3: blobs redirect to a signed URL at `sideUrl`, which expires and refuses `Authorization`. */
  signedStorage?: boolean;
  /** In milliseconds; 60 s by default. */
  signedUrlLifetime?: number;
  /** registry.k8s.io: manifests and tag lists redirect to `sideUrl`. */
  redirectManifests?: boolean;
  /** A blob is reached through this many redirects. */
  redirectChain?: number;
  /** Red Hat: whole blobs come with `Content-Encoding: gzip`, asked for or not. */
  gzipInTransit?: boolean;
  /** Blobs come whole, with 200, whatever the `Range`. */
  ignoreRange?: boolean;

  /** registry.k8s.io: a block page. */
  html403?: boolean | Aim;
  /** Answers with this status, such as 429 or 503. */
  fail?: false | (Aim & { status: number; retryAfter?: number | string });
  /** Takes the request and does not answer until this is switched off. */
  stall?: boolean | Aim;
  /** Breaks the connection after so many bytes of a blob; half of it by default. */
  cutBlob?: boolean | (Aim & { after?: number });
  /** Flips the last byte of a blob. */
  corruptBlob?: boolean | Aim;
  /** Sends a blob in pieces of `bytes` (1024), pausing `delay` ms (50) after each. */
  slowBlob?: boolean | (Aim & { bytes?: number; delay?: number });
}

/** The fault's settings if it hits this request, which uses up one of its `times`. */
export function hits<T extends Aim>(fault: boolean | T | undefined, request: RegistryRequest): Partial<T> | null {
  if (typeof fault !== 'object') return fault ? {} : null;
  const { on = request.kind, times } = fault;
  if (times === 0 || !(typeof on === 'function' ? on(request) : on === request.kind)) return null;
  if (times !== undefined) fault.times = times - 1;
  return fault;
}
