import type { Config } from '@hermes/config';
import type { Aliases } from '@hermes/core';
import type { Shape, Types } from '../wire/types.ts';

export const settingsShape = (t: Types) =>
  t.Object({
    aliases: t.Record(t.String(), t.String(), { description: 'The host that each alias stands for.' }),
    mode: t.OneOf(['enforce', 'audit'], { description: '`server.mode`' }),
    gatewayUrl: t.String({ description: '`server.url`' }),
    defaultRegistry: t.String({ description: '`server.default_registry`' }),
    registries: t.Array(t.String(), { description: 'The hosts under `registries`.' }),
    platforms: t.Array(t.String(), { description: '`scanner.platforms`' }),
    cacheUrl: t.String({ description: '`cache_url`' }),
  });
export type ServerSettings = Shape<typeof settingsShape>;

export function settingsOf({ server, scanner, registries, cache_url }: Config, aliases: Aliases): ServerSettings {
  return {
    aliases: Object.fromEntries(aliases),
    mode: server.mode,
    gatewayUrl: server.url,
    defaultRegistry: server.default_registry,
    registries: registries.map(({ host }) => host),
    platforms: scanner.platforms,
    cacheUrl: cache_url,
  };
}
