import {
  type Aliases,
  formatPlace,
  namesRegistry,
  type Place,
  parseRepository,
  placeIn,
  quoted,
  resolveRegistry,
  UsageError,
} from '@hermes/core';

/** Names that begin with `from` begin with `to` here. Each is a registry, with or without a path. */
export interface Renaming {
  readonly from: string;
  readonly to: string;
}

export function parseRenaming(text: string, aliases: Aliases): Renaming {
  const [from, to, ...rest] = text.split('=').map((side) => side.replace(/\/$/, '').split('/'));
  const prefixOf = ([host = '', ...path]: string[] = []): string => {
    if (rest.length > 0 || !namesRegistry(host, aliases)) {
      throw new UsageError(`${quoted(text)} is not a renaming: write FROM=TO, such as quay.io=registry.example/quay`);
    }
    return [resolveRegistry(host, aliases), ...(path.length > 0 ? [parseRepository(path.join('/'))] : [])].join('/');
  };
  return { from: prefixOf(from), to: prefixOf(to) };
}

export function renames({ from }: Renaming, place: Place): boolean {
  return `${formatPlace(place)}/`.startsWith(`${from}/`);
}

/** The longest `from` that fits is taken. */
export function rename(place: Place, renamings: readonly Renaming[]): Place {
  const [best] = renamings.filter((each) => renames(each, place)).sort((a, b) => b.from.length - a.from.length);
  const name = best === undefined ? formatPlace(place) : best.to + formatPlace(place).slice(best.from.length);
  const [registry = '', ...path] = name.split('/');
  return placeIn(registry, parseRepository(path.join('/')));
}
