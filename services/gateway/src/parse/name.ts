import type { Config } from '@hermes/config';
import { messageOf, type Naming, type Place, placeOfRequest, resolveRegistry } from '@hermes/core';
import { Failure } from '../http/errors.ts';

export type { Naming };

export function namingOf(config: Config): Naming {
  return { aliases: config.aliases, defaultRegistry: config.server.default_registry };
}

/** The place that a name in a path or a scope means. */
export function parseName(name: string, ns: string | null, naming: Naming): Place {
  return refuseInvalid(() => placeOfRequest(name, ns, naming));
}

export function parseRegistryName(text: string | null, naming: Naming): string {
  return text === null ? naming.defaultRegistry : refuseInvalid(() => resolveRegistry(text, naming.aliases));
}

function refuseInvalid<Parsed>(parse: () => Parsed): Parsed {
  try {
    return parse();
  } catch (error) {
    throw new Failure('NAME_INVALID', messageOf(error));
  }
}
