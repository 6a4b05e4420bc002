import { UsageError } from '../errors.ts';
import { quoted } from '../text/printable.ts';
import { type Aliases, namesRegistry, resolveRegistry } from './place.ts';

/** `[registry/]repository[:tag]`, where `*` stands for any characters. */
export interface NamePattern {
  /** Null if the pattern does not begin with a whole host or alias. `repository` may then cover the host too. */
  readonly registry: string | null;
  readonly repository: string;
  readonly tag: string | null;
}

export function parseNamePattern(text: string, aliases: Aliases): NamePattern {
  const [, name, tag = null] = /^((?:[\w.*:[\]-]+\/)?[\w.*/-]+)(?::([\w.*-]+))?$/.exec(text) ?? [];
  if (name === undefined) {
    throw new UsageError(
      `${quoted(text)} is not a pattern: write [REGISTRY/]REPOSITORY[:TAG], with "*" for any characters`,
    );
  }
  const [first = '', ...rest] = name.split('/');
  const hasRegistry = rest.length > 0 && !first.includes('*') && namesRegistry(first, aliases);
  const registry = hasRegistry ? resolveRegistry(first, aliases) : null;
  return { registry, repository: (registry === null ? name : rest.join('/')).toLowerCase(), tag };
}
