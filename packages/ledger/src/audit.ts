// The audit against keys and witnesses that are outside the database.

import type { KeyObject } from 'node:crypto';
import type { VerifierKey } from '@hermes/core';
import type { Audit, Problem } from '@hermes/db';
import { askWitness } from './ask-witness.ts';
import { UnavailableError, VerificationError } from './errors.ts';
import type { Signer } from './keys.ts';
import { type Checkpoint, openCheckpoint } from './note.ts';
import { recompute } from './recompute.ts';
import { type Anchoring, verifyReceipt } from './rekor.ts';
import type { RecordSource } from './source.ts';
import type { Witness } from './witness.ts';

export interface AuditTrust {
  readonly key: VerifierKey;
  readonly signer: Signer | null;
  readonly witnesses: readonly Witness[];
  readonly rekorKey: KeyObject | null;
  /** A checkpoint that the auditor kept. */
  readonly kept: Checkpoint | null;
}

export interface WitnessedProblem {
  /** `unconfirmed` is a check that could not be made. */
  readonly kind: Problem['kind'] | 'checkpoint' | 'witness' | 'rekor' | 'unconfirmed';
  readonly message: string;
}

export interface WitnessedAudit extends Omit<Audit, 'problems'> {
  readonly problems: readonly WitnessedProblem[];
  /** The size of the largest signed checkpoint that the entries match. */
  readonly signedSize: number | null;
  /** `size` is null unless the witness has just cosigned a checkpoint that the entries match. */
  readonly witnesses: readonly { readonly name: string; readonly size: number | null }[];
  readonly anchor: (Anchoring & { readonly size: number }) | null;
}

/** A checkpoint that the entries must match, and who vouches for it. */
interface Claim {
  readonly kind: 'checkpoint' | 'witness' | 'rekor';
  readonly by: string;
  readonly checkpoint: Checkpoint;
}

export async function auditWitnessed(
  source: RecordSource,
  trust: AuditTrust,
  { knownHead, signal }: { readonly knownHead: string | null; readonly signal: AbortSignal },
): Promise<WitnessedAudit> {
  const { key, signer, witnesses, rekorKey, kept } = trust;
  const origin = key.name;
  const problems: WitnessedProblem[] = [];

  async function claim(kind: Claim['kind'], by: string, find: () => Promise<Checkpoint | null>): Promise<Claim | null> {
    try {
      const checkpoint = await find();
      return checkpoint && { kind, by, checkpoint };
    } catch (error) {
      if (!(error instanceof VerificationError || error instanceof UnavailableError)) throw error;
      problems.push({
        kind: error instanceof VerificationError ? kind : 'unconfirmed',
        message: `${by}: ${error.message}`,
      });
      return null;
    }
  }

  // The claims come before the entries are read, so that none can be about entries that were added meanwhile.
  const latest = await claim('checkpoint', 'the stored checkpoint', async () => {
    const stored = await source.checkpoint({ origin });
    if (stored === null && signer === null && kept === null) {
      throw new UnavailableError(
        `there is none of ${origin}: no worker has signed one, or the record was started afresh`,
      );
    }
    return stored && openCheckpoint(stored.note, key);
  });
  const given = await claim('checkpoint', 'the given checkpoint', async () => kept);
  const known = [latest, given].flatMap((each) => each?.checkpoint ?? []);
  const cosigned = await Promise.all(
    witnesses.map((witness) =>
      claim('witness', `witness ${witness.key.name}`, () =>
        askWitness(witness, { source, key, signer, known, signal }),
      ),
    ),
  );
  let anchoring: Anchoring | undefined;
  const anchored =
    rekorKey &&
    (await claim('rekor', 'the anchored checkpoint', async () => {
      const stored = await source.checkpoint({ origin, anchored: true });
      if (stored === null) return null;
      const checkpoint = openCheckpoint(stored.note, key);
      anchoring = verifyReceipt(stored.receipt ?? {}, checkpoint.text, rekorKey);
      return checkpoint;
    }));

  const audit = await source.audit(knownHead);
  const claims = [latest, given, ...cosigned, anchored].filter((each) => each !== null);
  const tree = await recompute(
    source,
    audit.entries,
    claims.map(({ checkpoint }) => checkpoint.size),
  );
  if (audit.problemCount === 0 && (tree.brokenAt !== null || tree.head !== audit.head)) {
    problems.push({ kind: 'edited', message: 'the entries that were read do not form the chain that was audited' });
  }
  const matching = claims.filter(({ kind, by, checkpoint: { size, root } }) => {
    if (tree.roots.get(size)?.equals(root)) return true;
    const fault =
      size > tree.size
        ? `and the record has ${tree.size}: it was cut short or started afresh`
        : 'which differ from these: the record was rewritten or forked';
    problems.push({ kind, message: `${by} vouches for ${size} entries, ${fault}` });
    return false;
  });
  const sizeOf = (each: Claim | null | undefined): number | null =>
    each && matching.includes(each) ? each.checkpoint.size : null;

  if (audit.entries > 0) {
    for (const { by } of cosigned.filter((each) => each?.checkpoint.size === 0) as Claim[]) {
      problems.push({ kind: 'unconfirmed', message: `${by}: it has cosigned none of these entries` });
    }
    if (rekorKey !== null && anchored === null && !problems.some(({ kind }) => kind === 'rekor')) {
      problems.push({ kind: 'unconfirmed', message: `no checkpoint of ${origin} has a receipt from Rekor` });
    }
  }
  const anchoredSize = sizeOf(anchored);
  return {
    ...audit,
    problems: [...problems, ...audit.problems],
    problemCount: problems.length + audit.problemCount,
    signedSize: matching.length === 0 ? null : Math.max(...matching.map(({ checkpoint }) => checkpoint.size)),
    witnesses: witnesses.map((witness, index) => ({ name: witness.key.name, size: sizeOf(cosigned[index]) })),
    anchor: anchoring === undefined || anchoredSize === null ? null : { ...anchoring, size: anchoredSize },
  };
}
