import type { OutputOf, Shape } from '@hermes/api';
import type { getCaller } from '@hermes/api/operations/tokens';
import type { tokenShape } from '@hermes/api/shapes/token';
import { timeText } from '@hermes/core';

export function patternsText(patterns: readonly string[] | null): string {
  return patterns?.join(', ') ?? 'all images';
}

export function tokenJson(token: Shape<typeof tokenShape>): object {
  const { name, role, patterns, state, maker, createdAt, expiresAt, usedAt, revokedAt } = token;
  return {
    ...{ name, role, patterns, state, maker },
    ...{ created_at: createdAt, expires_at: expiresAt, used_at: usedAt, revoked_at: revokedAt },
  };
}

/** For the tokens that were revoked with another. */
export function alsoRevoked([, ...others]: readonly string[]): string[] {
  return others.length === 0 ? [] : [`Also revoked, since they were made with it: ${others.join(', ')}.`];
}

type Caller = OutputOf<typeof getCaller>;

/** `url` is null for the database. */
export function callerText({ name, role, patterns, expiresAt }: Caller, url: string | null): string {
  const until = expiresAt === null ? '' : `, until ${timeText(expiresAt)}`;
  return `You are ${name} at ${url ?? 'the database'}, with the role ${role} for ${patternsText(patterns)}${until}.`;
}

export function callerJson({ name, role, patterns, token, expiresAt }: Caller, url: string | null): object {
  return { url, name, role, patterns, token_name: token, expires_at: expiresAt };
}
