import { maySendCredentials } from '@hermes/core';
import { DatabaseError } from '@hermes/db';
import type { Credentials } from '@hermes/registry';
import { isListed, isRegistryError, upstreamObjection } from '@hermes/review';
import { type Gateway, UPSTREAM_TIMEOUT } from '../gateway.ts';
import type { Scope } from '../parse/scope.ts';
import type { Grant } from './caller.ts';
import { adoptByOwnLogin } from './first-adoption.ts';
import { canPush, canRead, findLocked, refusesStrangers } from './proofs.ts';

export interface Granted {
  readonly grant: Grant;
  readonly expiresAt: number | null;
}

/** What the registry gives these credentials for a scope. Null if it gives nothing. They are sent only where they must be. */
export async function grantScope(
  gateway: Gateway,
  scope: Scope,
  credentials: Credentials | null,
  alsoPull: readonly string[],
): Promise<Granted | null> {
  const { config, knowledge, registries } = gateway;
  const { place, actions } = scope;
  const writes = actions.some((action) => action !== 'pull');
  if (!writes && credentials === null) return null;

  const options = { signal: AbortSignal.timeout(UPSTREAM_TIMEOUT) };
  try {
    if (upstreamObjection(config, (await knowledge.directory()).caches, place) !== null) return null;
    const audit = config.server.mode === 'audit';
    const listed = isListed(config, place.registry);
    if (!audit && !writes && listed) await adoptByOwnLogin(gateway, place);
    const locked = audit ? [] : await findLocked(gateway, place, options);
    const approvalGiven = !audit && (await knowledge.access(place)).approvalGiven;
    // Audit mode knows nothing of what is approved.
    const isLocked = async (): Promise<boolean> =>
      audit ? refusesStrangers(gateway, place, ['denied'], options) : locked.length > 0;
    if (!(await maySendCredentials({ writes, audit, listed, approvalGiven }, isLocked))) {
      const untried = { ...place, authorization: null, read: false, push: false, untried: true } as const;
      return audit || locked.length > 0 ? null : { grant: untried, expiresAt: null };
    }

    const wanted = writes ? { actions: [...new Set(['pull' as const, ...actions])], alsoPull } : { actions };
    const { authorization, expiresAt } = await registries.exchange(place, credentials, wanted, options);
    // Some registries give anyone a token, with no access in it.
    const repository = registries.repository(place, { kind: 'caller', authorization });
    const read = await canRead(gateway, repository, locked, options);
    const push = !audit && actions.includes('push') && (await canPush(repository, options));
    return writes || read || audit ? { grant: { ...place, authorization, read, push }, expiresAt } : null;
  } catch (error) {
    // Credentials for one registry are offered for every scope, so a refusal is ordinary, and the pull may not need them.
    if (isRegistryError(error, 'denied', 'not-found', 'forbidden') || error instanceof DatabaseError) return null;
    throw error;
  }
}
