import { expect, it } from 'vitest';
import { breakDown, countLicences, groupByFix, readImageConfig } from '../src/index.ts';

const finding = (id, name, more = {}) => ({
  ...{ kind: 'vulnerability', id, package: name, source: name, version: '1.0-1', path: '', type: 'debian' },
  ...{ severity: 'HIGH', fixedVersion: null, layer: 'base', knownExploitedSince: null, epss: null, ...more },
});
const npm = (id, version, fixedVersion) => finding(id, 'tar', { type: 'node-pkg', path: 'app', version, fixedVersion });

it('groups by source package, leads with what is exploited, and sets kernel headers apart', () => {
  const exploited = { knownExploitedSince: new Date(0) };
  const findings = [
    finding('A', 'libc6', { source: 'glibc', severity: 'CRITICAL' }),
    finding('A', 'libc-bin', { source: 'glibc', severity: 'CRITICAL' }),
    finding('K', 'linux-libc-dev', { source: 'linux', severity: 'CRITICAL', ...exploited }),
    finding('B', 'git', { severity: 'LOW', layer: 'own', ...exploited }),
    // Anyone can give a language package this name.
    finding('C', 'linux-headers', { type: 'node-pkg', path: 'app', layer: 'own' }),
  ];
  const { advisories, exploited: known, kernelHeaders, origins } = breakDown(findings, ['base']);
  expect(advisories.map((each) => `${each.id} ${each.source} ${each.findings.length}`)).toEqual([
    'B git 1',
    'A glibc 2',
    'C linux-headers 1',
  ]);
  expect(known.map(({ id }) => id)).toEqual(['B', 'K']);
  expect([kernelHeaders.length, origins.base.length, origins.own.length]).toEqual([1, 2, 2]);
  expect(breakDown(findings, []).origins).toBeNull();
  expect(breakDown([finding('A', 'old', { layer: null })], ['base']).origins).toBeNull();
});

it.each([
  [[finding('A', 'a', { fixedVersion: '1.0-1+u9' }), finding('B', 'a', { fixedVersion: '1.0-1+u10' })], ['1.0-1+u10']],
  [[npm('A', '4.1.0', '5.0.2, 3.9.9, 4.2.0'), npm('B', '4.1.0', '>=4.1.5')], ['4.2.0']],
  [
    [npm('A', '4.1.0', '4.2.0, 5.0.2'), npm('A', '5.0.0', '4.2.0, 5.0.2')],
    ['4.2.0', '5.0.2'],
  ],
  [[npm('A', '1.0.0', 'abc'), npm('B', '1.0.0', 'def'), npm('C', '1.0.0', null)], ['abc, def']],
])('names the upgrade that mends every finding of a package (%#)', (findings, versions) => {
  expect(groupByFix(findings).map(({ fixedVersion }) => fixedVersion)).toEqual(versions);
});

it("reads an image's config, and guesses its base from the history", () => {
  const [layer, cmd] = [{ created_by: 'RUN make' }, { created_by: ' CMD ["sh"]', empty_layer: true }];
  const read = (ImageConfig) => readImageConfig({ Metadata: { DiffIDs: ['a', 'b', 'c'], ImageConfig } });
  const config = { Entrypoint: ['node'], Cmd: ['.', 7] };
  expect(read({ config, created: '0001-01-01T00:00:00Z', history: [layer, cmd, layer, cmd, layer, cmd] })).toEqual({
    ...{ user: 'root', command: ['node', '.'], builtAt: null, source: null, layers: ['a', 'b', 'c'], baseLayers: 2 },
  });
  expect(read({ history: [layer, layer, layer, cmd] }).baseLayers).toBe(0);
  expect(read({ history: [layer, cmd, layer] }).baseLayers).toBe(0);
  expect(readImageConfig({})).toBeNull();
});

it('counts the packages under each licence', () => {
  expect(countLicences([{ licences: ['GPL', 'MIT', 'MIT'] }, { licences: ['MIT'] }, { licences: null }])).toEqual([
    { licence: 'MIT', packages: 2 },
    { licence: 'GPL', packages: 1 },
  ]);
});
