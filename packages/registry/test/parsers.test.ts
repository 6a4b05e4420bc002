import * as fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { parseChallenge } from '../src/auth/challenge.ts';
import { mainScope } from '../src/auth/scope.ts';
import { nextPage, pageQuery } from '../src/http/link.ts';
import { quotaOf } from '../src/http/quota.ts';

const RUNS = { seed: Number(process.env.TEST_SEED), numRuns: 500 };
const soup = (...words) => fc.array(fc.oneof(fc.constantFrom(...words), fc.string())).map((parts) => parts.join(''));
const bearer = (realm, service = null, scope = null) => ({ scheme: 'bearer', realm, service, scope });

describe('challenges', () => {
  it.each([
    [
      'Bearer realm="https://a/t",service="s",scope="repository:x:pull,push"',
      bearer('https://a/t', 's', 'repository:x:pull,push'),
    ],
    ['bearer Realm = "https://a/t" , SERVICE=s', bearer('https://a/t', 's')],
    ['Bearer realm=https://a/t?x=1,service=a:5000', bearer('https://a/t?x=1', 'a:5000')],
    ['Basic realm="x", Bearer realm="https://a/t"', bearer('https://a/t')],
    ['Basic realm="Bearer realm=\\"https://a/t\\""', { scheme: 'basic' }],
    ['Negotiate, BASIC', { scheme: 'basic' }],
    ['Bearer service="s"', null],
    ['Digest realm="x"', null],
    [undefined, null],
  ])('reads %s', (header, expected) => {
    expect(parseChallenge(header)).toEqual(expected);
  });

  it('reads back any quoted values', async () => {
    const text = fc.string({ minLength: 1 });
    const quote = (value) => `"${value.replace(/["\\]/g, '\\$&')}"`;
    const property = fc.property(text, text, text, (realm, service, scope) => {
      const header = `Bearer scope=${quote(scope)}, realm=${quote(realm)},service=${quote(service)}`;
      expect(parseChallenge(header)).toEqual(bearer(realm, service, scope));
    });
    await fc.assert(property, RUNS);
  });

  it('gives no Bearer challenge without a realm, whatever the text', async () => {
    const property = fc.property(soup('Bearer ', 'Basic ', 'realm=', '"', '\\', ',', '='), (header) => {
      const challenge = parseChallenge(header);
      return challenge?.scheme !== 'bearer' || challenge.realm.length > 0;
    });
    await fc.assert(property, RUNS);
  });

  it.each([
    [null, 'repository:app:pull,push'],
    ['repository:app:pull', 'repository:app:pull,push'],
    ['repository:prefix/app:pull', 'repository:prefix/app:pull,push'],
    ['repository:base:pull repository:app:pull,push', 'repository:app:pull,push'],
    ['repository:base:pull', 'repository:app:pull,push'],
    ['aws', 'aws'],
  ])('asks for one scope when offered %s', (offered, scope) => {
    const need = { repository: 'app', actions: ['pull', 'push'], alsoPull: ['base'] };
    expect(mainScope(bearer('r', 's', offered), need)).toBe(scope);
  });
});

describe('links', () => {
  it.each([
    ['</v2/a/tags/list?n=2&last=b>; rel="next"', { n: 2, last: 'b' }],
    ['<https://elsewhere.test/x?last=a%2Fb>;rel=next', { last: 'a/b' }],
    ['</x?last=a>; rel="prev"; title="<a>, b", </x?last=c>; REL="last next"', { last: 'c' }],
    ['</x?n=2&next_page=a%3D>; rel="next"', { cursor: 'n=2&next_page=a%3D' }],
    ['</x?last=a>; rel="nextish"', null],
    ['</x>; rel="next"', null],
    [undefined, null],
  ])('reads %s', (header, expected) => {
    expect(nextPage(header)).toEqual(expected);
  });

  it('asks for the next page with the query that the registry gave', async () => {
    const queries = fc.dictionary(fc.constantFrom('last', 'token', 'a b'), fc.string({ minLength: 1 }), { minKeys: 1 });
    const property = fc.property(queries, (fields) => {
      const query = `?${new URLSearchParams(fields)}`;
      expect(pageQuery(nextPage(`</v2/_catalog${query}>; rel="next"`))).toBe(query);
    });
    await fc.assert(property, RUNS);
  });

  it('lets no header or cursor change more of a URL than its query', async () => {
    const property = fc.property(soup('</x?', '>; rel=next', '<', '>', '"', '#', '/../', 'n=', '&', '\r\n'), (text) => {
      for (const page of [nextPage(text) ?? {}, { cursor: text }, { last: text }]) {
        expect(pageQuery(page)).toMatch(/^(\?[\w%+*.=&-]+)?$/);
      }
    });
    await fc.assert(property, RUNS);
  });
});

it.each([
  ['100;w=21600', '76;w=21600', { limit: 100, remaining: 76, windowSeconds: 21_600 }],
  ['10; w=3600', '0', { limit: 10, remaining: 0, windowSeconds: 3600 }],
  ['600', '599', null],
  ['0;w=60', '0;w=60', null],
  ['100;w=60', '-1;w=60', null],
  ['99999999999;w=60', '1;w=60', null],
  ['100;w=60', undefined, null],
])('reads the quota headers %s and %s', (limit, remaining, quota) => {
  const headers = { 'ratelimit-limit': limit, 'ratelimit-remaining': remaining };
  expect(quotaOf({ headers, moved: 'no' })).toEqual(quota);
});
