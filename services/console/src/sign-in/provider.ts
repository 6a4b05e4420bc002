import type { Config } from '@hermes/config';
import { type JsonObject, objectOf, storable, textOf } from '@hermes/core';
import type { ConsoleSession } from '@hermes/db';
import * as client from 'openid-client';
import { clientAuthMethods, isClientRefused } from './client-auth.ts';
import { providerFetch } from './fetch.ts';

export type OidcSettings = NonNullable<Config['console']['oidc']>;

/** What ties the provider's answer to the browser that asked. */
export interface Attempt {
  readonly state: string;
  readonly nonce: string;
  readonly verifier: string;
}

export interface Identified {
  readonly session: ConsoleSession;
  /** Why the provider named no groups at all. `overage` is Entra's word for too many to fit in a token. */
  readonly groupsLeftOut: 'overage' | 'no claim' | null;
}

export interface Provider {
  authorizationUrl(attempt: Attempt): Promise<URL>;
  /** Trades the code in the callback's query for the person. */
  identify(query: string, attempt: Attempt): Promise<Identified>;
}

const TIMEOUT_SECONDS = 10;

/** The provider is first asked at the first sign-in, so that its outage does not keep the console from starting. */
export function connectProvider(settings: OidcSettings, redirectUri: string): Provider {
  let known: client.Configuration | undefined;
  const configuration = async (): Promise<client.Configuration> => (known ??= await discover(settings));
  return {
    async authorizationUrl({ state, nonce, verifier }) {
      return client.buildAuthorizationUrl(await configuration(), {
        redirect_uri: redirectUri,
        scope: settings.scopes.join(' '),
        state,
        nonce,
        code_challenge: await client.calculatePKCECodeChallenge(verifier),
        code_challenge_method: 'S256',
      });
    },
    async identify(query, { state, nonce, verifier }) {
      const provider = await configuration();
      const checks = { expectedState: state, expectedNonce: nonce, pkceCodeVerifier: verifier, idTokenExpected: true };
      const tokens = await withClientAuth(settings, provider, (authenticated) =>
        client.authorizationCodeGrant(authenticated, new URL(`${redirectUri}${query}`), checks),
      );
      let claims: JsonObject = tokens.claims() ?? {};
      const subject = String(claims.sub);
      const overage = isOverage(claims, settings.groups_claim);
      // Many providers keep the ID token small, and give the rest only when asked.
      const lacksGroups = groupsOf(claims, settings.groups_claim) === null;
      const lacksVerified = settings.groups_claim === 'email' && claims.email_verified === undefined;
      const incomplete = lacksGroups || lacksVerified || nameOf(claims) === subject;
      if (incomplete && provider.serverMetadata().userinfo_endpoint !== undefined) {
        const more = client.fetchUserInfo(provider, tokens.access_token, subject);
        // Entra's UserInfo is on another host and has no groups, so its failure must not hide the overage.
        claims = { ...(await (overage ? more.catch(() => ({})) : more)), ...claims };
      }
      const theirs = groupsOf(claims, settings.groups_claim);
      const groups = [...settings.reviewer_groups, ...settings.viewer_groups].filter((group) =>
        theirs?.includes(group),
      );
      // All of them, since an approval rule may name any.
      const named = (theirs ?? []).flatMap((group) => (typeof group === 'string' ? [storable(group)] : []));
      const voter = { issuer: settings.issuer, subject: storable(subject), groups: named };
      return {
        session: { actor: nameOf(claims), issuer: settings.issuer, subject, groups, voter },
        groupsLeftOut: theirs !== null ? null : overage ? 'overage' : 'no claim',
      };
    },
  };
}

function discover(
  { issuer, client_id, ca_file }: OidcSettings,
  auth?: client.ClientAuth,
): Promise<client.Configuration> {
  // With no TLS to vouch for the token endpoint, the ID token's signature is checked.
  const execute = /^http:/i.test(issuer) ? [client.allowInsecureRequests, client.enableNonRepudiationChecks] : [];
  const options = { execute, timeout: TIMEOUT_SECONDS, [client.customFetch]: providerFetch(ca_file) };
  return client.discovery(new URL(issuer), client_id, undefined, auth, options);
}

/** Runs a request to the token endpoint with each authentication method, until the provider accepts the client. */
async function withClientAuth<Result>(
  settings: OidcSettings,
  provider: client.Configuration,
  request: (authenticated: client.Configuration) => Promise<Result>,
): Promise<Result> {
  let refusal: unknown;
  for (const method of clientAuthMethods(settings, provider.serverMetadata())) {
    try {
      // Only discovery sets the library up for Entra's issuers, so it is repeated for each method.
      return await request(await discover(settings, method));
    } catch (error) {
      if (!isClientRefused(error)) throw error;
      refusal = error;
    }
  }
  throw refusal;
}

function isOverage(claims: JsonObject, claim: string): boolean {
  return claim in objectOf(claims._claim_names) || (claim === 'groups' && String(claims.hasgroups) === 'true');
}

/** An address that the provider calls unverified could be anyone's. */
function emailOf(claims: JsonObject): string | null {
  return String(claims.email_verified) === 'false' ? null : textOf(claims.email);
}

function nameOf(claims: JsonObject): string {
  return emailOf(claims) ?? textOf(claims.preferred_username) ?? String(claims.sub);
}

/** The claim of that very name, or else the one at that dotted path, as in `realm_access.roles`. */
function groupsOf(claims: JsonObject, claim: string): unknown[] | null {
  // Google has no groups, so people are listed by their address.
  if (claim === 'email' && textOf(claims.email) !== null) return [emailOf(claims)];
  const value = claims[claim] ?? claim.split('.').reduce<unknown>((within, key) => objectOf(within)[key], claims);
  return value === undefined || value === null ? null : [value].flat();
}
