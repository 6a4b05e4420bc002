import { ROLES } from '../caller.ts';
import { operation } from '../operation.ts';

export const getSettings = operation({
  summary: "The caller's role, and the part of the server's configuration that a client needs.",
  method: 'GET',
  path: '/settings',
  roles: ROLES,
  input: (t) => t.Object({}),
  output: (t) =>
    t.Object({
      role: t.OneOf(ROLES),
      aliases: t.Record(t.String(), t.String(), { description: 'The host that each alias stands for.' }),
      mode: t.OneOf(['enforce', 'audit'], { description: '`server.mode`' }),
      gatewayUrl: t.String({ description: '`server.url`' }),
      defaultRegistry: t.String({ description: '`server.default_registry`' }),
      platforms: t.Array(t.String(), { description: '`scanner.platforms`' }),
      cacheUrl: t.String({ description: '`cache_url`' }),
    }),
  async handle(context) {
    const { server, scanner, cache_url } = context.config;
    return {
      role: context.caller.role,
      aliases: Object.fromEntries(await context.aliases()),
      mode: server.mode,
      gatewayUrl: server.url,
      defaultRegistry: server.default_registry,
      platforms: scanner.platforms,
      cacheUrl: cache_url,
    };
  },
});
