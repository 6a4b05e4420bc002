import { expect, test } from 'vitest';
import { checkReproduction } from '../src/scan/reproduce.ts';

const reportOf = ({ os = {}, item = {}, ids = ['A'] } = {}) => ({
  SchemaVersion: 2,
  Metadata: { OS: { Family: 'alpine', Name: '3.22.1', ...os } },
  Results: [
    {
      Packages: [{ Name: 'libssl', Version: '1', SrcName: 'openssl', ...item }],
      Vulnerabilities: ids.map((VulnerabilityID) => ({ VulnerabilityID, PkgName: 'libssl' })),
    },
  ],
});
const NO_SYSTEM = { sign: null, releases: [], apkRepositories: [] };
const following = (branch) => ({ ...NO_SYSTEM, apkRepositories: [`https://mirror.example/alpine/${branch}/main\n`] });

test.each([
  ['a finding', { ids: ['A', 'B'] }, NO_SYSTEM],
  ['extended support', { os: { extended: true } }, NO_SYSTEM],
  ['the supplier', { os: { Supplier: 'rapidfort' } }, NO_SYSTEM],
  ['a source package', { item: { SrcName: 'other' } }, NO_SYSTEM],
  ["Red Hat's content sets", { item: { BuildInfo: { ContentSets: ['rhel-9'] } } }, NO_SYSTEM],
  ["Alpine's branch", {}, following('edge')],
])('a package list that loses %s cannot stand in for the image', (_, whole, system) => {
  expect(checkReproduction(reportOf(whole), reportOf(), system)).toBeUndefined();
});

test('one that loses nothing can, and what it alone matches is remembered', () => {
  expect(checkReproduction(reportOf(), reportOf(), following('v3.22'))).toEqual([]);
  expect(checkReproduction(reportOf(), reportOf({ ids: ['A', 'B'] }), NO_SYSTEM)).toEqual([
    expect.stringContaining('"B"'),
  ]);
});
