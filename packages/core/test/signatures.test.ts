import { expect, test } from 'vitest';
import { evaluatePolicy } from '../src/index.ts';

const place = { registry: 'origin.example', repository: 'app' };
const signer = (name) => ({ name, key_file: name, anchors: [name], problem: null, trusted_for: ['signature'] });
const check = (more) => ({ ...place, anchors: ['a', 'b'], problem: null, evidence: [], faults: [], ...more });
const CHECKS = {
  signed: check({ evidence: [{ kind: 'signature', anchor: 'a', identity: null, sourceRepository: null }] }),
  unsigned: check({}),
  invalid: check({ faults: ['forged'] }),
  unreachable: check({ problem: 'down' }),
  unchecked: check({ anchors: [] }),
};

function actionFor(rules, signatureCheck) {
  const policy = rules.map(([action, signed_by], at) => ({
    ...{ name: `${at}`, match: ['*/*'], action, expires: null },
    when: { signed_by, min_age: 0, ignore: [] },
  }));
  return evaluatePolicy(policy, subjectWith(signatureCheck), 1).action;
}

function subjectWith(signatureCheck) {
  return {
    ...{ names: [{ ...place, tag: '1' }], state: 'scanned', outcome: 'clean', findings: [], firstSeenAt: new Date(0) },
    ...{ predecessorFindings: null, signers: [signer('a'), signer('b')], signatureChecks: [signatureCheck] },
  };
}

test('signed_by holds for any signer that it names, and for no other', () => {
  expect(actionFor([['approve', ['b', 'a']]], CHECKS.signed)).toBe('approve');
  expect(actionFor([['approve', ['b']]], CHECKS.signed)).toBeNull();
  expect(actionFor([['approve', ['a']]], CHECKS.invalid)).toBeNull();
});

test('unread VEX holds an approval back if it may bring back what an earlier rule lacks the data to judge', () => {
  const rule = (action, when) => ({ name: action, match: ['*/*'], action, when: { min_age: 0, ignore: [], ...when } });
  const policy = [rule('reject', { min_severity: 'CRITICAL', known_exploited: true }), rule('approve')];
  const hidden = [{ finding: { id: 'CVE-1', severity: 'CRITICAL' }, attested: true, author: 'a', file: 'vex' }];
  const actionWith = (signatureCheck) => {
    const subject = { ...subjectWith(signatureCheck), hidden, signers: [{ ...signer('a'), trusted_for: ['vex'] }] };
    return evaluatePolicy(policy, subject, 1).action;
  };
  expect([actionWith(CHECKS.unsigned), actionWith(CHECKS.unreachable)]).toEqual(['approve', null]);
});

test('in every policy of up to three rules, unread signatures give only a verdict that no outcome would change', () => {
  const rules = ['approve', 'reject', 'review'].flatMap((action) => [[action], [action, ['a']]]);
  const longer = (policies) => policies.flatMap((policy) => rules.map((rule) => [...policy, rule]));
  const verdicts = new Set();
  for (const policy of [...longer([[]]), ...longer(longer([[]])), ...longer(longer(longer([[]])))]) {
    const known = [CHECKS.signed, CHECKS.unsigned].map((each) => actionFor(policy, each));
    for (const unread of [CHECKS.unreachable, CHECKS.unchecked]) {
      const action = actionFor(policy, unread);
      expect(action, JSON.stringify(policy)).toBe(known[0] === known[1] && action !== null ? known[0] : null);
      if (policy[0][1] !== undefined) verdicts.add(action);
    }
  }
  // An outage does not hold back a later rule that does the same.
  expect(verdicts).toEqual(new Set([null, 'approve', 'reject', 'review']));
});
