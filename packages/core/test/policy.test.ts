import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { BARS, evaluatePolicy, parseImage, SEVERITIES, STATES } from '../src/index.ts';
import { forAll, textFrom } from './property.ts';

const NOW = Date.parse('2027-01-10T00:00Z');
const DAY = 86_400_000;
const NO_CONDITIONS = {
  max_severity: null,
  min_severity: null,
  ignore_unfixed: false,
  no_new_findings: false,
  min_age: 0,
  ignore: [],
};

const named = (...names) => names.map((name) => parseImage(name, new Map()));
const finding = (severity, more = {}) => ({
  kind: 'vulnerability',
  id: 'CVE-1',
  package: 'ssl',
  path: '',
  severity,
  fixedVersion: '2',
  ...more,
});
const rule = (action, when = {}, match = '*/*') => ({
  name: action,
  match: [match],
  when: { ...NO_CONDITIONS, ...when },
  action,
  expires: null,
});

function evaluate(rules, changes = {}, now = NOW) {
  const subject = {
    names: named('quay.io/team/app:1'),
    state: 'scanned',
    outcome: 'findings',
    findings: [],
    predecessorFindings: null,
    firstSeenAt: new Date(NOW - DAY),
    withheld: false,
    incomplete: false,
  };
  return evaluatePolicy(rules, { ...subject, ...changes }, now);
}

describe('match', () => {
  const matches = (pattern, names) => evaluate([rule('review', {}, pattern)], { names }).rule !== null;

  test.each([
    ['quay.io/team/*', 'quay.io/team/a/b:1', true],
    ['quay.io/team/*', 'quay.io/team2/a', false],
    ['quay.io/app', 'quay.io/app:1', true],
    ['quay.io/app', 'quay.io/app2', false],
    ['quay.io/app:1.*', 'quay.io/app:1.2', true],
    ['quay.io/app:1.*', 'quay.io/app:102', false],
    ['quay.io/app:*', 'quay.io/app', false],
    ['quay.io/*-slim', 'quay.io/app:1-slim', false],
    ['host:5000/*', 'host:5000/a:1', true],
    ['quay.io/*', 'quay.io.example/a', false],
    ['quay.io/*', 'quay.io:5000/a', false],
    ['quay.io*/*', 'quay.io.example/a', false],
    ['*.corp.example/*', 'eu.corp.example/a', true],
    ['*.corp.example/*', 'notcorp.example/a', false],
    ['*.corp.example/*', 'other.example/eu.corp.example/a', false],
    ['*/team/*', 'other.example/a/team/b', false],
  ])('%s covers %s: %s', (pattern, name, expected) => expect(matches(pattern, named(name))).toBe(expected));

  test('takes any one name, but never the place of one with the tag of another', () => {
    const names = named('quay.io/a:1', 'quay.io/b:2');
    expect([matches('quay.io/b:2', names), matches('quay.io/a:2', names), matches('*/*', [])]).toEqual([
      true,
      false,
      false,
    ]);
  });

  test('agrees with a regular expression', async () => {
    await forAll(textFrom('a', 'b', '*', '*'), textFrom('a', 'b'), (glob, text) => {
      const expected = new RegExp(`^${glob.replaceAll('*', '.*')}$`).test(text);
      expect(matches(`quay.io/x${glob}`, named(`quay.io/x${text}`))).toBe(expected);
    });
  });
});

