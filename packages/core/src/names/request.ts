import {
  type Aliases,
  namesRegistry,
  type Place,
  parseRepository,
  placeIn,
  resolveRegistry,
  splitName,
} from './place.ts';

export interface Naming {
  readonly aliases: Aliases;
  readonly defaultRegistry: string;
}

/** The place that a client means by a name that it sends to hermes. `ns` is the registry as containerd names it to a mirror. */
export function placeOfRequest(name: string, ns: string | null, naming: Naming): Place {
  if (ns === null) {
    const { registry, repository } = splitName(name, naming.aliases);
    return placeIn(registry ?? naming.defaultRegistry, repository);
  }
  const registry = resolveRegistry(ns, naming.aliases);
  const slash = name.indexOf('/');
  const repeats = slash !== -1 && spells(name.slice(0, slash), registry, naming.aliases);
  return placeIn(registry, parseRepository(repeats ? name.slice(slash + 1) : name));
}

function spells(segment: string, registry: string, aliases: Aliases): boolean {
  try {
    return namesRegistry(segment, aliases) && resolveRegistry(segment, aliases) === registry;
  } catch {
    return false;
  }
}
