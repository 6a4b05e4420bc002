import { expect, it } from 'vitest';
import { cautionOnName, matchesVersion, parseSearchTerm, refuseUnknownForm } from '../src/index.ts';
import { compareVersions } from '../src/search/versions.ts';

it.each([
  [
    'debian',
    '0:1.0~~-1 0:1.0~rc1-1 0:1.0-1~bpo1 0:1.0-1 0:1.0-1+deb12u2 0:1.0-1+deb12u10 0:1.0a-1 0:1.0+b-1 0:1.0.0-1 0:1.10-1 1:0.1-1',
  ],
  ['redhat', '0:1.0~rc1-1 0:1.0-1.el9 0:1.0-1.el9_2 0:1.0-10 0:1.0^git1-1 0:1.0a-1 0:1.0.0-1 0:1.10-1 2:0.1-1'],
  ['alpine', '1.0_alpha-r0 1.0_rc1-r0 1.0_rc10-r0 1.0-r2 1.0-r10 1.0_git1-r0 1.0_p1-r0 1.0a-r0 1.0.1-r0 1.10-r0'],
  ['npm', '1.0.0-2 1.0.0-alpha 1.0.0-alpha.1 1.0.0-alpha.beta 1.0.0-beta.2 1.0.0-beta.11 1.0.0 v1.9.0 1.10.0+build'],
  ['python-pkg', '1.0.dev1 1.0a1.dev1 1.0a1 1.0a2.post1 1.0b1 1.0RC1 1.0 1.0.post1.dev1 1.0-1 1.0.1 1.10 1!0.1'],
  ['jar', '2.0-beta9 2.9 2.14.1.RELEASE 2.15'],
])('orders the versions of %s', (type, ascending) => {
  const versions = ascending.split(' ');
  for (const [i, left] of versions.entries()) {
    for (const [j, right] of versions.entries()) {
      expect(compareVersions(type, left, right), `${left} against ${right}`).toBe(Math.sign(i - j));
    }
  }
});

it.each([
  ['xz>=5.6.0,<=5.6.1', 'debian', '5.6.1-1', true],
  ['xz@>= 5.6.0 < 5.6.2', 'debian', '5.4.1-0.2', false],
  ['zlib<=1.2.13', 'debian', '1:1.2.13.dfsg-1', true],
  ['zlib<1:1.2.13.dfsg-2', 'debian', '1:1.2.13.dfsg-1', true],
  ['ssl=3.0.11', 'alpine', '3.0.11-r4', true],
  ['ssl<3.0.11-r4', 'alpine', '3.0.11-r4', false],
  ['torch==2.0', 'python-pkg', '2.0.0+cpu', true],
  ['django!=4.2', 'python-pkg', '4.2.0', false],
  ['ssl@3.0', 'debian', '1:3.0.11-1', true],
  ['ssl@3.0', 'debian', '3.01', false],
  ['ssl@1.1.1*', 'debian', '1.1.1w-1', true],
  ['@babel/core@7.x', 'npm', '7.20.1', true],
  ['a@1.2 || >=2', 'npm', '2.1.0', true],
  ['a@1.2 || >=2', 'npm', '1.3.0', false],
  ['log4j<2.0', 'jar', '2.0-beta9', null],
  ['log4j>1,<2.0,!=2.0-beta9', 'jar', '2.0-beta9', false],
  ['lodash<=4.17', 'npm', '4.17.20', null],
  ['lodash==4.17', 'npm', '4.17.20', null],
  ['lodash>=4.17.5,<=4.17', 'npm', '4.17.20', null],
  ['lodash<=4.17', 'npm', '4.170.0', false],
  ['lodash<4.17', 'npm', '4.17.20', false],
  ['django@4.2.0', 'python-pkg', '4.2', true],
  ['django@4.2.0', 'python-pkg', '4.2.1', false],
  ['xz@5.4.1-0.2', 'debian', '5.4.1-0.2', true],
  ['xz=1.0-1.1', 'debian', '1.0-1.1', true],
  ['xz>=5.4~', 'debian', '5.4~rc1-1', true],
  ['app@1', 'gobinary', '', null],
])('holds %j against the %s version %j', (query, type, version, expected) => {
  expect(matchesVersion(parseSearchTerm(query), type, version)).toBe(expected);
});

it.each([
  ...[
    '',
    '<2',
    'a<',
    'a@^1.2',
    'a^1',
    'a@~1.2',
    'a~=1.2',
    'a=>1',
    'a@1 - 2',
    'a@1..2',
    'a@1.2.0-1.4.0',
    'a@[1,2)',
    'a@1,2',
  ],
  ...[
    'a@latest',
    'a<1.*',
    'a@1.x.x',
    'a@1||',
    'a 1.2',
    'a:1.2',
    'a,b',
    'lib?',
    'libc6:amd64',
    '2021-44228',
    'log4j.jar',
  ],
  ...['a@5.4-5.6', 'a@4-5', 'a@1.0.1a-1.0.1f', 'a@4.17.', 'a@4.17.0+', 'a<4.', 'openssl-3.0', 'openssl-3.x'],
  ...['npm:lodash', 'npm/lodash', 'go:golang.org/x/net', 'maven:org.a:b', 'nginx:latest', 'other:lib', 'lodash:'],
  ...['https://example.test/CVE-2021-44228', 'openssl.x86_64', 'lodash.tgz', 'lodash.'],
  ...['a>=1.0.2,<1.1, >=3.0,<3.0.17', 'a>1,<1', 'a=1,=2'],
])('does not understand %j', (query) => {
  expect(() => refuseUnknownForm(parseSearchTerm(query))).toThrow(/say what to find|is not/);
});

it.each([
  'libstdc++6',
  'libldap-2.5-0',
  'org.apache:log4j-core',
  'junit:junit',
  '*:log4j',
  'golang.org/x/net',
  'CVE-2021-*',
  'cve-2021-44228',
])('takes %j for a name', (query) => expect(() => refuseUnknownForm(parseSearchTerm(query))).not.toThrow());

it.each([
  ...['DSA-5417-1', 'dla-3449-1', 'USN-6119-1', 'GHSA-jfh8-c2jp-5v3q', 'GO-2023-1234'].map((id) => [id, 'its CVE']),
  ...['openssl-3', 'openssl3.0'].map((name) => [name, 'PACKAGE@VERSION']),
  ...['CVE-2021-44228', 'alsa-lib', 'libc6'].map((name) => [name, 'no caution']),
])('cautions when nothing is named %j', (query, words) => {
  expect(cautionOnName(parseSearchTerm(query)) ?? 'no caution').toContain(words);
});
