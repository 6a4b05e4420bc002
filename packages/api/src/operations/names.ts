import { DOCKER_HUB, parseImage } from '@hermes/core';
import { findRegistriesWith } from '@hermes/db';
import { maySee, ROLES } from '../caller.ts';
import { inField } from '../errors.ts';
import { operation } from '../operation.ts';

export const completeName = operation({
  summary: 'The registries in which hermes knows a name that has none.',
  method: 'GET',
  path: '/names/{name}',
  roles: ROLES,
  input: (t) => t.Object({ name: t.String({ description: '`repository[:tag][@digest]`', examples: ['nginx:1.29'] }) }),
  output: (t) =>
    t.Object({
      registries: t.Array(
        t.Object({
          registry: t.String(),
          sure: t.Boolean({ description: 'It is listed, or a reviewer has vouched for the name there.' }),
        }),
      ),
    }),
  async handle({ db, config, caller }, input) {
    const { repository, tag, digest } = inField('name', () => parseImage(input.name, new Map()));
    const reference = { tag: tag ?? (digest === null ? 'latest' : null), digest };
    const found = await findRegistriesWith(db, { repository, ...reference });
    const registries = found
      .filter((place) => maySee(caller, place))
      .map(({ registry, vouched }) => ({
        registry,
        // Anyone who can reach the gateway can put a name of their choice into the database, also at a trusted host.
        sure: vouched || registry === DOCKER_HUB || config.registries.some(({ host }) => host === registry),
      }));
    return { registries };
  },
});
