import { policyWarnings } from '@hermes/core';
import { expect, test } from 'vitest';
import { configFrom } from '../src/index.ts';
import { load, refusal } from './files.ts';

test('a rule is read whole, with exceptions from both places', async () => {
  const { policy } = await load(`
policy:
  - name: routine
    match: docker.io/library/*
    when:
      max_severity: Medium
      ignore_unfixed: true
      min_age: 3d
      ignore: [{ id: CVE-1, reason: unused, until: 2027-03-31 }]
    ignore: [{ id: CVE-2, reason: unused, until: "2027-03-31T12:00:00+02:00" }]
    action: approve
    expires: 90d`);
  const ignore = [
    { id: 'CVE-1', reason: 'unused', until: new Date('2027-04-01T00:00Z') },
    { id: 'CVE-2', reason: 'unused', until: new Date('2027-03-31T10:00Z') },
  ];
  const when = {
    max_severity: 'MEDIUM',
    min_severity: null,
    ignore_unfixed: true,
    no_new_findings: false,
    min_age: 259_200_000,
    ignore,
  };
  expect(policy).toEqual([
    { name: 'routine', match: ['docker.io/library/*'], when, action: 'approve', expires: 7_776_000_000 },
  ]);
});

test.each([
  ['*', '*/*'],
  ['index.docker.io/nginx:1.*', 'docker.io/library/nginx:1.*'],
  ['docker.io/*', 'docker.io/*'],
  ['corp/team/*', 'registry.example:5000/team/*'],
  ['*.Example.com/*', '*.example.com/*'],
])('the pattern %s is %s', async (match, expected) => {
  const registries = [{ host: 'registry.example:5000', alias: 'corp' }];
  const { policy } = await configFrom({ registries, policy: [{ name: 'a', match, action: 'review' }] });
  expect(policy[0].match).toEqual([expected]);
});

const approve = 'match: "*", action: approve';
test.each([
  ['action: approve', 'needs the key "match"'],
  ['match: "*"', 'needs the key "action"'],
  ['match: [], action: approve', 'must not be empty'],
  ['match: nginx, action: approve', 'write a registry and a repository'],
  ['match: library/*, action: approve', 'write a registry and a repository'],
  ['match: quay.io*/a, action: approve', 'no look-alike'],
  ['match: "*quay.io/a", action: approve', 'no look-alike'],
  ['match: quay.io/A, action: approve', 'lower-case'],
  ['match: "*", action: reject, expires: 1d', 'only for a rule that approves'],
  ['match: "*", action: reject, when: { min_severity: high, max_severity: low }', 'could never hold'],
  [`${approve}, expires: 0`, 'must be at least'],
  [`${approve}, expires: `, 'must not be empty'],
  [`${approve}, max_severity: low`, 'did you mean "when.max_severity"?'],
  [`${approve}, when: `, 'must not be empty'],
  [`${approve}, when: { max_severity: }`, 'must be one of'],
  [`${approve}, when: { min_age: }`, 'must not be empty'],
  [`${approve}, when: { no_new_findings: }`, 'must not be empty'],
  [`${approve}, when: { min_severity: low }`, 'use max_severity'],
  [`${approve}, ignore: [{ id: a, until: 2027-01-01 }]`, 'needs the key "reason"'],
  [`${approve}, ignore: [{ id: a, reason: " ", until: 2027-01-01 }]`, 'must not be empty'],
  [`${approve}, ignore: [{ id: a, reason: b }]`, 'needs the key "until"'],
  [`${approve}, ignore: [{ id: a, reason: b, until: 2027-02-30 }]`, 'is not a date'],
  [`${approve}, ignore: [{ id: a, reason: b, until: 2027-13-01 }]`, 'is not a date'],
  [`${approve} }\n  - { name: mine, ${approve}`, 'is already the name of policy[0]'],
])('a rule with %j is refused by name', async (keys, message) => {
  const text = await refusal(`policy:\n  - { name: mine, ${keys} }`);
  expect(text).toContain(message);
  expect(text).toMatch(/^line \d: policy\[\d\]\S* \(rule "mine"\)/);
});

const withRule = (more) => configFrom({ policy: [{ name: 'r', match: '*/*', action: 'approve', ...more }] });
const exceptions = [{ id: 'CVE-1', reason: 'unused', until: '2027-03-31' }];

test.each([
  [{ when: { ignore_unfixed: true } }, 1],
  [{ when: { ignore_unfixed: false } }, 1],
  [{ when: { ignore: [] } }, 1],
  [{ when: { ignore: exceptions, min_age: '0s' } }, 1],
  [{ ignore: exceptions }, 1],
  [{ when: { ignore_unfixed: false, max_severity: 'low' } }, 0],
  [{ when: { ignore_unfixed: true, min_age: '1d' } }, 0],
  [{}, 0],
])('a rule with %j loads, with %i warnings', async (more, count) => {
  expect(policyWarnings((await withRule(more)).policy)).toHaveLength(count);
});

test('allow takes the names of bars, on a rule that approves', async () => {
  expect((await withRule({ allow: ['end_of_life'] })).policy[0].allow).toEqual(['end_of_life']);
  await expect(withRule({ allow: ['eol'] })).rejects.toThrow(/allow.*end_of_life/s);
  await expect(withRule({ allow: ['end_of_life'], action: 'reject' })).rejects.toThrow('only for a rule that approves');
});

const ruleWith = (action, when) => configFrom({ policy: [{ name: 'a', match: '*', action, when }] });

test('the conditions on new findings, exploitation and licences are read', async () => {
  const { policy } = await load(`
policy:
  - name: a
    match: "*"
    when: { max_new_severity: Low, known_exploited: no, max_epss: 0.05, deny_licences: AGPL-* }
    ignore: [{ package: glibc, reason: unused, until: 2027-03-31 }]
    action: approve`);
  expect(policy[0].when).toMatchObject({
    max_new_severity: 'LOW',
    known_exploited: false,
    max_epss: 0.05,
    deny_licences: ['AGPL-*'],
    ignore: [{ package: 'glibc' }],
  });
});

test.each([
  ['approve', { min_new_severity: 'high' }, 'use max_new_severity'],
  ['approve', { known_exploited: true }, 'for being exploited'],
  ['reject', { max_epss: 0.5 }, 'for having low scores'],
  ['reject', { max_new_severity: 'low' }, 'use min_new_severity'],
  ['reject', { known_exploited: false }, 'use true'],
  ['review', { min_new_severity: 'high', max_new_severity: 'low' }, 'could never hold'],
  ['approve', { max_epss: 10 }, 'at most 1'],
  ['approve', { max_epss: '10%' }, 'a number'],
  ['approve', { max_epss: null }, 'must not be empty'],
  ['approve', { known_exploited: null }, 'must not be empty'],
  ['approve', { deny_licences: [] }, 'must not be empty'],
  ['approve', { deny_licences: null }, 'must not be empty'],
  ['approve', { max_severity: 'low', ignore: [{ reason: 'x', until: '2027-01-01' }] }, '"id" or "package"'],
])('a rule to %s when %j is refused', async (action, when, words) => {
  await expect(ruleWith(action, when)).rejects.toThrow(words);
});
