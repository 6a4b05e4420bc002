import type { Signatures } from '@hermes/core';
import type { Warning } from '@hermes/review';
import type { Shape, Types } from '../wire/types.ts';
import {
  assessedFindingShape,
  changesShape,
  findingShape,
  hiddenFindingShape,
  packageShape,
  reportShape,
} from './finding.ts';
import { platformShape } from './platform.ts';

const versionNameShape = (t: Types) =>
  t.Object({
    registry: t.String(),
    repository: t.String(),
    tag: t.Nullable(t.String()),
    digest: t.Digest(),
    approvedAt: t.Nullable(t.Time()),
    formerPin: t.Nullable(t.Object({ tag: t.String(), until: t.Time() })),
  });

const feedShape = (t: Types) =>
  t.Object({ state: t.OneOf(['current', 'stale', 'missing']), publishedAt: t.Nullable(t.Time()) });

export const signaturesShape = (t: Types) =>
  t.Object({
    status: t.Json<Signatures['status']>({ type: 'string' }),
    text: t.String(),
    signedBy: t.Array(
      t.Object({
        signer: t.String(),
        kind: t.Json<Signatures['signedBy'][number]['kind']>({ type: 'string' }),
        signedDigest: t.Digest(),
        issuer: t.Nullable(t.String()),
        identity: t.Nullable(t.String()),
        sourceRepository: t.Nullable(t.String()),
        sourceRef: t.Nullable(t.String()),
        sourceCommit: t.Nullable(t.String()),
      }),
    ),
  });

export const warningShape = (t: Types) =>
  t.Object({ kind: t.Json<Warning['kind']>({ type: 'string' }), message: t.String() });

/** What a reviewer should know of one platform. `Briefing` in `@hermes/review` explains the fields. */
export const briefingShape = (t: Types) =>
  t.Object({
    platform: platformShape(t),
    report: t.Nullable(reportShape(t)),
    table: t.Nullable(t.String(), { description: "trivy's table, if it was asked for." }),
    warnings: t.Array(warningShape(t)),
    assessment: t.Object({
      findings: t.Array(assessedFindingShape(t), { description: 'Those that count.' }),
      hidden: t.Array(hiddenFindingShape(t), { description: 'Those that VEX hides.' }),
      feeds: t.Object({ kev: feedShape(t), epss: feedShape(t) }),
      vexProblem: t.Nullable(t.String()),
    }),
    signatures: t.Nullable(signaturesShape(t), { description: 'Null if the configuration names no signer.' }),
    unaccepted: t.Array(assessedFindingShape(t), { description: 'New findings that no person has accepted.' }),
    predecessorName: t.Nullable(versionNameShape(t), { description: 'The approved image that it would succeed.' }),
    added: t.Nullable(t.Array(assessedFindingShape(t))),
    difference: t.Nullable(
      t.Object({ findings: changesShape(t, findingShape(t)), packages: changesShape(t, packageShape(t)) }),
      { description: 'From the predecessor. Null also if the two reports are on different advisories.' },
    ),
    packageChanges: t.Nullable(changesShape(t, packageShape(t))),
    base: t.Nullable(
      t.Object({
        layers: t.Array(t.String()),
        approved: t.Nullable(t.Object({ ...versionNameShape(t).properties, flagged: t.Boolean() })),
      }),
    ),
    imageConfig: t.Nullable(
      t.Object({
        user: t.String(),
        command: t.Array(t.String()),
        builtAt: t.Nullable(t.Time()),
        source: t.Nullable(t.String()),
        layers: t.Array(t.String()),
        baseLayers: t.Integer(),
      }),
    ),
    size: t.Nullable(t.Number(), { description: 'In bytes, as it is downloaded.' }),
    licences: t.Array(t.Object({ licence: t.String(), packages: t.Integer() })),
    idle: t.Boolean({ description: 'It is approved but out of use, and so neither rescanned nor flagged.' }),
  });
export type BriefingInfo = Shape<typeof briefingShape>;
