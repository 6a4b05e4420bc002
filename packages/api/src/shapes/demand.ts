import type { Types } from '../wire/types.ts';

/** An open request for a review. A `ReviewRequest` is one. */
export const requestShape = (t: Types) =>
  t.Object({ requestedBy: t.String(), reason: t.String(), requestedAt: t.Time() });

/** Who needs an image. A `Demand` is one. */
export const demandShape = (t: Types) =>
  t.Object({
    requests: t.Array(requestShape(t)),
    refused: t.Array(t.Object({ address: t.String(), count: t.Integer(), lastAt: t.Time() }), {
      description: 'Up to 20 addresses that were refused it in the last week.',
    }),
    dismissal: t.Nullable(t.Object({ dismissedBy: t.String(), reason: t.Nullable(t.String()), dismissedAt: t.Time() })),
  });
