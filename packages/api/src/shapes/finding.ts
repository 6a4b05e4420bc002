import { type HiddenFinding, SEVERITIES } from '@hermes/core';
import type { TSchema } from '@sinclair/typebox';
import type { Types } from '../wire/types.ts';

/** Absent from the reports of the first release. */
const detail = (t: Types) => t.Optional(t.Nullable(t.String()));

export const findingShape = (t: Types) =>
  t.Object({
    kind: t.OneOf(['vulnerability', 'secret']),
    id: t.String(),
    package: t.String(),
    version: t.String(),
    path: t.String(),
    severity: t.OneOf(SEVERITIES),
    fixedVersion: t.Nullable(t.String()),
    title: t.Nullable(t.String()),
    url: t.Nullable(t.String()),
    type: detail(t),
    source: detail(t),
    purl: detail(t),
    layer: detail(t),
    status: detail(t),
    cvss: t.Optional(t.Nullable(t.Number())),
  });

export const assessedFindingShape = (t: Types) =>
  t.Object({
    ...findingShape(t).properties,
    knownExploitedSince: t.Nullable(t.Time(), { description: "When it entered CISA's catalogue." }),
    epss: t.Nullable(t.Number()),
  });

export const hiddenFindingShape = (t: Types) =>
  t.Object({
    finding: findingShape(t),
    status: t.Json<HiddenFinding['status']>({ type: 'string' }),
    justification: t.Nullable(t.String()),
    author: t.String(),
    file: t.Nullable(t.String()),
    attested: t.Optional(t.Literal(true)),
  });

export const packageShape = (t: Types) =>
  t.Object({
    name: t.String(),
    version: t.String(),
    type: t.String(),
    path: t.String(),
    source: detail(t),
    sourceVersion: detail(t),
    purl: detail(t),
    layer: detail(t),
    licences: t.Optional(t.Nullable(t.Array(t.String()))),
  });

export const changesShape = <Item extends TSchema>(t: Types, item: Item) =>
  t.Object({ added: t.Array(item), removed: t.Array(item) });

export const summaryShape = (t: Types) => {
  const count = t.Object({ total: t.Integer(), fixable: t.Integer() });
  return t.Object({
    outcome: t.OneOf(['findings', 'clean', 'not_assessed']),
    counts: t.Object({ UNKNOWN: count, LOW: count, MEDIUM: count, HIGH: count, CRITICAL: count }),
    secrets: t.Integer(),
    os: t.Nullable(t.String()),
    endOfLife: t.Boolean(),
    osUnchecked: t.Boolean(),
    revision: t.Optional(t.Integer()),
    uncheckedTypes: t.Optional(t.Array(t.String())),
    osGap: t.Optional(t.String()),
    missingAdvisories: t.Optional(t.String()),
    ambiguity: t.Optional(t.String()),
  });
};

/** A `StoredReport` is one. */
export const reportShape = (t: Types) =>
  t.Object({
    id: t.Integer(),
    summary: summaryShape(t),
    note: t.Nullable(t.String()),
    trivyVersion: t.Nullable(t.String()),
    databaseUpdatedAt: t.Nullable(t.Time()),
    createdAt: t.Time(),
  });
