// The record. Callers sign, ask witnesses and verify by themselves, so the server needs no key.

import { UsageError } from '@hermes/core';
import { loadCheckpoint, loadLedgerEntries, loadOrigins, verifyLedger } from '@hermes/db';
import { draftProof, ENTRIES_PER_PAGE, loadTreeHead } from '@hermes/ledger';
import { maySee, ROLES } from '../caller.ts';
import { requireResolved } from '../images/visible.ts';
import { operation } from '../operation.ts';
import type { Types } from '../wire/types.ts';

const WHOLE_RECORD = { method: 'GET', roles: ROLES, needsAllImages: true } as const;

const origin = (t: Types) => t.String({ minLength: 1, maxLength: 510, description: '`ledger.origin`' });
const treeHead = (t: Types) => t.Object({ size: t.Id(), root: t.String({ contentEncoding: 'base64' }) });
const receipt = (t: Types) =>
  t.Json<Readonly<Record<string, unknown>> | null>({ description: "Rekor's receipt, or null." });

export const auditLedger = operation({
  ...WHOLE_RECORD,
  summary: 'Check the hash chain, that it explains what is served, and the stored content.',
  path: '/ledger/audit',
  input: (t) =>
    t.Object({ head: t.Optional(t.String({ pattern: '^[0-9a-f]{64}$', description: "An earlier audit's." })) }),
  output: (t) =>
    t.Object({
      entries: t.Id(),
      head: t.Nullable(t.String()),
      knownHeadAt: t.Nullable(t.Id()),
      problems: t.Array(
        t.Object({
          kind: t.OneOf(['edited', 'dropped', 'reordered', 'unchained', 'head', 'state', 'content']),
          message: t.String(),
        }),
      ),
      problemCount: t.Id(),
    }),
  handle: ({ db }, { head }) => verifyLedger(db, head ?? null),
});

export const listLedgerEntries = operation({
  ...WHOLE_RECORD,
  summary: `The entries after one position and up to another, at most ${ENTRIES_PER_PAGE} apart.`,
  path: '/ledger/entries',
  input: (t) => t.Object({ after: t.Id(), last: t.Id() }),
  output: (t) =>
    t.Object({
      entries: t.Array(t.Object({ position: t.Id(), hash: t.String(), previous: t.String(), text: t.String() })),
    }),
  async handle({ db }, { after, last }) {
    if (last - after > ENTRIES_PER_PAGE) throw new UsageError(`ask for at most ${ENTRIES_PER_PAGE} entries at once`);
    return { entries: await loadLedgerEntries(db, after, last) };
  },
});

export const listLedgerOrigins = operation({
  ...WHOLE_RECORD,
  summary: 'The origins that have checkpoints, the one in use first.',
  path: '/ledger/origins',
  input: (t) => t.Object({}),
  output: (t) => t.Object({ origins: t.Array(t.String()) }),
  handle: async ({ db }) => ({ origins: await loadOrigins(db) }),
});

export const getCheckpoint = operation({
  ...WHOLE_RECORD,
  summary: 'The largest stored checkpoint that fits.',
  path: '/ledger/checkpoint',
  input: (t) =>
    t.Object({
      origin: origin(t),
      size: t.Optional(t.Id()),
      anchored: t.Optional(t.Boolean({ description: 'It must have a receipt.' })),
    }),
  output: (t) =>
    t.Object({
      checkpoint: t.Nullable(
        t.Object({
          origin: t.String(),
          size: t.Id(),
          note: t.String(),
          cosignatures: t.Record(t.String(), t.String(), { description: "The signature line of each witness's key." }),
          receipt: receipt(t),
        }),
      ),
    }),
  handle: async ({ db }, choice) => ({ checkpoint: await loadCheckpoint(db, choice) }),
});

export const getTreeHead = operation({
  ...WHOLE_RECORD,
  summary: 'The size and root of the tree, for the caller to sign.',
  path: '/ledger/head',
  input: (t) => t.Object({ origin: origin(t) }),
  output: treeHead,
  handle: ({ db }, input) => loadTreeHead(db, input.origin),
});

export const proveImage = operation({
  summary: "An image's approvals and pin, with their inclusion proofs.",
  method: 'GET',
  path: '/ledger/proofs/{image}',
  roles: ROLES,
  input: (t) => t.Object({ image: t.Image(), origin: t.Optional(origin(t)) }),
  output: (t) =>
    t.Object({
      digest: t.Digest(),
      indexes: t.Array(t.String({ contentEncoding: 'base64' })),
      entries: t.Array(
        t.Object({ position: t.Id(), previous: t.String(), text: t.String(), inclusion: t.Array(t.String()) }),
      ),
      checkpoint: t.Nullable(t.String(), {
        description: 'Null until a worker has signed one that covers the entries.',
      }),
      rekor: receipt(t),
      head: treeHead(t),
    }),
  async handle(context, input) {
    await requireResolved(context, input.image);
    return draftProof(context.db, input.image, {
      origin: input.origin,
      maySee: (name) => maySee(context.caller, name),
    });
  },
});
