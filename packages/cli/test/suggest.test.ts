import { expect, it } from 'vitest';
import { suggestCommand } from '../src/base/suggest.ts';
import { COMMANDS } from '../src/commands/index.ts';

const commands = Object.keys(COMMANDS).map((id) => id.replace(':', ' '));

it.each([
  ['scna alpine', 'scan'],
  ['Approve', 'approve'],
  ['doc', 'doctor'],
  ['revoke alpine', 'rescind'],
  ['db migarte', 'db migrate'],
  ['bd migrate', 'db migrate'],
  ['migrate', 'db migrate'],
  ['audit-verify', 'audit verify'],
  ['db nothing', undefined],
  ['xyzzy', undefined],
])('takes "%s" for %s', (typed, meant) => {
  expect(suggestCommand(typed.split(' '), commands)).toBe(meant);
});