const exception = (end) => ({ max_severity: 'LOW', ignore: [{ id: 'cve-1', reason: 'unused', until: new Date(end) }] });
const unfixed = { max_severity: 'LOW', ignore_unfixed: true };
test.each([
  [{ max_severity: 'MEDIUM' }, [finding('MEDIUM')], null, true, 'no finding above medium'],
  [{ max_severity: 'MEDIUM' }, [finding('HIGH')], null, false, '1 finding above medium (CVE-1)'],
  [{ max_severity: 'HIGH' }, [finding('UNKNOWN')], null, false, 'unknown severity, counted as critical'],
  [{ max_severity: 'CRITICAL' }, [finding('UNKNOWN')], null, true, 'no finding above critical'],
  [{ min_severity: 'HIGH' }, [finding('HIGH')], null, true, '1 finding at high or above'],
  [{ min_severity: 'HIGH' }, [finding('MEDIUM'), finding('UNKNOWN')], null, false, 'not counting 1 finding of unknown'],
  [unfixed, [finding('HIGH', { fixedVersion: null })], null, true, 'overlooks 1 finding with no fix'],
  [unfixed, [finding('HIGH', { fixedVersion: null, kind: 'secret' })], null, false, 'above low'],
  [exception(NOW + 1), [finding('HIGH')], null, true, '(unused)'],
  [exception(NOW + 1), [finding('HIGH', { id: 'CVE-12\x1b' })], null, false, '(CVE-12\uFFFD)'],
  [exception(NOW), [finding('HIGH')], null, false, 'the exception for cve-1 ended'],
  [{ no_new_findings: true }, [], null, false, 'no approved predecessor'],
  [{ no_new_findings: true }, [finding('HIGH')], [finding('HIGH')], true, 'nothing that'],
  [{ no_new_findings: true }, [finding('LOW')], [], false, '1 finding that the approved predecessor lacks'],
])('condition %#: %j', (when, findings, predecessorFindings, holds, words) => {
  const [{ result, reasons }] = evaluate([rule('review', when)], { findings, predecessorFindings }).explanations;
  expect(result).toBe(holds ? 'decides' : 'does_not_hold');
  expect(reasons.join('\n')).toContain(words);
});

test('the first rule that matches and holds decides', () => {
  const rules = [
    rule('approve', {}, 'ghcr.io/*'),
    rule('reject', { min_severity: 'LOW' }),
    rule('review'),
    rule('approve'),
  ];
  const result = evaluate(rules);
  expect(result).toMatchObject({ rule: rules[2], action: 'review' });
  expect(result.explanations.map((one) => one.result)).toEqual([
    'does_not_match',
    'does_not_hold',
    'decides',
    'not_reached',
  ]);
  expect(evaluate([])).toEqual({ rule: null, action: null, lookAgainAt: null, explanations: [] });
});

test('a rule that is too early says when to look again, and then holds', () => {
  const rules = [
    rule('approve', { min_age: 5 * DAY }),
    rule('approve', { min_age: 3 * DAY }),
    rule('review'),
    rule('reject', { min_age: 2 * DAY }),
  ];
  expect(evaluate(rules)).toMatchObject({ action: 'review', lookAgainAt: new Date(NOW + 2 * DAY) });
  expect(evaluate(rules, {}, NOW + 2 * DAY - 1).action).toBe('review');
  expect(evaluate(rules, {}, NOW + 2 * DAY).action).toBe('approve');
  expect(evaluate([rule('approve')], { firstSeenAt: new Date(NOW + 5) })).toMatchObject({
    action: 'approve',
    lookAgainAt: null,
  });
});

test('a reject rule leaves an approved image in service, but stops its renewal', () => {
  const rules = [rule('reject'), rule('approve')];
  expect([evaluate(rules).action, evaluate(rules, { state: 'approved' }).action]).toEqual(['reject', 'review']);
});

test('even a rule with no conditions approves only what was wholly assessed and not withheld', async () => {
  const subject = fc.record({
    state: fc.constantFrom(...STATES),
    outcome: fc.constantFrom('findings', 'clean', 'not_assessed', null),
    withheld: fc.boolean(),
    incomplete: fc.boolean(),
    osUnchecked: fc.boolean(),
  });
  await forAll(subject, (one) => {
    const eligible =
      ['scanned', 'rescinded', 'approved'].includes(one.state) && ['findings', 'clean'].includes(one.outcome);
    expect(evaluate([rule('approve')], one).action).toBe(
      eligible && !one.withheld && !one.incomplete && !one.osUnchecked ? 'approve' : null,
    );
  });
});

