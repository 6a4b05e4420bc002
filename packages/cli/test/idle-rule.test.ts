import { afterAll, expect, test } from 'vitest';
import { createWorld } from './setup.ts';

const world = await createWorld();
afterAll(() => world.stop());

const policy = [{ name: 'idle', match: '*/*', when: { ignore_unfixed: true }, action: 'approve' }];

test.each(['doctor', 'policy test'])('%s says why a rule with only modifiers decides nothing', async (command) => {
  const { stdout, stderr } = await world.hermes(command, '', { HERMES_POLICY: JSON.stringify(policy) });
  expect(stdout + stderr).toContain('policy rule "idle": it decides nothing');
});
