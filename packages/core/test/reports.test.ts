import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { ContentError, diffReports, isAtLeast, parseSeverity, readReport, UsageError } from '../src/index.ts';
import { forAll } from './property.ts';

const read = (...Results) => readReport({ SchemaVersion: 2, Results });
const flaw = (VulnerabilityID, more = {}) => ({
  VulnerabilityID,
  PkgName: 'ssl',
  InstalledVersion: '1',
  Severity: 'HIGH',
  ...more,
});
const secrets = {
  Class: 'secret',
  Target: '/key',
  Secrets: [{ RuleID: 'private-key', Severity: 'HIGH', Match: 'hunter2' }],
};

test.each([
  ['not_assessed', []],
  ['not_assessed', [secrets]],
  ['not_assessed', [{ Class: 'os-pkgs' }]],
  ['clean', [{ Class: 'os-pkgs', Packages: [{ Name: 'ssl' }] }]],
  ['findings', [{ Class: 'os-pkgs', Packages: [{ Name: 'ssl' }] }, secrets]],
  ['findings', [{ Class: 'lang-pkgs', Vulnerabilities: [flaw('A')] }]],
])('the outcome is %s', (outcome, results) => expect(read(...results).summary.outcome).toBe(outcome));

const system = { Class: 'os-pkgs', Packages: [{ Name: 'ssl' }] };
const npm = { Class: 'lang-pkgs', Packages: [{ Name: 'lodash' }] };

test.each([
  ['alpine', '3.22.0', [system, npm], 'clean', false],
  [undefined, undefined, [npm], 'clean', false],
  ['activestate', '1', [npm], 'clean', false],
  ['alpine', '3.22.0', [{ Class: 'os-pkgs' }, npm], 'clean', true],
  ['fedora', '41', [npm], 'clean', true],
  ['none', '', [npm], 'clean', true],
  ['coreos', '4.19', [system, npm], 'clean', true],
  ['debian', 'forky/sid', [system], 'not_assessed', true],
])('%s %s is told apart by whether its packages were checked', (Family, Name, Results, outcome, osUnchecked) => {
  const { summary } = readReport({ SchemaVersion: 2, Metadata: { OS: { Family, Name } }, Results });
  expect(summary).toMatchObject({ outcome, osUnchecked });
});

test.each([null, [], {}, { SchemaVersion: 1 }].map((value) => [value]))('%j is not a report', (value) => {
  expect(() => readReport(value)).toThrow(ContentError);
});

test("findings are counted with the fixable apart, and a secret's text is left behind", () => {
  const report = readReport({
    SchemaVersion: 2,
    Metadata: { OS: { Family: 'debian', Name: '10', EOSL: true } },
    Results: [
      secrets,
      {
        Class: 'os-pkgs',
        Type: 'debian',
        Packages: [{ Name: 'ssl', Epoch: 1, Version: '2', Release: '3' }],
        Vulnerabilities: [flaw('A'), flaw('B', { FixedVersion: '2' }), flaw('C', { Severity: 'odd' })],
      },
    ],
  });
  expect(report.summary).toMatchObject({
    os: 'debian 10',
    endOfLife: true,
    secrets: 1,
    counts: { HIGH: { total: 3, fixable: 2 }, UNKNOWN: { total: 1, fixable: 0 } },
  });
  expect(report.packages).toMatchObject([{ name: 'ssl', version: '1:2-3', type: 'debian', path: '' }]);
  expect(JSON.stringify(report)).not.toContain('hunter2');
});

test('no finding is lost, whatever its fields hold', async () => {
  const item = fc.dictionary(fc.constantFrom(...Object.keys(flaw('A')), 'FixedVersion'), fc.jsonValue({ maxDepth: 1 }));
  await forAll(fc.array(item, { maxLength: 4 }), (items) => {
    const { counts } = read({ Vulnerabilities: items, Secrets: items, Packages: items }).summary;
    expect(Object.values(counts).reduce((sum, { total }) => sum + total, 0)).toBe(items.length * 2);
  });
});

test('an upgrade changes the package, but not a finding that outlives it', () => {
  const version = (number, ...ids) =>
    read({
      Class: 'os-pkgs',
      Target: `app:${number}`,
      Packages: [{ Name: 'ssl', Version: number }],
      Vulnerabilities: ids.map((id) => flaw(id, { InstalledVersion: number })),
    });
  expect(diffReports(version('1', 'A', 'B'), version('2', 'B', 'C'))).toMatchObject({
    findings: { added: [{ id: 'C' }], removed: [{ id: 'A' }] },
    packages: { added: [{ version: '2' }], removed: [{ version: '1' }] },
  });
});

test.each([
  ['whose path holds the version', { PkgPath: 'Django-4.2.1/METADATA' }, { PkgPath: 'Django-4.2.10/METADATA' }, 0, 0],
  ['that is rated higher', { Severity: 'UNKNOWN' }, { Severity: 'LOW' }, 1, 0],
  ['that is rated lower', { Severity: 'HIGH' }, { Severity: 'LOW' }, 0, 0],
  ['in another package', {}, { PkgName: 'tls' }, 1, 1],
  ["in a language package that has an OS package's name", {}, { PkgPath: 'node_modules/ssl' }, 1, 1],
])('a finding %s', (_, before, after, added, removed) => {
  const [a, b] = [before, after].map((more) => read({ Class: 'os-pkgs', Vulnerabilities: [flaw('A', more)] }));
  const { findings } = diffReports(a, b);
  expect([findings.added.length, findings.removed.length]).toEqual([added, removed]);
});

test("a finding has its source package, and the score of the vendor who rated it before NVD's", () => {
  const CVSS = { nvd: { V2Score: 5, V3Score: 9.8 }, redhat: { V3Score: 7.5 } };
  const { findings } = read({
    Packages: [{ Name: 'ssl', SrcName: 'openssl' }],
    Vulnerabilities: [flaw('A', { CVSS, SeveritySource: 'redhat' }), flaw('B', { CVSS }), flaw('C', { PkgName: 'z' })],
  });
  expect(findings.map(({ source, cvss }) => `${source} ${cvss}`)).toEqual(['openssl 7.5', 'openssl 9.8', 'z null']);
});

test('a difference is that of two sets', async () => {
  const ids = fc.subarray([...'ABCDE']);
  await forAll(ids, ids, (before, after) => {
    const [a, b] = [before, after].map((all) => read({ Vulnerabilities: all.map((id) => flaw(id)) }));
    const { added, removed } = diffReports(a, b).findings;
    expect(added.map(({ id }) => id)).toEqual(after.filter((id) => !before.includes(id)));
    expect(removed.map(({ id }) => id)).toEqual(before.filter((id) => !after.includes(id)));
  });
});

test('severities', () => {
  expect(['MEDIUM', 'HIGH', 'CRITICAL'].map((one) => isAtLeast(one, parseSeverity('High')))).toEqual([
    false,
    true,
    true,
  ]);
  expect(() => parseSeverity('severe')).toThrow(UsageError);
});

test('secrets of one rule in one file are compared by their number', () => {
  const keys = (length) => read({ ...secrets, Secrets: Array(length).fill(secrets.Secrets[0]) });
  const sizes = (before, after) =>
    Object.values(diffReports(keys(before), keys(after)).findings).map(({ length }) => length);
  expect([sizes(1, 3), sizes(3, 1), sizes(2, 2)]).toEqual([
    [2, 0],
    [0, 2],
    [0, 0],
  ]);
});