test.each([
  ['not_assessed', { outcome: 'not_assessed' }],
  ['os_unchecked', { osUnchecked: true }],
  ['end_of_life', { endOfLife: true }],
  ['foreign_layers', { incomplete: true }],
  ['only_unchecked_packages', { outcome: 'not_assessed', uncheckedTypes: ['conda-pkg'] }],
  ['ambiguous_layers', { ambiguity: 'a reason' }],
])('the bar %s is lifted by its own name alone', (bar, subject) => {
  const allowing = (allow) => evaluate([{ ...rule('approve'), allow }], subject);
  const barred = allowing(BARS.filter((other) => other !== bar));
  expect([barred.action, allowing([bar]).action]).toEqual([null, 'approve']);
  expect(barred.explanations[0].reasons.at(-1)).toContain(`(${bar})`);
});

test.each(['approve', 'reject', 'review'])('a rule to %s with only modifiers leaves it to the next', (action) => {
  const result = evaluate([rule(action, { ignore_unfixed: true }), rule('review')]);
  expect(result.explanations.map((each) => each.result)).toEqual(['does_not_hold', 'decides']);
  expect(result.explanations[0].reasons.at(-1)).toContain('only modifiers');
});

test('one more finding never wins an approval', async () => {
  const severity = fc.constantFrom(...SEVERITIES);
  const any = fc
    .tuple(severity, fc.record({ id: fc.constantFrom('A', 'B'), fixedVersion: fc.constantFrom(null, '2') }))
    .map((parts) => finding(...parts));
  const some = fc.array(any, { maxLength: 3 });
  const when = fc.record({
    max_severity: fc.option(severity),
    ignore_unfixed: fc.boolean(),
    no_new_findings: fc.boolean(),
  });
  await forAll(when, some, some, any, (conditions, findings, predecessorFindings, extra) => {
    const approves = (all) =>
      evaluate([rule('approve', conditions)], { findings: all, predecessorFindings }).action === 'approve';
    return approves(findings) || !approves([...findings, extra]);
  });
});

const feedsThatAre = (state) => {
  const status = { state, publishedAt: state === 'missing' ? null : new Date(NOW - DAY) };
  return { feeds: { kev: status, epss: status } };
};
const cve = (more) => finding('HIGH', { id: 'CVE-2026-1111', ...more });
const exploited = cve({ knownExploitedSince: new Date(0) });
const until = (more) => ({ reason: 'unused', until: new Date(NOW + DAY), ...more });
const excepting = (more) => ({ max_severity: 'LOW', ignore: [until(more)] });
const libc = finding('HIGH', { package: 'libc6', source: 'glibc' });

test.each([
  [{ max_new_severity: 'LOW' }, [finding('HIGH'), finding('LOW', { id: 'CVE-2' })], [finding('HIGH')], true],
  [{ max_new_severity: 'LOW' }, [finding('HIGH')], [finding('MEDIUM')], false],
  [{ max_new_severity: 'HIGH' }, [finding('UNKNOWN')], [], false],
  [{ max_new_severity: 'CRITICAL' }, [], null, false],
  [{ min_new_severity: 'HIGH' }, [finding('HIGH')], [], true],
  [{ min_new_severity: 'HIGH' }, [finding('CRITICAL')], [finding('CRITICAL')], false],
  [{ min_new_severity: 'HIGH' }, [finding('CRITICAL')], null, false],
  [{ known_exploited: true }, [exploited], null, true],
  [{ known_exploited: true }, [cve()], null, false],
  [{ known_exploited: false }, [exploited], null, false],
  [{ known_exploited: false, ignore_unfixed: true }, [cve()], null, true],
  [{ max_epss: 0.1 }, [cve({ epss: 0.1 }), finding('HIGH', { id: 'GHSA-1' })], null, true],
  [{ max_epss: 0 }, [cve({ epss: 0.001 })], null, false],
  [{ max_epss: 0.1 }, [cve({ epss: null })], null, false],
  [excepting({ package: 'glibc' }), [libc], null, true],
  [excepting({ package: 'libc*', id: 'CVE-1' }), [libc], null, true],
  [excepting({ package: 'libc6', id: 'CVE-2' }), [libc], null, false],
  [excepting({ package: 'libc' }), [libc], null, false],
  [excepting({ package: '*' }), [finding('HIGH', { kind: 'secret', package: '' })], null, false],
])('with current feeds, %#: %j', (when, findings, predecessorFindings, holds) => {
  const result = evaluate([rule('review', when)], { findings, predecessorFindings, ...feedsThatAre('current') });
  expect(result.rule !== null).toBe(holds);
});

