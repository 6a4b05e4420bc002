import { awaitedEntries, type ImageName, platformOf } from '@hermes/core';
import type { StoredVersion } from '@hermes/db';
import { droppedByCandidate, loadEditions, unheldPlatforms } from '@hermes/review';
import { ROLES } from '../caller.ts';
import type { Context } from '../context.ts';
import { loadBriefing } from '../images/briefing.ts';
import { namedHeldPlatforms } from '../images/unheld.ts';
import { requireResolved } from '../images/visible.ts';
import { operation } from '../operation.ts';
import { briefingShape } from '../shapes/briefing.ts';
import { machineShape, platformShape, unheldShape } from '../shapes/platform.ts';
import type { Shape, Types } from '../wire/types.ts';

const versionShape = (t: Types) =>
  t.Object({
    digest: t.Digest({ description: 'Of the manifest or index.' }),
    platforms: t.Array(platformShape(t)),
    unfetched: t.Array(unheldShape(t)),
  });

export const getImage = operation({
  summary: "An image's platforms and their states, as a verdict must name them. No registry is asked.",
  method: 'GET',
  path: '/images/{image}',
  roles: ROLES,
  input: (t) => t.Object({ image: t.Image() }),
  output: (t) =>
    t.Object({
      image: t.Image(),
      ...versionShape(t).properties,
      pinned: t.Boolean(),
      candidate: t.Nullable(
        t.Object({
          ...versionShape(t).properties,
          awaits: t.Array(t.Nullable(machineShape(t)), { description: 'What must be approved before the pin moves.' }),
          drops: t.Array(t.Nullable(machineShape(t)), { description: 'What the tag would stop serving if it did.' }),
        }),
        { description: 'What a pinned tag has moved to.' },
      ),
    }),
  async handle(context, input) {
    const image = await requireResolved(context, input.image);
    const { name, tag, current, candidate } = image;
    return {
      image: name,
      ...(await describe(context, name, current)),
      pinned: tag?.pinned ?? false,
      candidate: candidate && {
        ...(await describe(context, name, candidate)),
        awaits: awaitedEntries(current.standings, candidate.standings, Date.now()).map(platformOf),
        drops: droppedByCandidate(image).map(platformOf),
      },
    };
  },
});

async function describe({ db }: Context, name: ImageName, version: StoredVersion): Promise<Shape<typeof versionShape>> {
  return { digest: version.digest, platforms: version.platforms, unfetched: await unheldPlatforms(db, name, version) };
}

export const getBriefings = operation({
  summary: "What a reviewer should know of an image's platforms. For a tag that has moved, of the new version.",
  method: 'GET',
  path: '/briefings/{image}',
  roles: ROLES,
  input: (t) => t.Object({ image: t.Image(), platforms: t.Optional(t.Selectors()), table: t.Optional(t.Boolean()) }),
  output: (t) =>
    t.Object({
      digest: t.Digest(),
      editions: t.String({ description: 'Pass it on with an approval.' }),
      briefings: t.Array(briefingShape(t)),
    }),
  async handle(context, { image, platforms = [], table }) {
    const { name, current, candidate } = await requireResolved(context, image);
    const version = candidate ?? current;
    const editions = await loadEditions(context.db, context.config);
    const briefings = [];
    for (const platform of await namedHeldPlatforms(context, name, version, platforms)) {
      briefings.push(await loadBriefing(context, name, platform, { table }));
    }
    return { digest: version.digest, editions, briefings };
  },
});
