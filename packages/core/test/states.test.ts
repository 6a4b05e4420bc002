import { expect, test } from 'vitest';
import { nextState, parseStates, STATES, stateAt, UsageError } from '../src/index.ts';

const TABLE = `
  from         queued    scanned   approved   rejected  rescinded  voided    errored
  scan         scanned   scanned   approved   -         rescinded  scanned   scanned
  force-scan   scanned   scanned   approved   scanned   rescinded  scanned   scanned
  approve      -         approved  -          -         approved   -         -
  renew        -         -         approved   -         -          -         -
  break-glass  approved  approved  approved   -         approved   approved  approved
  reject       rejected  rejected  rejected   -         rejected   rejected  rejected
  rescind      -         -         rescinded  -         -          -         -
  void         -         -         voided     -         -          -         -
  fail         errored   errored   approved   rejected  errored    errored   errored`;

const [[, ...columns], ...rows] = TABLE.trim()
  .split('\n')
  .map((line) => line.trim().split(/ +/));

test.each(rows)('%s', (action, ...expected) => {
  expect(columns).toEqual(STATES);
  expect(STATES.map((from) => nextState(from, action) ?? '-')).toEqual(expected);
});

test('an approval ends at the very instant of its expiry', () => {
  const end = new Date(1000);
  expect([999, 1000].map((now) => stateAt('approved', end, now))).toEqual(['approved', 'rescinded']);
  expect([stateAt('approved', null, 2000), stateAt('rejected', end, 2000)]).toEqual(['approved', 'rejected']);
});

test('states and groups, repeated or with commas', () => {
  expect(parseStates(['Verified, errored', 'approved'])).toEqual(['approved', 'rejected', 'errored']);
  expect(parseStates(['pending'])).toEqual(['queued', 'scanned', 'rescinded', 'voided']);
  expect(() => parseStates(['constructor'])).toThrow(UsageError);
});
