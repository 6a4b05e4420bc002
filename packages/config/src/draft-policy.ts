// Lets a command try the rules of its own file on a server.

import { objectOf } from '@hermes/core';
import { type Config, readPolicy, root } from './config.ts';
import { draftFrom, type LoadOptions, loadDraft } from './load.ts';

/** The rules of the configuration as they were written. Undefined if it has none. */
export async function loadWrittenPolicy(options: LoadOptions): Promise<unknown[] | undefined> {
  const { policy } = objectOf((await loadDraft(options)).top.given);
  return Array.isArray(policy) && policy.length > 0 ? policy : undefined;
}

/** The configuration with other rules, which are checked as a file's would be. */
export async function withPolicy(config: Config, written: unknown): Promise<Config> {
  const top = await draftFrom({ policy: written }, {});
  return { ...config, policy: readPolicy(root.read(top.given, top).policy, config, top) };
}
