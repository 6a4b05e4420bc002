import { expect, test } from 'vitest';
import { nearestFirst } from '../src/index.ts';

const sorted = (tag, others) =>
  nearestFirst(
    tag,
    others.map((each) => ({ tags: each.split(' ') })),
  ).map(({ tags }) => tags.join(' '));

test.each([
  ['1.29.2', ['1.29.2', '1.29.1', '1.29.0', '1.29.5', '1.28.4', '2.0', '1.29.1-alpine']],
  ['1.3.0', ['v1.2.10', '1.2.9', '1.1.20', '1.4.0', '1.5.0']],
  ['v10', ['v9', 'v2', 'latest', 'v11', 'debug']],
  ['3.13-alpine3.22', ['3.13-alpine3.21', '3.12-Alpine3.22', 'alpine', '3.13']],
  ['3.13-slim-bookworm', ['3.12-slim-bookworm', '3.13-bookworm']],
  ['2026-12-01', ['2026-11-30', '2026-11-02', '2025-12-31']],
  ['v2.1.0-4-g1a2b3c4', ['v2.1.0', 'v2.0.0']],
  ['15.2', ['debug 15.1', '16.0']],
  ['1.0-dev1', ['0.9-dev1', '1.0-de1']],
])('%s is nearest to the first of %j', (tag, others) => {
  expect(sorted(tag, others.toReversed())).toEqual(others);
});

test.each([
  ['sha-1234567', ['sha-ffee009', 'sha-1234566', 'sha-1a2b3c4']],
  ['latest', ['1.0', '3.0', '2.0']],
  ['nightly', ['debug', '1.0', 'edge']],
])('%s keeps the order of %j', (tag, others) => {
  expect(sorted(tag, others)).toEqual(others);
});
