// The audit against keys and witnesses that are outside the database.

import type { KeyObject } from 'node:crypto';
import type { VerifierKey } from '@hermes/core';
import type { Audit, Problem } from '@hermes/db';
import { askWitness } from './ask-witness.ts';
import { readEntry } from './entry.ts';
import { UnavailableError, VerificationError } from './errors.ts';
import type { Signer } from './keys.ts';
import { type Checkpoint, openCheckpoint } from './note.ts';
import { type Recomputed, recompute } from './recompute.ts';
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
  /** How often a checkpoint goes out, in milliseconds. */
  readonly interval: number;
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

/** How long after a checkpoint was due an entry may still wait for a witness or for Rekor. */
const GRACE_MS = 3_600_000;

/** With no key, only an earlier head comes from outside. */
export async function auditUnwitnessed(source: RecordSource, knownHead: string | null): Promise<WitnessedAudit> {
  const audit = knownHead === null ? await source.audit(null) : (await auditEntries(source, knownHead, [])).audit;
  return { ...audit, signedSize: null, witnesses: [], anchor: null };
}

export async function auditWitnessed(
  source: RecordSource,
  trust: AuditTrust,
  { knownHead, signal }: { readonly knownHead: string | null; readonly signal: AbortSignal },
): Promise<WitnessedAudit> {
  const { key, signer, witnesses, rekorKey, kept, interval } = trust;
  const origin = key.name;
  const began = Date.now();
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

  const claims = [latest, given, ...cosigned, anchored].filter((each) => each !== null);
  const sizes = claims.map(({ checkpoint }) => checkpoint.size);
  const { audit, tree } = await auditEntries(source, knownHead, sizes);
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

  for (const each of matching.filter(({ kind, checkpoint }) => kind !== 'checkpoint' && checkpoint.size < tree.size)) {
    const lag = await describeLag(source, each.checkpoint.size, began, interval + GRACE_MS);
    if (lag !== null) problems.push({ kind: 'unconfirmed', message: `${each.by}: ${lag}` });
  }
  if (tree.size > 0 && rekorKey !== null && anchored === null && !problems.some(({ kind }) => kind === 'rekor')) {
    problems.push({ kind: 'unconfirmed', message: `no checkpoint of ${origin} has a receipt from Rekor` });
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

/** The source's own audit, in which the chain and the known head are checked again here: a server could say anything. */
async function auditEntries(
  source: RecordSource,
  knownHead: string | null,
  sizes: readonly number[],
): Promise<{ audit: Audit; tree: Recomputed }> {
  const said = await source.audit(knownHead);
  const tree = await recompute(source, said.entries, sizes, knownHead);
  const isClean = said.problems.length === 0;
  const found: Problem[] = [];
  if (isClean && (tree.brokenAt !== null || tree.head !== said.head || tree.size !== said.entries)) {
    found.push({ kind: 'edited', message: 'the entries that were read do not form the chain that was audited' });
  } else if (isClean && knownHead !== null && tree.foundAt === null) {
    found.push({ kind: 'head', message: `${knownHead} is not among the entries that were read` });
  }
  const problems = [...found, ...said.problems];
  const problemCount = Math.max(problems.length, said.problemCount);
  return { audit: { ...said, knownHeadAt: isClean ? tree.foundAt : said.knownHeadAt, problems, problemCount }, tree };
}

/** Once checkpoints stop, a witness or a receipt goes on confirming the old entries, while all later ones can be changed. */
async function describeLag(source: RecordSource, size: number, now: number, allowed: number): Promise<string | null> {
  if (size === 0) return 'it has cosigned none of these entries';
  const [next] = await source.entries(size, size + 1);
  const { time } = readEntry(next?.text ?? '');
  if (Math.abs(now - time.getTime()) <= allowed) return null;
  return `it covers nothing from entry ${size + 1} on, which is dated ${time.toJSON()}: checkpoints have stopped going out`;
}
