import { SEVERITIES, STATES } from '@hermes/core';
import type { Types } from '../wire/types.ts';
import { summaryShape } from './finding.ts';
import { machineShape } from './platform.ts';
import { runningWorkload } from './running.ts';

const formerPinShape = (t: Types) =>
  t.Nullable(t.Object({ tag: t.String(), until: t.Time() }), {
    description: 'For an image with no tag: the one that was last pinned to it.',
  });

export const imageRowShape = (t: Types) =>
  t.Object({
    registry: t.String(),
    repository: t.String(),
    tag: t.Nullable(t.String()),
    formerPin: formerPinShape(t),
    digest: t.Nullable(t.Digest()),
    platform: t.Nullable(machineShape(t)),
    state: t.OneOf(STATES),
    pinned: t.Boolean(),
    candidate: t.Boolean({ description: "It waits to replace the tag's pin." }),
    stub: t.Boolean({ description: 'Only its name is known.' }),
    fetched: t.Boolean({ description: 'This repository has given it.' }),
    error: t.Nullable(t.String()),
    summary: t.Nullable(summaryShape(t)),
    flagged: t.Boolean(),
    voters: t.Array(t.String(), { description: 'Who has voted for it, while it awaits another reviewer.' }),
    requesters: t.Array(t.String(), { description: 'Who has an open request for it. `/demand` says why.' }),
    dismissed: t.Boolean({ description: 'Such a row is listed only if no state is asked for.' }),
    breakGlass: t.Boolean(),
    expiresAt: t.Nullable(t.Time()),
    updatedAt: t.Time(),
  });

export const affectedShape = (t: Types) =>
  t.Object({
    registry: t.String(),
    repository: t.String(),
    tags: t.Array(t.String()),
    formerPin: formerPinShape(t),
    digest: t.Digest(),
    platform: t.Nullable(machineShape(t)),
    state: t.OneOf(STATES),
    running: t.Array(runningWorkload(t), { description: 'What runs this manifest, under any name.' }),
    matches: t.Array(
      t.Object({
        package: t.String(),
        version: t.String(),
        path: t.String(),
        id: t.Nullable(t.String(), { description: 'The advisory. Null where a package was searched for.' }),
        severity: t.Nullable(t.OneOf(SEVERITIES)),
        fixedVersion: t.Nullable(t.String()),
        source: t.Nullable(t.String(), { description: 'Its source package.' }),
        uncertain: t.Boolean({ description: 'Its version could not be compared, so it may not match.' }),
      }),
    ),
  });
