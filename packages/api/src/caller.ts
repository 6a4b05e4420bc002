import { type Actor, formatImage, type ImageName, matchesPattern } from '@hermes/core';
import { ForbiddenError } from './errors.ts';

export const ROLES = ['viewer', 'ci', 'reviewer'] as const;
export type Role = (typeof ROLES)[number];

/** Whom an operation runs for. It comes from a token or a database login, and never from the input. */
export interface Caller {
  /** As the record shows them, with their identity and groups. */
  readonly actor: Actor;
  readonly role: Role;
  /** The names that they may see, written as policy's `match` is. Null for all. */
  readonly patterns: readonly string[] | null;
  /** Requests with the same key share one rate limit. */
  readonly key: string;
}

/** Whether the caller may see a name that hermes has stored. For one that the caller gave, use `requireVisible`. */
export function maySee({ patterns }: Pick<Caller, 'patterns'>, name: ImageName): boolean {
  return patterns === null || patterns.some((pattern) => matchesPattern(pattern, name));
}

export function notCoveredError({ patterns }: Caller, name: ImageName): ForbiddenError {
  return new ForbiddenError(`this token does not cover ${formatImage(name)}: it is for ${patterns?.join(', ')}`);
}
