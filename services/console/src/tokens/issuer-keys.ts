import { KeysUnavailableError } from '@hermes/api';
import { type Config, type Logger, readTextFile } from '@hermes/config';
import { HermesError, isPrivateChannel, messageOf, objectOf, printableLine, textOf } from '@hermes/core';
import { createLocalJWKSet, errors, type JSONWebKeySet, type JWTVerifyGetKey } from 'jose';
import { providerFetch } from '../sign-in/fetch.ts';

type KeySource = Pick<Config['console']['pipelines'][number], 'issuer' | 'jwks_file' | 'ca_file'>;

const TIMEOUT = 10_000;
const FRESH_FOR = 600_000;
/** How long keys outlast their issuer's outage. */
const USABLE_FOR = 3_600_000;
/** Anyone can send a token with an unknown key, and that must not become a flood at the issuer. */
const PAUSE = 10_000;

/** The keys of a configured issuer. Where they come from never depends on a token. */
export function issuerKeys(source: KeySource, logger: Logger): JWTVerifyGetKey {
  let keys: JWTVerifyGetKey | undefined;
  let loadedAt = -Infinity;
  let triedAt = -Infinity;
  let failing = false;
  let loading = Promise.resolve();

  async function load(): Promise<void> {
    try {
      const set = source.jwks_file === '' ? await fetchKeys(source) : JSON.parse(readTextFile(source.jwks_file));
      keys = createLocalJWKSet(set as JSONWebKeySet);
      loadedAt = Date.now();
      failing = false;
    } catch (error) {
      failing = true;
      const cause = [error, Object(error).cause].filter(Boolean).map(messageOf).join(': ');
      logger.warn({ issuer: source.issuer, cause: printableLine(cause, 300) }, "an issuer's keys could not be read");
    }
  }

  function refresh(): Promise<void> {
    if (Date.now() - triedAt >= PAUSE) {
      triedAt = Date.now();
      loading = load();
    }
    return loading;
  }

  const unavailable = (): HermesError =>
    new KeysUnavailableError(`hermes cannot read the keys of ${source.issuer}; the console's log has the cause`);

  const lookUp: JWTVerifyGetKey = (header, token) => {
    if (keys === undefined || Date.now() - loadedAt >= USABLE_FOR) throw unavailable();
    return keys(header, token);
  };

  return async (header, token) => {
    const age = Date.now() - loadedAt;
    // An issuer that hangs must not hold up each request while its keys still serve.
    if (failing && age < USABLE_FOR) void refresh();
    else if (age >= FRESH_FOR) await refresh();
    try {
      return await lookUp(header, token);
    } catch (error) {
      if (!(error instanceof errors.JWKSNoMatchingKey)) throw error;
      await refresh();
      if (failing) throw unavailable();
      return lookUp(header, token);
    }
  };
}

async function fetchKeys({ issuer, ca_file }: KeySource): Promise<unknown> {
  const metadata = objectOf(await fetchJson(`${issuer.replace(/\/$/, '')}/.well-known/openid-configuration`, ca_file));
  if (metadata.issuer !== issuer) throw new HermesError(`its discovery document is that of ${metadata.issuer}`);
  const url = URL.parse(textOf(metadata.jwks_uri) ?? '');
  if (url === null || !isPrivateChannel(url)) throw new HermesError('its discovery document has no https jwks_uri');
  return fetchJson(url.href, ca_file);
}

async function fetchJson(url: string, caFile: string): Promise<unknown> {
  const response = await providerFetch(caFile, 'the ca_file of console.pipelines')(url, {
    method: 'GET',
    headers: { accept: 'application/json, application/jwk-set+json' },
    body: undefined,
    redirect: 'manual',
    signal: AbortSignal.timeout(TIMEOUT),
  });
  if (response.status !== 200) throw new HermesError(`${url} answered ${response.status}`);
  return response.json();
}