test.each([
  [[rule('approve', { known_exploited: false })]],
  [[rule('approve', { max_epss: 0.5 })]],
  [[rule('reject', { known_exploited: true }), rule('approve')]],
  [[rule('review', { known_exploited: true }), rule('approve')]],
])('only current feeds lead to an approval by %j', (rules) => {
  const actions = ['current', 'stale', 'missing'].map((state) => evaluate(rules, feedsThatAre(state)).action);
  expect(actions).toEqual(['approve', null, null]);
});

test('other missing data holds approvals back too, unless the rule fails anyway', () => {
  const after = (when, changes) => evaluate([rule('reject', when), rule('approve')], changes).action;
  expect(after({ min_new_severity: 'HIGH' }, { predecessorIsApart: true })).toBe(null);
  expect(after({ deny_licences: ['GPL*'] }, { packages: [{ name: 'old', licences: null }] })).toBe(null);
  expect(after({ known_exploited: true, min_severity: 'HIGH' }, {})).toBe('approve');
  expect(after({}, { vexProblem: 'it is not JSON' })).toBe(null);
});

test.each([
  ['GPL-3.0', true],
  ['gpl-3.0-or-later', true],
  ['GPL-3.0-only WITH GCC-exception-3.1', true],
  ['LGPL-3.0', false],
  ['AGPL-1.0', true],
  ['MIT OR GPL-3.0', false],
  ['AGPL-1.0 OR GPL-3.0', true],
  ['MIT AND GPL-3.0', true],
  ['(MIT OR ISC) AND (GPL-3.0+)', true],
  ['MIT AND (ISC OR GPL-3.0)', false],
  ['AGPL-3.0 or later', true],
  ...[
    'MIT, GPL-3.0',
    'MIT;GPL-3.0+',
    'MIT/GPL-3.0',
    'MIT & GPL-3.0',
    'MIT GPL-3.0',
    '(MIT, GPL-3.0)',
    'ISC, MIT, and GPL-3.0',
  ].map((list) => [list, true]),
  ['MIT, LGPL-3.0', false],
  ['ISC, MIT OR GPL-3.0', false],
  ['MIT | GPL-3.0', false],
])('the licence %s is denied: %s', (licence, denied) => {
  const packages = [{ name: 'lib', licences: ['Zlib', licence] }];
  const when = { deny_licences: ['GPL-3.0', 'AGPL-*'] };
  const actions = ['approve', 'reject'].map((action) => evaluate([rule(action, when)], { packages }).action);
  expect(actions).toEqual(denied ? [null, 'reject'] : ['approve', null]);
});

test('only an exception that names a licence excuses it, until its end', () => {
  const packages = [{ name: 'bash', licences: ['GPL-3.0'] }];
  const under = (more) => evaluate([rule('approve', { deny_licences: ['GPL*'], ignore: [until(more)] })], { packages });
  expect(under({ package: 'bash' }).action).toBe(null);
  expect(under({ package: 'bash', id: 'GPL-3.0' })).toMatchObject({
    action: 'approve',
    lookAgainAt: new Date(NOW + DAY),
  });
});

test('a rejection names the worst findings', () => {
  const findings = ['HIGH', 'HIGH', 'HIGH', 'CRITICAL', 'LOW'].map((each, at) => finding(each, { id: `CVE-${at}` }));
  expect(evaluate([rule('reject', { min_severity: 'HIGH' })], { findings }).reason).toBe(
    'policy rule reject: 4 findings at high or above (CVE-3 in ssl, CVE-0 in ssl, CVE-1 in ssl and 1 more)',
  );
});
