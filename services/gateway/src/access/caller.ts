import { type Caller, type Place, samePlace } from '@hermes/core';
import { type Access, ANONYMOUS, type Repository } from '@hermes/registry';
import { isRegistryError } from '@hermes/review';
import type { Gateway } from '../gateway.ts';
import type { Call } from '../http/call.ts';
import { Failure } from '../http/errors.ts';

/** What a registry gave the holder of a token for one repository. */
export interface Grant extends Place {
  /** The header to send upstream on their behalf. */
  readonly authorization: string | null;
  /** A real request showed that they can read it. */
  readonly read: boolean;
  /** A real request showed that they can push to it. */
  readonly push: boolean;
  /** Their credentials were not sent, since nothing private was approved there at the time. */
  readonly untried?: true;
}

/** Who is asking, as far as one repository is concerned. */
export interface Visitor extends Caller {
  readonly hasToken: boolean;
  readonly grant: Grant | null;
  /** A new token may open what this one does not. */
  readonly mayRenew: boolean;
  /** The operator lends hermes's own login for this registry's approved images. */
  readonly shared: boolean;
}

/** The grants in the request's token, or null if it has none. A bad token is refused. */
export async function readGrants(gateway: Gateway, call: Call): Promise<readonly Grant[] | null> {
  const header = call.header('authorization');
  if (header?.slice(0, 7).toLowerCase() !== 'bearer ') return null;
  const token = await gateway.sealer.open('token', header.slice(7).trim());
  if (token === null)
    throw new Failure('UNAUTHORIZED', 'the token is not valid, or has expired', { invalidToken: true });
  return token.grants;
}

export function visitorAt({ config }: Gateway, place: Place, grants: readonly Grant[] | null): Visitor {
  const found = grants?.find((each) => samePlace(each, place));
  const mayRenew = found?.untried === true;
  const grant = found === undefined || mayRenew ? null : found;
  const shared =
    config.server.mode === 'enforce' && config.registries.some(({ host, share }) => share && host === place.registry);
  return { admitted: shared || grant?.read === true, hasToken: grants !== null, grant, mayRenew, shared };
}

/** For work whose result callers share: a token is used only if it has been shown to read the repository. */
export function provenOnly(visitor: Visitor): Visitor {
  return visitor.admitted ? visitor : { ...visitor, grant: null };
}

/** The caller's own access upstream, and never hermes's. */
export function ownAccess({ grant }: Visitor): Access {
  return grant?.authorization ? { kind: 'caller', authorization: grant.authorization } : ANONYMOUS;
}

/** Reads approved content, or what might be, with what the caller may use: their own access, then what is shared. */
export async function readAs<Result>(
  { registries }: Gateway,
  place: Place,
  visitor: Visitor,
  read: (repository: Repository) => Promise<Result>,
): Promise<Result> {
  const lent = visitor.shared ? await registries.logins(place.registry) : [];
  const own = ownAccess(visitor);
  const [first = ANONYMOUS, ...others] = own === ANONYMOUS ? [...lent, ANONYMOUS] : [own, ...lent];
  let attempt = read(registries.repository(place, first));
  for (const access of others) {
    attempt = attempt.catch((error: unknown) =>
      isRegistryError(error, 'denied') ? read(registries.repository(place, access)) : Promise.reject(error),
    );
  }
  return attempt;
}
