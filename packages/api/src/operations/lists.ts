import { SEVERITIES, subjectOfTag } from '@hermes/core';
import { loadAuditedImages } from '@hermes/db';
import { approveListed, expectedFailure, LISTED_RESULTS, LISTING_STATUSES, type ListedResult } from '@hermes/review';
import { maySee, ROLES } from '../caller.ts';
import { label } from '../images/label.ts';
import { mapAtOnce } from '../lists/at-once.ts';
import { proposeEntries } from '../lists/propose.ts';
import { operation } from '../operation.ts';
import { slicePage } from '../paging.ts';
import { requestShape } from '../shapes/demand.ts';
import { summaryShape } from '../shapes/finding.ts';
import { machineShape, seenListShape, seenShape } from '../shapes/platform.ts';
import { readTerms, termsShape } from '../verdicts/proposal.ts';
import { requireSeenVersion } from '../verdicts/seen.ts';
import type { Types } from '../wire/types.ts';

export const MAX_LIST_LENGTH = 500;
const APPROVALS_AT_ONCE = 3;

/** Break-glass is for one image at a time. */
function listTerms(t: Types) {
  const { breakGlass: _, ...terms } = termsShape(t).properties;
  return terms;
}

export const listAuditedImages = operation({
  summary: 'What audit mode has served although it was not approved, with the digests that clients got.',
  method: 'GET',
  path: '/audited-images',
  roles: ROLES,
  input: (t) => t.Object({ since: t.Time(), ...t.paging }),
  output: (t) => t.Object(t.page(t.Object({ image: t.Image() }))),
  async handle({ db, caller }, { since, ...paging }) {
    // A signature's tag was refused only because its image was.
    const images = (await loadAuditedImages(db, since)).filter(
      (image) => maySee(caller, image) && (image.tag === null || subjectOfTag(image.tag) === null),
    );
    return slicePage(
      paging,
      images.map((image) => ({ image })),
    );
  },
});

export const proposeList = operation({
  summary: 'Fetch and scan many images, and say of each whether one answer could approve it. It gives no verdict.',
  method: 'POST',
  path: '/lists/proposals',
  roles: ['reviewer'],
  input: (t) =>
    t.Object({
      images: t.Array(
        t.Object({
          image: t.Image(),
          platforms: t.Optional(t.Selectors()),
          running: t.Optional(
            t.Boolean({ description: 'Also take `admission.platforms`, and pass over platforms that it lacks.' }),
          ),
          observed: t.Optional(
            t.Boolean({
              description: 'It was seen in use. An index is then taken for those of its platforms that are listed too.',
            }),
          ),
        }),
        { maxItems: MAX_LIST_LENGTH },
      ),
      maxSeverity: t.Optional(
        t.OneOf(SEVERITIES, { description: 'Hold back what is worse, holds a secret, or was not fully checked.' }),
      ),
      ...listTerms(t),
    }),
  output: (t) =>
    t.Object({
      editions: t.String({ description: 'Pass it on with each approval.' }),
      rows: t.Array(
        t.Object({
          name: t.Image(),
          root: t.Nullable(t.Digest(), { description: 'The manifest or index.' }),
          status: t.OneOf([...LISTING_STATUSES, 'failed'], { description: 'Only `ready` is to be approved.' }),
          why: t.Nullable(t.String()),
          platforms: t.Array(
            t.Object({
              ...seenShape(t).properties,
              platform: t.Nullable(machineShape(t)),
              summary: t.Nullable(summaryShape(t), { description: 'Its counts leave out what VEX hides.' }),
              warnings: t.Array(t.Object({ kind: t.String(), message: t.String() })),
            }),
          ),
          notes: t.Array(t.String()),
          requests: t.Array(requestShape(t)),
        }),
      ),
    }),
  async handle(context, { images, maxSeverity = null, ...terms }) {
    return proposeEntries(context, images, { terms: await readTerms(context, terms), maxSeverity });
  },
});

export const approveList = operation({
  summary: 'Approve many images, each by itself and only if it still is as it was seen. One failure stops no other.',
  method: 'POST',
  path: '/lists/approvals',
  roles: ['reviewer'],
  input: (t) =>
    t.Object({
      images: t.Array(
        t.Object({
          image: t.Image(),
          digest: t.Digest({ description: 'Of the manifest or index that was seen.' }),
          platforms: seenListShape(t, 1),
          editions: t.String({ maxLength: 500 }),
        }),
        { maxItems: MAX_LIST_LENGTH },
      ),
      ...listTerms(t),
    }),
  output: (t) =>
    t.Object({
      results: t.Array(t.Object({ result: t.OneOf(LISTED_RESULTS), why: t.Nullable(t.String()) }), {
        description: 'In the order of the request. `voted`: an approval rule wants another reviewer.',
      }),
    }),
  async handle(context, { images, ...given }) {
    const { progress, signal } = context;
    const [terms, review] = [await readTerms(context, given), await context.review()];
    // Verdicts take turns, but what one checks first can overlap with another's. Each copy has a spinner, so those cannot.
    const width = terms.cache === null ? APPROVALS_AT_ONCE : 1;
    const answeredAt = new Date();
    const results = await mapAtOnce(
      images,
      width,
      async ({ image, digest: root, platforms, editions }): Promise<ListedResult> => {
        const version = await requireSeenVersion(context, image, root, platforms).catch(expectedFailure);
        if (version instanceof Error) return { result: 'failed', why: version.message };
        const shown = platforms.map((seen) => ({ ...seen, flaggedAt: seen.flaggedAt ?? null }));
        return approveListed(review, { image, root, shown, editions }, terms, {
          signal,
          answeredAt,
          aroundCopy: (platform, copy) =>
            progress.during(`Copying ${label(image, platform)} to the cache registry`, copy),
        });
      },
    );
    return { results };
  },
});
