import { HermesError } from '../errors.ts';
import type { Place } from '../names/place.ts';
import { matchesPattern } from '../policy/match.ts';
import type { Actor } from '../review/events.ts';

export const TOKEN_ROLES = ['viewer', 'ci', 'reviewer'] as const;
export type TokenRole = (typeof TOKEN_ROLES)[number];

/** What a bearer token proved. */
export interface Credential {
  readonly actor: Actor;
  readonly role: TokenRole;
  /** The repositories that it may see, each as `registry/repository` with `*` for anything. Null for all. */
  readonly patterns: readonly string[] | null;
  readonly expiresAt: Date;
  /** The same for all of one caller's requests, and for nobody else's. */
  readonly key: string;
  /** Null for a pipeline's OIDC token, which is not stored. */
  readonly tokenId: number | null;
}

/** A bearer token proved nothing. The message is for whoever sent it. */
export class UnauthenticatedError extends HermesError {
  override name = 'UnauthenticatedError';
}

export function coversImage(patterns: Credential['patterns'], { registry, repository }: Place): boolean {
  const name = { registry, repository, tag: null, digest: null };
  return patterns === null || patterns.some((pattern) => matchesPattern(pattern, name));
}

/** Whether `outer` covers all that `inner` does. Read as a name, a pattern's `*` is matched only by another `*`. */
export function coversPatterns(outer: Credential['patterns'], inner: Credential['patterns']): boolean {
  return (inner ?? ['*/*']).every((pattern) => {
    const [registry = '', ...path] = pattern.split('/');
    return coversImage(outer, { registry, repository: path.join('/') });
  });
}
