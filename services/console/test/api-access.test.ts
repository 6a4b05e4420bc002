// These go through every operation in the OpenAPI document, so a new one is covered as soon as it is registered.

import { openApiDocument } from '@hermes/api/server';
import { hashToken, newToken } from '@hermes/core';
import { loadPlatform } from '@hermes/db';
import { buildIndex, cleanImage } from '@hermes/testkit';
import { createDatabase } from '@hermes/testkit/vitest';
import { Ajv } from 'ajv';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { callApi, makeToken, operationsOf, sampleRequest } from './support/api.ts';
import { report, vulnerabilities } from './support/reports.ts';
import { startWorld, type World } from './support/world.ts';

const DOCUMENT = openApiDocument('/api/v1');
const OPERATIONS = operationsOf(DOCUMENT);
const ROLES = ['viewer', 'ci', 'reviewer'];
const [OWN, FOREIGN] = ['registry.example/shop/app', 'registry.example/vault/keys'];
const SECRETS = ['hush-package', 'hush-reason', 'hush-tag', 'hush-agent'];
// A stream then has something to show, and ends by itself.
const PAST_EVENTS = { last: 1000, follow: false };

const ajv = new Ajv({ strict: false, validateFormats: false });
const [own, shared, foreign, foreignNew] = ['own', 'shared', 'foreign', 'new'].map((seed, at) =>
  cleanImage({ seed, platform: at === 2 ? 'linux/arm64' : 'linux/amd64' }),
);
const foreignIndex = buildIndex([foreign]);
const listing = buildIndex([own, foreign]);

let world: World;
const call = (token, ...request) => callApi(world.site.url, token, ...request);
const rolesOf = ({ description }) => /^Roles: ([a-z, ]+)\./.exec(description)[1].split(', ');

beforeAll(async () => {
  world = await startWorld(await createDatabase(), { console: { api_requests_per_minute: 1_000_000 } });
  const named = (name, contents) => ({ ...contents, ArtifactName: name });
  const hushed = report(vulnerabilities(2), { packages: { 'hush-package': '1.0' } });

  await world.add(`${FOREIGN}:hush-tag`, foreignIndex);
  await world.scan(`${FOREIGN}:hush-tag`, foreign, named(`${FOREIGN}:hush-tag`, hushed));
  await world.decide('approve', `${FOREIGN}:hush-tag`, foreign, { reason: 'hush-reason' });
  await world.request('validate_approved', `${FOREIGN}:hush-tag`, foreign, { user_agent: 'hush-agent' });
  await world.add(`${FOREIGN}:new`, foreignNew);
  await world.scan(`${FOREIGN}:new`, foreignNew, named(`${FOREIGN}:new`, hushed));
  await world.stub(`${FOREIGN}:stub`);

  // Both repositories have this one, and its report was made in the other.
  await world.add(`${FOREIGN}:shared`, shared);
  await world.scan(`${FOREIGN}:shared`, shared, named(`${FOREIGN}:shared`, report()));
  await world.decide('approve', `${FOREIGN}:shared`, shared);
  await world.add(`${OWN}:shared`, shared);

  await world.add(`${OWN}:1`, own);
  await world.scan(`${OWN}:1`, own, named(`${OWN}:1`, report(vulnerabilities(3))));
  // An index can list anyone's digest.
  world.registry.put('shop/app', 'listing', listing);
  world.registry.deleteManifest('shop/app', foreign.digest);
  await world.add(`${OWN}:listing`, { ...listing, children: [] });
});
afterAll(async () => {
  await world.stop();
  expect(world.log.filter((line) => line.includes('API request failed'))).toEqual([]);
});

/** All that a verdict, a pin or a grant would change. */
function decided(digests = null) {
  return Promise.all([
    world.query(
      `select digest, state, decided_by, reason, expires_at from manifests
       where ($1::text[] is null and state in ('approved', 'rejected', 'rescinded')) or digest = any($1) order by digest`,
      [digests],
    ),
    digests ?? world.query("select id, manifest from tags where pinned or stub_state = 'rejected' order by id"),
    digests ?? world.query('select name from api_tokens where revoked_at is null order by id'),
  ]);
}

/** The values with which a verdict on a platform would hold. */
async function valuesFor(image, { digest }) {
  const { state, reportId } = (await loadPlatform(world.db, digest)) ?? { state: 'approved', reportId: 1 };
  return { image, digest, state, report_id: reportId, table: true, ...PAST_EVENTS };
}

