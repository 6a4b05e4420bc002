import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { KeysUnavailableError } from '@hermes/api';
import { configFrom } from '@hermes/config';
import { UnauthenticatedError } from '@hermes/core';
import { tempDir } from '@hermes/testkit';
import { UnsecuredJWT } from 'jose';
import { afterEach, beforeEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { connectPipelines } from '../src/tokens/pipelines.ts';
import { newKey, startIssuer } from './support/issuer.ts';

const AUDIENCE = 'https://hermes.example';
const inSeconds = (seconds) => Math.floor(Date.now() / 1000) + seconds;
const later = (milliseconds) => vi.setSystemTime(Date.now() + milliseconds);
let issuer: Awaited<ReturnType<typeof startIssuer>>;
let log: string[];

const entry = (more = {}) => ({
  ...{ name: 'shop', issuer: issuer.url, audience: AUDIENCE, match: 'corp.test/shop/*' },
  claims: { repository_id: 42, ref: ['refs/heads/main', 'refs/heads/next'] },
  ...more,
});
const configOf = (...pipelines) => configFrom({ console: { pipelines } });

async function connect(...entries) {
  const logger = { info: () => {}, warn: ({ cause }) => log.push(cause) };
  return connectPipelines((await configOf(...entries)).console.pipelines, logger).authenticate;
}

function keyFile(...keys) {
  const file = join(tempDir(), 'jwks.json');
  writeFileSync(file, JSON.stringify({ keys: keys.map(({ jwk }) => jwk) }));
  return file;
}

beforeEach(async () => {
  issuer = await startIssuer({ aud: AUDIENCE, repository_id: '42', ref: 'refs/heads/main' });
  log = [];
});
afterEach(() => {
  vi.useRealTimers();
  issuer.stop();
});

describe("a pipeline's OIDC token", () => {
  it('gets the role and the patterns of the first entry that it fits, and never a vote', async () => {
    const authenticate = await connect(
      entry(),
      entry({ name: 'branches', claims: { repository_id: 42 }, role: 'viewer', match: '*' }),
    );
    const credential = await authenticate(await issuer.sign({ aud: ['other', AUDIENCE], ref: 'refs/heads/next' }));
    expect(credential).toMatchObject({ role: 'ci', patterns: ['corp.test/shop/*'], bearer: { tokenId: null } });
    expect(credential.actor).toEqual({
      source: 'cli',
      name: 'pipeline:shop',
      identity: { issuer: issuer.url, subject: 'repo:acme/shop:ref:refs/heads/main' },
    });
    expect(await authenticate(await issuer.sign({ ref: 'refs/heads/x' }))).toMatchObject({
      role: 'viewer',
      patterns: null,
    });
    expect(issuer.requests).toEqual(['/.well-known/openid-configuration', '/keys']);
  });

  it('is refused, with the cause, for each thing that can be wrong with it', async () => {
    const authenticate = await connect(entry());
    const [header, , signature] = (await issuer.sign({ repository_id: '7' })).split('.');
    const [, payload] = (await issuer.sign()).split('.');
    const stranger = await newKey('first', 'RS256');
    const publicKeyAsSecret = { privateKey: Buffer.from(issuer.keys[0].jwk.n), alg: 'HS256', kid: 'first' };
    const claims = JSON.parse(Buffer.from(payload, 'base64url'));
    const cases = [
      ['', 'neither'],
      ['a.b.c', 'neither'],
      [issuer.sign({ exp: inSeconds(-60) }), 'it has expired'],
      [issuer.sign({ exp: undefined }), '"exp" claim is missing'],
      [issuer.sign({ exp: 1e300 }), '"exp" claim is not valid'],
      [issuer.sign({ nbf: inSeconds(120) }), 'not valid yet'],
      [issuer.sign({ sub: undefined }), '"sub" claim is missing'],
      [issuer.sign({ sub: 7 }), '"sub" claim is not valid'],
      [issuer.sign({ iss: `${issuer.url}/` }), 'is not in console.pipelines'],
      [issuer.sign({ iss: undefined }), 'its issuer, missing,'],
      [issuer.sign({ aud: `${AUDIENCE}.other` }), 'aud is "https://hermes.example.other"'],
      [issuer.sign({ aud: undefined }), 'aud is missing'],
      [issuer.sign({ repository_id: '421' }), 'repository_id is "421"'],
      [issuer.sign({ repository_id: ['42'] }), 'repository_id is ["42"]'],
      [issuer.sign({ ref: 'refs/heads/MAIN' }), 'ref is "refs/heads/MAIN"'],
      [issuer.sign({ ref: undefined }), 'ref is missing'],
      [`${header}.${payload}.${signature}`, 'no key of its issuer'],
      [`${header}.${payload}.`, 'no key of its issuer'],
      [new UnsecuredJWT(claims).encode(), 'no key of its issuer'],
      [issuer.sign({}, publicKeyAsSecret), 'no key of its issuer'],
      [issuer.sign({}, stranger), 'no key of its issuer'],
      [issuer.sign({}, stranger, { jwk: stranger.jwk }), 'no key of its issuer'],
      // Only a real token learns which of its claims do not fit.
      [issuer.sign({ ref: 'other' }, stranger), 'no key of its issuer'],
    ];
    for (const [token, cause] of cases) {
      const error = await authenticate(await token).catch((thrown) => thrown);
      expect(error, cause).toBeInstanceOf(UnauthenticatedError);
      expect(error.message).toContain(cause);
    }
  });

  it('never makes hermes ask an issuer that is not configured', async () => {
    const other = await startIssuer({ aud: AUDIENCE, repository_id: '42', ref: 'refs/heads/main' });
    onTestFinished(other.stop);
    const authenticate = await connect(entry());
    await expect(authenticate(await other.sign())).rejects.toThrow('is not in console.pipelines');
    const pointing = await other.sign({ iss: issuer.url }, other.keys[0], { jku: `${other.url}/keys` });
    await expect(authenticate(pointing)).rejects.toThrow('no key of its issuer');
    expect(other.requests).toEqual([]);
  });

  it("follows its issuer's keys as they rotate, and does not ask for each token", async () => {
    const authenticate = await connect(entry());
    const [old, next] = [issuer.keys[0], await newKey('next')];
    await authenticate(await issuer.sign());
    issuer.keys = [next];
    for (let count = 0; count < 5; count++) await expect(authenticate(await issuer.sign())).rejects.toThrow('no key');
    expect(issuer.requests).toHaveLength(2);
    later(11_000);
    expect((await authenticate(await issuer.sign())).role).toBe('ci');
    await expect(authenticate(await issuer.sign({}, old))).rejects.toThrow('no key');

    issuer.keys = [old];
    later(601_000);
    await expect(authenticate(await issuer.sign({}, next))).rejects.toThrow('no key');
  });

  it("outlasts an hour of its issuer's outage, and is then neither taken nor called bad", async () => {
    const authenticate = await connect(entry());
    await authenticate(await issuer.sign());
    issuer.down = true;
    later(3_000_000);
    expect((await authenticate(await issuer.sign())).role).toBe('ci');
    await expect(authenticate(await issuer.sign({}, await newKey('new')))).rejects.toThrow(KeysUnavailableError);
    later(700_000);
    await expect(authenticate(await issuer.sign())).rejects.toThrow(KeysUnavailableError);
    expect(log.at(-1)).toContain('answered 503');
    issuer.down = false;
    later(11_000);
    expect((await authenticate(await issuer.sign())).role).toBe('ci');
  });

  it.each([
    [{ issuer: 'https://other.test' }, 'is that of https://other.test'],
    [{ jwks_uri: 'file:///keys.json' }, 'no https jwks_uri'],
    [{ jwks_uri: undefined }, 'no https jwks_uri'],
  ])('is not checked by a discovery document with %o', async (change, cause) => {
    Object.assign(issuer.discovery, change);
    await expect((await connect(entry()))(await issuer.sign())).rejects.toThrow(KeysUnavailableError);
    expect(log).toEqual([expect.stringContaining(cause)]);
  });

  it('is checked against a file, and two clusters of one name are kept apart by their keys', async () => {
    const [prod, test] = [await newKey('k'), await newKey('k')];
    const cluster = (name, key, namespace) =>
      entry({ name, claims: { 'kubernetes.io': { namespace } }, jwks_file: keyFile(key) });
    const authenticate = await connect(cluster('prod', prod, ['ci', 'deploy']), cluster('test', test, 'ci'));
    const from = async (key, namespace) => authenticate(await issuer.sign({ 'kubernetes.io': { namespace } }, key));
    expect((await from(prod, 'ci')).actor.name).toBe('pipeline:prod');
    expect((await from(test, 'ci')).actor.name).toBe('pipeline:test');
    await expect(from(test, 'deploy')).rejects.toThrow(UnauthenticatedError);
    await expect(from(prod, 'default')).rejects.toThrow('kubernetes.io.namespace is "default"');
    expect(issuer.requests).toEqual([]);
  });
});

describe('console.pipelines', () => {
  const GITHUB = 'https://token.actions.githubusercontent.com';

  it.each([
    [{ claims: undefined }, 'needs the key "claims"'],
    [{ claims: {} }, "would admit other people's"],
    [{ claims: { aud: AUDIENCE, ref: 'main', ref_protected: true } }, "would admit other people's"],
    [{ claims: { 'kubernetes.io': { serviceaccount: { name: 'ci' } } } }, "would admit other people's"],
    [{ issuer: GITHUB, claims: { environment: 'production', actor: 'me' } }, 'repository_id, repository'],
    [{ issuer: `${GITHUB}/`, claims: { actor: 'me' } }, 'repository_id, repository'],
    [{ issuer: GITHUB, claims: { job_workflow_ref: 'acme/ci/x.yml@main' } }, "would admit other people's"],
    [{ issuer: 'https://gitlab.com', claims: { ref: 'main' } }, 'project_id, project_path'],
    [{ claims: { sub: 'repo:acme/*' } }, 'claims.sub: is compared exactly'],
    [{ claims: { sub: '' } }, 'must be a value'],
    [{ claims: { sub: null } }, 'must be a value'],
    [{ claims: { sub: [] } }, 'must be a value'],
    [{ claims: { sub: {} } }, 'must be a value'],
    [{ role: 'reviewer' }, 'must be one of ci, viewer'],
    [{ issuer: 'http://ci.test' }, 'must begin with https://'],
    [{ audience: undefined }, 'needs the key "audience"'],
    [{ match: undefined }, 'needs the key "match"'],
    [{ match: [] }, 'must not be empty'],
    [{ match: 'corp.test/shop:v1' }, 'has a tag'],
  ])('refuses %j', async (change, cause) => {
    await expect(configOf(entry(change))).rejects.toThrow(cause);
  });

  it('refuses two entries of one name', async () => {
    await expect(configOf(entry(), entry())).rejects.toThrow('is already the name');
  });
});
