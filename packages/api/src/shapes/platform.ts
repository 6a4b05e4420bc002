import { STATES } from '@hermes/core';
import type { Shape, Types } from '../wire/types.ts';

export const machineShape = (t: Types) =>
  t.Object({ os: t.String(), arch: t.String(), variant: t.Nullable(t.String()), osVersion: t.Nullable(t.String()) });

/** One platform's manifest. A `StoredPlatform` is one. */
export const platformShape = (t: Types) =>
  t.Object({
    digest: t.Digest(),
    platform: t.Nullable(machineShape(t), { description: 'Null for content that is not an image.' }),
    claimed: t.Nullable(machineShape(t), { description: 'What its index says of it.' }),
    otherPlatforms: t.Optional(t.Array(machineShape(t), { description: 'Under which the index lists it too.' })),
    tableOf: t.Optional(t.Digest({ description: 'It is the lazy-loading table of this image.' })),
    state: t.OneOf(STATES),
    error: t.Nullable(t.String()),
    reportId: t.Nullable(t.Integer()),
    scannedAt: t.Nullable(t.Time()),
    cacheRegistry: t.Nullable(t.String()),
    decidedBy: t.Nullable(t.String()),
    decidedAt: t.Nullable(t.Time()),
    reason: t.Nullable(t.String()),
    policyRule: t.Nullable(t.String()),
    expiresAt: t.Nullable(t.Time()),
    breakGlass: t.Boolean(),
    flaggedAt: t.Nullable(t.Time()),
    firstSeenAt: t.Time(),
    updatedAt: t.Time(),
  });
export type PlatformInfo = Shape<typeof platformShape>;

/** An entry of an index that hermes does not hold. An `UnheldEntry` is one. */
export const unheldShape = (t: Types) =>
  t.Object({
    digest: t.Digest(),
    platform: t.Nullable(machineShape(t)),
    otherPlatforms: t.Array(machineShape(t)),
    state: t.OneOf(['queued', 'errored', 'rejected']),
    fault: t.Nullable(t.String(), { description: 'Why it cannot be fetched. Null if nobody has wanted it.' }),
  });
export type UnheldInfo = Shape<typeof unheldShape>;

/** A platform as the reviewer saw it, for a verdict. */
export const seenShape = (t: Types) =>
  t.Object({
    digest: t.Digest(),
    state: t.OneOf(STATES),
    reportId: t.Nullable(t.Id()),
    flaggedAt: t.Optional(t.Nullable(t.Time(), { description: 'Needed to approve a flagged image again.' })),
  });
export type Seen = Shape<typeof seenShape>;

export const seenListShape = (t: Types, minItems: number) =>
  t.Array(seenShape(t), {
    minItems,
    maxItems: 2000,
    description: 'As they were seen. If one has changed, it is a 409.',
  });

/** A name under which platforms are served. A `LeadingName` is one. */
export const otherNameShape = (t: Types) =>
  t.Object({
    registry: t.String(),
    repository: t.String(),
    tag: t.Nullable(t.String()),
    digest: t.Digest(),
    platforms: t.Array(t.Digest()),
  });

export const reasonShape = (t: Types) => t.Optional(t.Nullable(t.String({ description: 'Why, for the record.' })));
