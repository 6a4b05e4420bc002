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
