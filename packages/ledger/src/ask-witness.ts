import type { VerifierKey } from '@hermes/core';
import { UnavailableError, VerificationError } from './errors.ts';
import type { Signer } from './keys.ts';
import { EMPTY_ROOT } from './merkle.ts';
import { type Checkpoint, openCheckpoint, signCheckpoint } from './note.ts';
import { recompute } from './recompute.ts';
import type { RecordSource } from './source.ts';
import { addCheckpoint, findPublishedSize, type Witness } from './witness.ts';

export interface Asking {
  readonly source: RecordSource;
  readonly key: VerifierKey;
  /** Stands in for a stored checkpoint that is missing. */
  readonly signer: Signer | null;
  /** Checkpoints that the key is known to have signed, the likeliest first. */
  readonly known: readonly Checkpoint[];
  readonly signal: AbortSignal;
}

// A worker may move the witness on between two questions.
const MAX_QUESTIONS = 6;

/**
 * The checkpoint at which a witness stands, cosigned just now. Asking never moves it: each request gives the checkpoint's
 * own size as the old one, so the witness either confirms the root or answers with the size that it knows.
 */
export async function askWitness(witness: Witness, asking: Asking): Promise<Checkpoint> {
  const { known, signer, signal } = asking;
  let checkpoint =
    known[0] ?? (signer && signCheckpoint(signer, 0, EMPTY_ROOT)) ?? (await publishedCheckpoint(witness, asking));
  for (let question = 0; question < MAX_QUESTIONS; question++) {
    const answer = await addCheckpoint(witness, checkpoint, { oldSize: checkpoint.size, proof: [] }, signal);
    if (!('knownSize' in answer)) return checkpoint;
    checkpoint = await checkpointOfSize(answer.knownSize, asking);
  }
  throw new UnavailableError('the size that it knows keeps changing');
}

/** A witness answers only to a signed checkpoint, and whoever starts a record afresh leaves none. */
async function publishedCheckpoint(witness: Witness, asking: Asking): Promise<Checkpoint> {
  const size = await findPublishedSize(witness, asking.key.name, asking.signal);
  if (size !== null) return checkpointOfSize(size, asking);
  throw new UnavailableError(
    'it publishes nothing of this origin, and can be asked only with a signed checkpoint: give any as --checkpoint',
  );
}

async function checkpointOfSize(size: number, { source, key, signer, known }: Asking): Promise<Checkpoint> {
  if (size === 0) throw new UnavailableError('it has cosigned none of these entries');
  const kept = known.find((checkpoint) => checkpoint.size === size);
  if (kept !== undefined) return kept;
  const stored = await source.checkpoint({ origin: key.name, size });
  const opened = stored && openCheckpoint(stored.note, key);
  if (opened?.size === size) return opened;
  const { roots, size: reached } = await recompute(source, size, [size]);
  const root = roots.get(size);
  if (root === undefined) {
    throw new VerificationError(
      `it has cosigned ${size} entries, and the record has ${reached}: it was cut short, started afresh or restored from a backup`,
    );
  }
  if (signer !== null) return signCheckpoint(signer, size, root);
  throw new VerificationError(
    `it has cosigned a checkpoint of ${size} entries that the database lacks: the record was rewritten, forked, started afresh or restored from a backup`,
  );
}
