import { ROLES } from '../caller.ts';
import { operation } from '../operation.ts';
import { settingsOf, settingsShape } from '../shapes/settings.ts';

export const getSettings = operation({
  summary: "The caller's role, and the part of the server's configuration that a client needs.",
  method: 'GET',
  path: '/settings',
  roles: ROLES,
  input: (t) => t.Object({}),
  output: (t) => t.Object({ role: t.OneOf(ROLES), ...settingsShape(t).properties }),
  handle: async (context) => ({ role: context.caller.role, ...settingsOf(context.config, await context.aliases()) }),
});
