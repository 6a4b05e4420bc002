import { type Digest, isDigest, referenceOf, textOf } from '@hermes/core';
import { ALL_ROWS, type Db, loadAuditedDigests, loadEvents, loadPulls, type Puller } from '@hermes/db';
import { findImage, type ResolvedImage } from '@hermes/review';
import { ROLES } from '../caller.ts';
import { requireResolved } from '../images/visible.ts';
import { operation } from '../operation.ts';
import { slicePage } from '../paging.ts';

export const listPulls = operation({
  summary: 'The addresses that were served an image, under any of its names.',
  method: 'GET',
  path: '/pulls/{image}',
  roles: ROLES,
  needsAllImages: true,
  input: (t) => t.Object({ image: t.Image(), ...t.paging }),
  output: (t) =>
    t.Object({
      image: t.Image(),
      digest: t.Nullable(t.Digest(), { description: 'What the name means now.' }),
      retentionSeconds: t.Number({ description: 'How long pulls are kept.' }),
      ...t.page(
        t.Object({
          address: t.Nullable(t.String()),
          digest: t.Digest(),
          audit: t.Boolean({ description: "A gateway in audit mode served these, whatever the image's state." }),
          count: t.Integer({ description: 'Manifest requests.' }),
          firstAt: t.Time(),
          lastAt: t.Time(),
          userAgent: t.Nullable(t.String()),
        }),
      ),
    }),
  async handle(context, { image: name, ...paging }) {
    const { db, config } = context;
    const audited = await loadAuditedDigests(db, { ...name, tag: referenceOf(name) });
    const unfetched = audited.length > 0 && (await findImage(db, name))?.kind !== 'resolved';
    const image = unfetched ? null : await requireResolved(context, name);
    const versions = image === null ? [] : await versionsOf(db, image);
    const pulls: (Puller & { digest: Digest })[] = [];
    for (const digest of new Set([...versions, ...audited])) {
      for (const puller of (await loadPulls(db, digest, ALL_ROWS)).rows) pulls.push({ ...puller, digest });
    }
    return {
      image: image?.name ?? name,
      digest: image?.current.digest ?? name.digest,
      retentionSeconds: config.events.retention / 1000,
      ...(await slicePage(paging, pulls)),
    };
  },
});

/** Whoever pulled the tag last month may still be running what it meant then. */
async function versionsOf(db: Db, { name, tag, current, candidate }: ResolvedImage): Promise<Set<Digest>> {
  const pins = tag === null ? [] : (await loadEvents(db, { types: ['pin'], image: name }, ALL_ROWS)).rows;
  const earlier = pins.map(({ details }) => textOf(details.digest) ?? '').filter(isDigest);
  return new Set([current.digest, ...(candidate ? [candidate.digest] : []), ...earlier]);
}