/** An answer is what the document says that it is. */
function expectDocumented(operation, { status, headers, json, text }) {
  const what = `${operation.operationId}: ${status} ${text.slice(0, 300)}`;
  const type = headers.get('content-type');
  const content = (operation.responses[status] ?? operation.responses.default).content[type];
  expect(content, what).toBeDefined();
  expect(status, what).not.toBe(500);
  if (json === null) return;
  const validate = ajv.compile(status === 200 ? content.schema : DOCUMENT.components.schemas.Problem);
  expect(validate(json) || validate.errors, what).toBe(true);
}

it('serves the document to anyone, with a name and a route of its own for each operation', async () => {
  const { status, json } = await call(null, 'GET /openapi.json');
  expect([status, json.paths]).toEqual([200, JSON.parse(JSON.stringify(DOCUMENT.paths))]);
  const { ENDPOINTS } = await import('@hermes/api/server');
  expect(new Set(OPERATIONS.map(({ operationId }) => operationId)).size).toBe(ENDPOINTS.length);
});

describe('every operation', () => {
  it('refuses a missing, expired, revoked or foreign token, and changes nothing', async () => {
    const [expired, revoked] = [
      await makeToken(world.db, 'reviewer', { expiresAt: new Date(Date.now() + 300) }),
      await makeToken(world.db, 'reviewer'),
    ];
    await world.query('update api_tokens set revoked_at = now() where hash = $1', [hashToken(revoked)]);
    await world.query('select pg_sleep_until(expires_at) from api_tokens where hash = $1', [hashToken(expired)]);
    const part = (json) => Buffer.from(JSON.stringify(json)).toString('base64url');
    const stranger = `${part({ alg: 'RS256' })}.${part({ iss: 'https://issuer.invalid', exp: 2 ** 32 })}.c2ln`;
    const tokens = { missing: null, expired, revoked, 'of another hermes': newToken(), 'of another issuer': stranger };

    const [before, values] = [await decided(), await valuesFor(`${OWN}:1`, own)];
    for (const operation of OPERATIONS) {
      for (const [kind, token] of Object.entries(tokens)) {
        const answer = await call(token, ...sampleRequest(operation, values));
        const seen = [answer.status, answer.headers.get('www-authenticate')];
        expect(seen, `${operation.operationId}, ${kind}`).toEqual([401, expect.stringMatching(/^Bearer/)]);
      }
    }
    expect(await decided()).toEqual(before);
  });

  it.each(['viewer', 'ci'])('admits a %s only where it says so, and lets them decide nothing', async (role) => {
    const token = await makeToken(world.db, role);
    const before = await decided();
    for (const values of [await valuesFor(`${OWN}:1`, own), await valuesFor(`${OWN}:shared`, shared)]) {
      for (const operation of OPERATIONS) {
        const answer = await call(token, ...sampleRequest(operation, values));
        expectDocumented(operation, answer);
        const isBarred = answer.status === 403 && answer.json.detail.includes('takes the role');
        expect(isBarred, operation.operationId).toBe(!rolesOf(operation).includes(role));
      }
    }
    expect(await decided()).toEqual(before);
  });

  it('names a field that it does not know, and a required one that is missing', async () => {
    const token = await makeToken(world.db, 'reviewer');
    const [before, values] = [await decided(), await valuesFor(`${OWN}:1`, own)];
    const naming = (field) => ({ status: 400, json: { errors: [{ field }] } });
    for (const operation of OPERATIONS) {
      const [line, body] = sampleRequest(operation, values);
      const stray = body ? [line, { ...body, typo: 1 }] : [`${line}${line.includes('?') ? '&' : '?'}typo=1`];
      expect(await call(token, ...stray), operation.operationId).toMatchObject(naming('typo'));
      for (const field of operation.requestBody?.content['application/json'].schema.required ?? []) {
        expect(await call(token, line, { ...body, [field]: undefined }), operation.operationId).toMatchObject(
          naming(field),
        );
      }
    }
    expect(await decided()).toEqual(before);
  });

  it.each(ROLES)('tells a %s with patterns nothing of another repository, and leaves that as it is', async (role) => {
    const token = await makeToken(world.db, role, { patterns: ['registry.example/shop/*'] });
    const others = [foreign.digest, foreignNew.digest];
    const before = await decided(others);
    const attempts = [
      { table: true, ...PAST_EVENTS },
      { table: true, ...PAST_EVENTS, term: 'hush-package', query: 'hush-package', search: 'vault' },
      await valuesFor(`${FOREIGN}:hush-tag`, foreign),
      await valuesFor(`${FOREIGN}:new`, foreignNew),
      await valuesFor(`${OWN}@${foreign.digest}`, foreign),
      await valuesFor(`${OWN}:1@${foreignIndex.digest}`, foreignIndex),
      await valuesFor(`${OWN}:1`, foreignNew),
      await valuesFor(`${OWN}:listing`, foreign),
      await valuesFor(`${OWN}@${listing.digest}`, foreign),
      // A verdict on this one would hold in both repositories, by design.
      { ...(await valuesFor(`${OWN}:shared`, shared)), state: 'voided' },
    ];
    const sent = new Set();
    for (const values of attempts) {
      for (const operation of OPERATIONS.filter((each) => rolesOf(each).includes(role))) {
        const request = sampleRequest(operation, values);
        const asked = decodeURIComponent(JSON.stringify(request));
        // Most operations take few of the values, and would get the same request again and again.
        if (sent.has(asked)) continue;
        sent.add(asked);
        const answer = await call(token, ...request);
        expectDocumented(operation, answer);
        const leaked = [...SECRETS, 'vault', foreignNew.digest].filter(
          (secret) => answer.text.includes(secret) && !asked.includes(secret),
        );
        expect(leaked, `${asked}: ${answer.text.slice(0, 2000)}`).toEqual([]);
      }
    }
    expect(await decided(others)).toEqual(before);
  });

  it('does not tell a token with patterns how a digest stands that its repository lacks', async () => {
    const token = await makeToken(world.db, 'ci', { patterns: ['registry.example/shop/*'] });
    const { json } = await call(token, 'POST /checks', { images: [{ image: `${OWN}@${foreign.digest}` }] });
    expect(json.images).toMatchObject([{ state: 'not_found', platforms: [] }]);
    const listed = await call(token, `GET /images/${OWN}:listing`);
    expect(listed.json.platforms).toMatchObject([{ digest: own.digest }]);
  });

  it.each(['/images', '/events'])('pages %s for a token with patterns as if nothing else were there', async (path) => {
    const token = await makeToken(world.db, 'viewer', { patterns: ['registry.example/shop/*'] });
    const { items: all } = (await call(token, `GET ${path}?limit=1000`)).json;
    const pages = [];
    for (let cursor = ''; cursor !== null; ) {
      const { json } = await call(token, `GET ${path}?limit=1${cursor && `&cursor=${cursor}`}`);
      pages.push(json.items);
      cursor = json.next;
    }
    expect(all.length).toBeGreaterThan(1);
    expect(pages).toEqual(all.map((item) => [item]));
    const other = await call(token, `GET ${path}?limit=1&${path === '/images' ? 'name' : 'image'}=${FOREIGN}`);
    expect(other.json).toEqual({ items: [], next: null });
  });

  it("keeps from a token with patterns why another repository's image was rejected", async () => {
    const banned = cleanImage({ seed: 'banned' });
    await world.add(`${FOREIGN}:banned`, banned);
    await world.decide('reject', `${FOREIGN}:banned`, banned, { reason: 'hush-reason' });
    const index = buildIndex([banned]);
    world.registry.put('shop/app', 'bait', index);
    world.registry.deleteManifest('shop/app', banned.digest);
    await world.add(`${OWN}:bait`, { ...index, children: [] });
    const reasons = async (image, patterns) => {
      const token = await makeToken(world.db, 'viewer', { patterns });
      const checked = await call(token, 'POST /checks', { images: [{ image }] });
      const requested = await call(token, 'POST /requests', { image, reason: 'needed' });
      return [checked.json.images[0].reason, requested.json.reason];
    };
    const withheld = expect.stringContaining('in another repository');
    expect(await reasons(`${OWN}:bait`, [OWN])).toEqual([withheld, withheld]);
    expect(await reasons(`${FOREIGN}:banned`, [FOREIGN])).toEqual(['hush-reason', 'hush-reason']);
  });

  it('refuses a day that the month does not have', async () => {
    const answer = await call(await makeToken(world.db, 'viewer'), 'GET /events?since=2030-02-30T00:00:00Z');
    expect(answer).toMatchObject({ status: 400, json: { errors: [{ field: 'since' }] } });
  });

  // Last, since these verdicts hold.
  it('admits a reviewer, and answers as the document says', async () => {
    const token = await makeToken(world.db, 'reviewer');
    const worked = new Set();
    for (const operation of OPERATIONS) {
      const answer = await call(token, ...sampleRequest(operation, await valuesFor(`${FOREIGN}:new`, foreignNew)));
      expectDocumented(operation, answer);
      expect(answer.status, `${operation.operationId}: ${answer.text}`).not.toBeOneOf([401, 403]);
      if (answer.status === 200) worked.add(operation.operationId);
    }
    // So the requests above were good ones, and were refused for their tokens.
    expect([...worked]).toEqual(expect.arrayContaining(['approveImage', 'rejectImage', 'getReport', 'scanImage']));
  });
});
