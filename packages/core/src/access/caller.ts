import { HermesError } from '../errors.ts';
import type { Place } from '../names/place.ts';
import { matchesPattern } from '../policy/match.ts';
import type { Actor } from '../review/events.ts';

export const TOKEN_ROLES = ['viewer', 'ci', 'reviewer'] as const;
export type TokenRole = (typeof TOKEN_ROLES)[number];

/** Whom an operation runs for. It comes from a token or a database login, and never from the input. */
export interface ApiCaller {
  /** As the record shows them. */
  readonly actor: Actor;
  readonly role: TokenRole;
  /** The repositories that they may see, each as `registry/repository` with `*` for anything. Null for all. */
  readonly patterns: readonly string[] | null;
  /** Requests with the same key share one rate limit. */
  readonly key: string;
  /** What they presented to the API. A pipeline's OIDC token is not stored, and has no id. */
  readonly bearer?: { readonly tokenId: number | null; readonly expiresAt: Date };
}

/** The request has no token, or one that does not count. */
export class UnauthenticatedError extends HermesError {
  override name = 'UnauthenticatedError';
}

export function coversImage(patterns: ApiCaller['patterns'], { registry, repository }: Place): boolean {
  const name = { registry, repository, tag: null, digest: null };
  return patterns === null || patterns.some((pattern) => matchesPattern(pattern, name));
}

/** Whether `outer` covers all that `inner` does. Read as a name, a pattern's `*` is matched only by another `*`. */
export function coversPatterns(outer: ApiCaller['patterns'], inner: ApiCaller['patterns']): boolean {
  return (inner ?? ['*/*']).every((pattern) => {
    const [registry = '', ...path] = pattern.split('/');
    return coversImage(outer, { registry, repository: path.join('/') });
  });
}
