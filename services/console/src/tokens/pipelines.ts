import { type Caller, KeysUnavailableError } from '@hermes/api';
import type { Config, Logger } from '@hermes/config';
import { objectOf, printableLine, textOf, UnauthenticatedError } from '@hermes/core';
import { decodeJwt, errors, type JWTPayload, type JWTVerifyGetKey, jwtVerify } from 'jose';
import { issuerKeys } from './issuer-keys.ts';

type Pipeline = Config['console']['pipelines'][number];

export interface Pipelines {
  /** The first entry of `console.pipelines` that a platform's OIDC token meets. */
  authenticate(jwt: string): Promise<Caller>;
}

const ALGORITHMS = ['RS256', 'RS384', 'RS512', 'PS256', 'PS384', 'PS512', 'ES256', 'ES384', 'ES512', 'EdDSA'];
const CLOCK_TOLERANCE_SECONDS = 30;

export function connectPipelines(pipelines: readonly Pipeline[], logger: Logger): Pipelines {
  // Clusters often have one issuer's name and keys of their own, so a token counts only for the entries whose keys signed it.
  const sources = Map.groupBy(pipelines, ({ issuer, jwks_file, ca_file }) => [issuer, jwks_file, ca_file].join('\n'));
  const keysOf = new Map<Pipeline, JWTVerifyGetKey>();
  for (const entries of sources.values()) {
    const keys = issuerKeys(entries[0] as Pipeline, logger);
    for (const entry of entries) keysOf.set(entry, keys);
  }

  return {
    async authenticate(jwt) {
      const claims = unverifiedClaims(jwt);
      const ofIssuer = pipelines.filter(({ issuer }) => issuer === claims.iss);
      if (ofIssuer.length === 0) throw refusal(`its issuer, ${shown(claims.iss)}, is not in console.pipelines`);
      const fitting = ofIssuer.filter((pipeline) => misfitsOf(pipeline, claims).length === 0);
      const failures: unknown[] = [];
      // With none that fits it is verified all the same: only a real token is told why it does not.
      for (const pipeline of fitting.length > 0 ? fitting : ofIssuer) {
        const failure = await verify(jwt, keysOf.get(pipeline) as JWTVerifyGetKey);
        if (failure !== null) failures.push(failure);
        else if (fitting.length > 0) return callerOf(pipeline, claims);
        else throw unmapped(ofIssuer, claims, logger);
      }
      throw failures.find((failure) => failure instanceof KeysUnavailableError) ?? failures[0];
    },
  };
}

function unverifiedClaims(jwt: string): JWTPayload {
  try {
    return decodeJwt(jwt);
  } catch {
    throw new UnauthenticatedError('the token is neither one that hermes made nor an OIDC token');
  }
}

/** Null if the issuer signed it and it is in force. */
async function verify(jwt: string, keys: JWTVerifyGetKey): Promise<Error | null> {
  const options = { algorithms: ALGORITHMS, requiredClaims: ['exp', 'sub'], clockTolerance: CLOCK_TOLERANCE_SECONDS };
  try {
    const { payload } = await jwtVerify(jwt, keys, options);
    if (textOf(payload.sub) === null) return refusal('its "sub" claim is not valid');
    return expiryOf(payload).toJSON() === null ? refusal('its "exp" claim is not valid') : null;
  } catch (error) {
    if (error instanceof KeysUnavailableError) return error;
    if (error instanceof errors.JWTExpired) return refusal('it has expired');
    if (!(error instanceof errors.JWTClaimValidationFailed)) return refusal('no key of its issuer signed it');
    if (error.claim === 'nbf' && error.reason === 'check_failed') return refusal('it is not valid yet');
    return refusal(`its "${error.claim}" claim is ${error.reason === 'missing' ? 'missing' : 'not valid'}`);
  }
}

/** The claims in which a token differs from an entry, with the token's values. */
function misfitsOf({ audience, claims: wanted }: Pipeline, claims: JWTPayload): [name: string, value: unknown][] {
  const misfits = wanted.flatMap(({ path, values }): [string, unknown][] => {
    const value = path.reduce<unknown>((within, name) => objectOf(within)[name], claims);
    const isScalar = ['string', 'number', 'boolean'].includes(typeof value);
    return isScalar && values.includes(String(value)) ? [] : [[path.join('.'), value]];
  });
  return [claims.aud].flat().includes(audience) ? misfits : [['aud', claims.aud], ...misfits];
}

/** It repeats what the token says, and never what the configuration wants. */
function unmapped(pipelines: readonly Pipeline[], claims: JWTPayload, logger: Logger): Error {
  const [nearest = []] = pipelines.map((each) => misfitsOf(each, claims)).sort((a, b) => a.length - b.length);
  const differences = nearest.map(([name, value]) => `${name} is ${shown(value)}`).join(', ');
  logger.info(
    { issuer: claims.iss, subject: claims.sub, differences },
    'an OIDC token fits no entry of console.pipelines',
  );
  return refusal(`it fits no entry of console.pipelines (${differences})`);
}

function callerOf({ name, issuer, role, match }: Pipeline, claims: JWTPayload): Caller {
  const subject = textOf(claims.sub);
  return {
    actor: { source: 'cli', name: `pipeline:${name}`, identity: { issuer, subject } },
    role,
    patterns: match.includes('*/*') ? null : match,
    key: `pipeline ${name} ${subject}`,
    bearer: { tokenId: null, expiresAt: expiryOf(claims) },
  };
}

function expiryOf({ exp = 0 }: JWTPayload): Date {
  return new Date(exp * 1000);
}

function refusal(why: string): Error {
  return new UnauthenticatedError(`the OIDC token is refused: ${why}`);
}

function shown(value: unknown): string {
  return value === undefined ? 'missing' : printableLine(JSON.stringify(value), 200);
}
