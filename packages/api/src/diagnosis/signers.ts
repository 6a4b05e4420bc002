import type { Config } from '@hermes/config';
import { readSigners } from '@hermes/review';
import { broken, ok, type Result } from './result.ts';

export function checkSigners(config: Config): Result[] {
  return readSigners(config).map(({ name, problem, keys, identity, trusted_for }) => {
    if (problem !== null)
      return broken('signers', problem, `Mend the file. Until then nothing counts as signed by ${name}.`);
    return ok('signers', `${name} is ${identity ?? `${keys.size} key(s)`}, trusted for ${trusted_for.join(', ')}`);
  });
}
