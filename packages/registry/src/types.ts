import type { Readable } from 'node:stream';
import type { CacheLocation, Descriptor, Digest, Limits, Manifest, Place } from '@hermes/core';
import type { RegistryError } from './errors.ts';

/** An entry of `registries` in the configuration. Text that is unset is ''. */
export interface ListedRegistry {
  readonly host: string;
  readonly url: string;
  readonly ca_file: string;
  readonly username: string;
  readonly password: string;
  readonly password_file: string;
  readonly share: boolean;
}

export interface RegistryClientOptions {
  readonly registries: readonly ListedRegistry[];
  readonly allowUnlisted: boolean;
  readonly limits: Limits;
  /**
   * Whether an unlisted registry may itself be dialled at any address; the other hosts that it names may not. Asked on
   * every call, and what it throws is passed on. `repository` is '' for the catalog.
   */
  isTrusted(registry: string, repository: string): Promise<boolean>;
  /** Where approved images are copied. Only a call for a repository in one of them may reach it. Asked on every call. */
  cacheLocations?(): Promise<readonly CacheLocation[]>;
  /** Milliseconds for an answer, with its tokens, retries and redirects; also the longest stall in a body. */
  readonly timeout?: number;
  /** For the proxy variables and Docker's credentials. */
  readonly env?: NodeJS.ProcessEnv;
  onError?(error: RegistryError): void;
  /** Called for each answer that tells of a quota. */
  onQuota?(registry: string, access: Access, quota: Quota): void;
}

/** How many manifests a login may download in a window of time. Docker Hub counts a GET, and not a HEAD. */
export interface Quota {
  readonly limit: number;
  readonly remaining: number;
  readonly windowSeconds: number;
}

export type Access =
  | { readonly kind: 'anonymous' }
  /** `registries[].username`. */
  | { readonly kind: 'configured' }
  /** Docker's config file and credential helpers. */
  | { readonly kind: 'docker' }
  /** A header from `exchange`. It is never renewed, and never mixed with hermes's own logins. */
  | { readonly kind: 'caller'; readonly authorization: string | null };

export const ANONYMOUS: Access = { kind: 'anonymous' };

export type Credentials = { readonly username: string; readonly password: string } | { readonly refreshToken: string };

export type Action = 'pull' | 'push' | 'delete';

export interface Wanted {
  readonly actions: readonly Action[];
  /** Other repositories to mount blobs from. They are dropped if the registry refuses them. */
  readonly alsoPull?: readonly string[];
}

export interface Grant {
  readonly authorization: string | null;
  /** In milliseconds since the epoch. */
  readonly expiresAt: number | null;
}

export interface Page {
  readonly n?: number;
  readonly last?: string;
  /** The registry's own query, when its `Link` holds more than `n` and `last`. It replaces them. */
  readonly cursor?: string;
}

export interface CallOptions {
  readonly signal?: AbortSignal;
}

export interface RegistryClient {
  /** hermes's own logins, in the order to try them. */
  logins(registry: string): Promise<Access[]>;
  repository(place: Place, access: Access): Repository;
  /** Trades a caller's credentials at the registry's realm. With no challenge, they are not sent. */
  exchange(place: Place, credentials: Credentials | null, wanted: Wanted, options?: CallOptions): Promise<Grant>;
  catalog(registry: string, access: Access, page: Page, options?: CallOptions): Promise<CatalogPage>;
  /** Breaks off whatever is still under way. */
  close(): Promise<void>;
}

export type BlobName = Pick<Descriptor, 'digest' | 'size'>;

export interface Repository {
  readonly place: Place;
  readonly access: Access;
  headManifest(reference: string, options?: CallOptions): Promise<ManifestHead>;
  getManifest(reference: string, options?: CallOptions): Promise<FetchedManifest>;
  /** By a HEAD of that manifest, which spends none of it. Null if the registry tells of no quota. */
  readQuota(reference: string, options?: CallOptions): Promise<Quota | null>;
  headBlob(digest: Digest, options?: CallOptions): Promise<{ size: number | null }>;
  /** Verified, and capped at `limits.manifest_size`. */
  readBlob(descriptor: BlobName, options?: CallOptions): Promise<Buffer>;
  /** Verified as it streams. */
  streamBlob(descriptor: BlobName, options?: CallOptions): Promise<Readable>;
  /** Not verified: for relaying. */
  openBlob(digest: Digest, options?: CallOptions & { readonly range?: string }): Promise<OpenedBlob>;
  /** A URL that a client can follow with no login, if there is one. */
  locateBlob(digest: Digest, options?: CallOptions): Promise<string | null>;
  listTags(page: Page, options?: CallOptions): Promise<TagPage>;
  locateTags(page: Page, options?: CallOptions): Promise<string | null>;
  /** From the referrers API, or else from the fallback tag. */
  referrers(digest: Digest, options?: CallOptions): Promise<readonly Descriptor[]>;
  pushBlob(descriptor: BlobName, open: () => Promise<Readable>, options?: PushOptions): Promise<PushOutcome>;
  putManifest(reference: string, bytes: Uint8Array, mediaType: string, options?: CallOptions): Promise<void>;
  /** Opens an upload and cancels it, which proves the right to push. */
  confirmPush(options?: CallOptions): Promise<void>;
  /** One request on a caller's behalf. It is not retried, and any status is returned. */
  forward(request: ForwardRequest): Promise<ForwardResponse>;
}

export interface ManifestHead {
  /** Only a hint. */
  readonly digest: Digest | null;
  readonly mediaType: string | null;
  readonly size: number | null;
}

export interface FetchedManifest {
  /** Computed from the bytes. */
  readonly digest: Digest;
  readonly bytes: Buffer;
  readonly manifest: Manifest;
}

export interface OpenedBlob {
  readonly status: 200 | 206 | 416;
  readonly headers: {
    readonly contentLength: number | null;
    readonly contentRange: string | null;
    readonly contentType: string | null;
  };
  readonly body: Readable;
}

export interface TagPage {
  readonly tags: string[];
  readonly next: Page | null;
}

export interface CatalogPage {
  readonly repositories: string[];
  readonly next: Page | null;
}

export interface PushOptions extends CallOptions {
  /** A repository in the same registry that has the blob. */
  readonly mountFrom?: string;
}

export type PushOutcome = 'present' | 'mounted' | 'uploaded';

export type ForwardTarget =
  | { readonly kind: 'uploads' }
  /** The location must be one that the registry gave, never a caller's own text. */
  | { readonly kind: 'upload'; readonly location: string }
  | { readonly kind: 'manifest' | 'blob'; readonly reference: string }
  | { readonly kind: 'referrers'; readonly digest: Digest };

export interface ForwardRequest extends CallOptions {
  readonly method: string;
  readonly target: ForwardTarget;
  readonly query?: URLSearchParams;
  readonly headers: Readonly<Record<string, string>>;
  readonly body?: Readable | Buffer;
}

export interface ForwardResponse {
  readonly status: number;
  /** In lower case, without `location`, cookies and those that concern only the connection. */
  readonly headers: Record<string, string>;
  /** Absolute. */
  readonly location: string | null;
  readonly body: Readable;
}
