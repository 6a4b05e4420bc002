import { expect, test } from 'vitest';
import { tagLikeness } from '../src/index.ts';

test.each([
  ['1.29.1', '1.29.0', 3],
  ['v1.29.1', '1.28.4', 2],
  ['v7', 'v6', 1],
  ['1.29', 'latest', 1],
  ['3.13-alpine3.22', '3.13-alpine3.21', 4],
  ['3.13-Alpine', 'alpine', 1],
  ['sha-1a2b3c4', 'sha-ffee009', 1],
  ['v2.1.0-4-g1a2b3c4', 'v2.1.0', 4],
  ['2026-12-01', '2026-11-30', 2],
  ['1.29-alpine', '1.29', 0],
  ['3.13-slim-bookworm', '3.13-bookworm', 0],
  ['debug', 'latest', 0],
  ['1.0-dev1', '1.0-de1', 0],
])('%s and %s have the likeness %i', (a, b, likeness) => {
  expect([tagLikeness(a, b), tagLikeness(b, a)]).toEqual([likeness, likeness]);
});
