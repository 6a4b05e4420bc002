// What a worker does on its timer: sign a checkpoint, have it cosigned, and anchor it.

import type { Config } from '@hermes/config';
import { HermesError } from '@hermes/core';
import {
  claimLedgerRound,
  DatabaseError,
  type Db,
  finishLedgerRound,
  loadCheckpoint,
  loadOrigins,
  recordLedgerEvent,
  storeCheckpoint,
  storeCosignature,
  storeLedgerStep,
  storeReceipt,
} from '@hermes/db';
import { UnavailableError, VerificationError } from './errors.ts';
import { loadTreeHead } from './head.ts';
import { anchoringKeyOf, readRekorKey, readSigner } from './keys.ts';
import { type Checkpoint, signCheckpoint } from './note.ts';
import { anchor } from './rekor.ts';
import { withTree } from './tree.ts';
import { addCheckpoint, type Witness } from './witness.ts';

type Settings = Config['ledger'];

const REKOR_KEY = 'ledger.rekor.public_key_file';

/** The names under which the outcomes of a round are stored. */
export function stepsOf({ witnesses, rekor }: Settings): string[] {
  return ['checkpoint', ...witnesses.map(stepOf), ...(rekor.url === '' ? [] : ['rekor'])];
}

function stepOf({ key }: Witness): string {
  return `witness ${key.name}`;
}

/** Throws if a round could not read its keys. */
export function checkLedgerKeys(settings: Settings): void {
  readSigner(settings);
  if (settings.rekor.url !== '') readRekorKey(settings.rekor.public_key_file, REKOR_KEY);
}

/** Does a round if one is due and no other worker has taken it. A step that fails raises an alarm, and holds up no other. */
export async function runLedgerRound(db: Db, settings: Settings, signal: AbortSignal): Promise<void> {
  const { origin, interval, witnesses, rekor } = settings;
  if (!(await claimLedgerRound(db, origin, interval))) return;

  async function step(name: string, work: () => Promise<Checkpoint>): Promise<Checkpoint | null> {
    try {
      const checkpoint = await work();
      await storeLedgerStep(db, origin, name, { size: checkpoint.size });
      return checkpoint;
    } catch (error) {
      if (signal.aborted) return null;
      if (!(error instanceof HermesError) || error instanceof DatabaseError) throw error;
      const failure = error instanceof VerificationError ? 'refused' : 'unavailable';
      await storeLedgerStep(db, origin, name, { failure, error: error.message });
      return null;
    }
  }

  try {
    const oldSize = (await loadCheckpoint(db, { origin }))?.size ?? null;
    const checkpoint = await step('checkpoint', () => signAndStore(db, settings, oldSize === null));
    if (checkpoint === null) return;
    const outcomes = await Promise.allSettled([
      ...witnesses.map((each) => step(stepOf(each), () => cosign(db, each, checkpoint, oldSize ?? 0, signal))),
      rekor.url !== '' && step('rekor', () => anchorOnce(db, settings, checkpoint, signal)),
    ]);
    for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
  } finally {
    await finishLedgerRound(db, origin, stepsOf(settings));
  }
}

/** It is stored before anyone is sent it, so an audit finds every checkpoint that a witness knows. */
async function signAndStore(db: Db, settings: Settings, isFirst: boolean): Promise<Checkpoint> {
  const { origin } = settings;
  const signer = readSigner(settings);
  const { size, root } = await loadTreeHead(db, origin);
  const checkpoint = signCheckpoint(signer, size, Buffer.from(root, 'base64'));
  await db.transaction().execute(async (tx) => {
    if (isFirst) {
      const [previous] = await loadOrigins(tx);
      await recordLedgerEvent(tx, 'ledger_origin', { origin, key: signer.key.text, size, previous });
    }
    await storeCheckpoint(tx, { ...checkpoint, key: signer.key.text });
  });
  return checkpoint;
}

async function cosign(
  db: Db,
  witness: Witness,
  checkpoint: Checkpoint,
  guess: number,
  signal: AbortSignal,
): Promise<Checkpoint> {
  const { size } = checkpoint;
  const send = async (oldSize: number): ReturnType<typeof addCheckpoint> => {
    if (oldSize > size) {
      throw new VerificationError(
        `it has cosigned ${oldSize} entries, and the record has ${size}: it was cut short, started afresh or restored from a backup`,
      );
    }
    const proof = oldSize === size ? [] : await withTree(db, (tree) => tree.consistencyProof(oldSize, size));
    return addCheckpoint(witness, checkpoint, { oldSize, proof }, signal);
  };
  let answer = await send(guess);
  if ('knownSize' in answer) answer = await send(answer.knownSize);
  if ('knownSize' in answer)
    throw new UnavailableError('the size that it knows keeps changing: is this origin used elsewhere?');
  await storeCosignature(db, checkpoint, witness.key.text, answer.line);
  return checkpoint;
}

/** Rekor keeps every entry for ever, so a checkpoint that has not changed is not sent again. */
async function anchorOnce(
  db: Db,
  settings: Settings,
  checkpoint: Checkpoint,
  signal: AbortSignal,
): Promise<Checkpoint> {
  const { origin, size, text } = checkpoint;
  if (size === 0 || (await loadCheckpoint(db, { origin, size, anchored: true })) !== null) return checkpoint;
  const rekor = { ...settings.rekor, key: readRekorKey(settings.rekor.public_key_file, REKOR_KEY) };
  const { logIndex, receipt } = await anchor(rekor, text, anchoringKeyOf(readSigner(settings)), signal);
  await storeReceipt(db, checkpoint, logIndex, receipt);
  return checkpoint;
}
