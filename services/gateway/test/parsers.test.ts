import { formatPlace, gatewayName, isDigest, isTag } from '@hermes/core';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { sliceVerified } from '../src/deliver/blobs/slice.ts';
import { Failure } from '../src/http/errors.ts';
import { parseRanges, rangesAfter } from '../src/parse/range.ts';
import { parseRoute } from '../src/parse/route.ts';
import { parseScopes } from '../src/parse/scope.ts';

const naming = { aliases: new Map([['corp', 'corp.test:5000']]), defaultRegistry: 'docker.io' };
const DIGEST = `sha256:${'a'.repeat(64)}`;
const forAll = (...property) =>
  fc.assert(fc.asyncProperty(...property), { seed: Number(process.env.TEST_SEED), numRuns: 1000 });
const joined = (parts, separator, maxLength) =>
  fc.array(fc.constantFrom(...parts), { minLength: 1, maxLength }).map((some) => some.join(separator));
const PLAIN = ['app', 'team', 'corp', 'a.test', 'a.test__5000', 'library', 'manifests', 'blobs', 'uploads', 'tags'];
const names = joined(
  [...PLAIN, ...PLAIN, ...PLAIN, '..', '.', '', '%2e%2e', 'a%2fb', 'App', 'a b', 'a\\b', 'a#', 'é'],
  '/',
  4,
);

test('a path is refused, or names a place that is safe in a URL and that reads back the same', async () => {
  const ends = joined(
    ['manifests/1', `manifests/${DIGEST}`, `blobs/${DIGEST}`, 'tags/list', 'manifests/..', ''],
    '/',
    2,
  );
  const queries = fc.oneof(
    fc.constantFrom('', '?ns=a.test', '?ns=corp', '?ns=a&ns=b'),
    fc.string().map((ns) => `?ns=${ns}`),
  );
  let accepted = 0;
  await forAll(names, ends, queries, async (name, end, query) => {
    let route = null;
    try {
      route = parseRoute(`/v2/${name}/${end}${query}`, naming);
    } catch (error) {
      expect(error).toBeInstanceOf(Failure);
      return;
    }
    accepted++;
    const path = `/v2/${route.place.repository}/tags/list`;
    expect(new URL(`https://${route.place.registry}${path}`).pathname).toBe(path);
    expect(path).not.toMatch(/%|\/\//);
    if (route.kind === 'manifest') expect(isTag(route.reference) || isDigest(route.reference)).toBe(true);
    expect(parseRoute(`/v2/${gatewayName(route.place)}/tags/list`, naming).place).toEqual(route.place);
  });
  expect(accepted).toBeGreaterThan(100);
});

test('any scopes give a few places, each once, and no action that was not asked for', async () => {
  const scope = fc
    .tuple(names, joined(['pull', 'push', 'x', ''], ',', 3))
    .map(([name, actions]) => `repository:${name}:${actions}`);
  await forAll(fc.array(fc.oneof(scope, scope, fc.string()), { maxLength: 40, size: 'max' }), async (texts) => {
    const scopes = parseScopes(texts, naming);
    expect(new Set(scopes.map(({ place }) => formatPlace(place))).size).toBe(scopes.length);
    expect(scopes.length).toBeLessThanOrEqual(16);
    for (const action of new Set(scopes.flatMap(({ actions }) => actions))) expect(texts.join()).toContain(action);
  });
});

test.each([
  ['repository:team/app:pull,push repository:docker.io/team/app:pull', ['docker.io/team/app pull,push']],
  ['repository:team/app:pull,push repository:a.test/team/app:pull', ['a.test/team/app pull']],
  ['repository:corp/app:* registry:catalog:* repository:A:pull', ['corp.test:5000/app pull,push,delete']],
])('the scopes %s', (text, expected) => {
  expect(parseScopes([text], naming).map(({ place, actions }) => `${formatPlace(place)} ${actions}`)).toEqual(expected);
});

test.each([
  ['bytes=0-0', [[0, 1]]],
  ['bytes=90-', [[90, 100]]],
  ['bytes=-10', [[90, 100]]],
  ['bytes=-500', [[0, 100]]],
  [
    'BYTES=1-2, 3-99999999999999999999999,200-',
    [
      [1, 3],
      [3, 100],
    ],
  ],
  ...['bytes=100-', 'bytes=-0'].map((header) => [header, 'unsatisfiable']),
  ...['bytes=5-1', 'bytes=-', 'lines=1-2', 'bytes=0-9,5-20', 'bytes=50-60,0-1'].map((header) => [header, null]),
])('the range %s of 100 bytes', (header, expected) => {
  expect(parseRanges(header, 100)).toEqual(
    Array.isArray(expected) ? expected.map(([start, end]) => ({ start, end })) : expected,
  );
});

test('any ranges that are accepted are cut rightly from any chunks, also after some bytes were sent', async () => {
  const blob = Buffer.from(Array.from({ length: 60 }, (_, index) => index));
  const bound = fc.oneof({ arbitrary: fc.nat(70), weight: 9 }, fc.constantFrom('', 'x'));
  const ascending = fc.array(bound, { minLength: 2, maxLength: 6 }).map((bounds) => bounds.sort((a, b) => a - b));
  let several = 0;
  await forAll(ascending, fc.integer({ min: 1, max: 20 }), fc.nat(10), async (bounds, size, sent) => {
    const ranges = parseRanges(
      `bytes=${bounds
        .map((at, index) => `${at}${index % 2 ? ',' : '-'}`)
        .join('')
        .replace(/,$/, '')}`,
      60,
    );
    if (!Array.isArray(ranges)) return;
    if (ranges.length > 1) several++;
    const chunks = Array.from({ length: Math.ceil(60 / size) }, (_, at) => blob.subarray(at * size, (at + 1) * size));
    const cut = Buffer.concat(await Array.fromAsync(sliceVerified(chunks, rangesAfter(ranges, sent))));
    expect(cut).toEqual(Buffer.concat(ranges.map(({ start, end }) => blob.subarray(start, end))).subarray(sent));
  });
  expect(several).toBeGreaterThan(50);
});
