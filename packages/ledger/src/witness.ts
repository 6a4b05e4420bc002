// The client of c2sp.org/tlog-witness.

import { hash } from 'node:crypto';
import type { VerifierKey } from '@hermes/core';
import { UnavailableError, VerificationError } from './errors.ts';
import { type Checkpoint, type Cosignature, findCosignature, parseSignatures } from './note.ts';
import { describeAnswer, send } from './send.ts';

export interface Witness {
  readonly url: string;
  readonly key: VerifierKey;
}

const TIMEOUT_MS = 10_000;
/** An older cosignature may be a replay of what the witness said before the record was changed. */
const MAX_CLOCK_DIFFERENCE_MS = 10 * 60_000;

/** A verified cosignature, or the size that the witness knows, if that is not `oldSize`. */
export async function addCheckpoint(
  { url, key }: Witness,
  checkpoint: Checkpoint,
  { oldSize, proof }: { readonly oldSize: number; readonly proof: readonly Buffer[] },
  signal: AbortSignal,
): Promise<Cosignature | { readonly knownSize: number }> {
  const body = [`old ${oldSize}`, ...proof.map((node) => node.toString('base64')), '', checkpoint.note].join('\n');
  const answer = await send(`${url}/add-checkpoint`, { type: 'text/plain', body }, TIMEOUT_MS, signal);
  const { status } = answer;
  if (status === 409 && /^\d{1,15}\n?$/.test(answer.body) && Number(answer.body) !== oldSize) {
    return { knownSize: Number(answer.body) };
  }
  // Some witnesses answer 409 to another root of the same size.
  if (status === 409 || status === 422) {
    throw new VerificationError(
      `it has cosigned ${oldSize} entries that differ from these: the record was rewritten or forked`,
    );
  }
  if (status === 403 || status === 404) {
    throw new UnavailableError(`${describeAnswer(answer)}: it may not know this origin and key`);
  }
  if (status !== 200) throw new UnavailableError(describeAnswer(answer));
  const cosignature = findCosignature(key, checkpoint.text, parseSignatures(answer.body) ?? []);
  if (cosignature === null)
    throw new UnavailableError(`its answer has no valid cosignature by the key ${key.name}+${key.id}`);
  if (Math.abs(Date.now() - cosignature.time.getTime()) > MAX_CLOCK_DIFFERENCE_MS) {
    throw new UnavailableError(
      `its cosignature is dated ${cosignature.time.toISOString()}: it is a replay, or a clock is wrong`,
    );
  }
  return cosignature;
}

const ESCAPES: Readonly<Record<string, string>> = {
  '&': '&amp;',
  "'": '&#39;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&#34;',
};

/**
 * The size that a witness publishes for an origin, by the protocol's route for monitors or on litewitness's front page.
 * Null if it publishes none. Nothing is verified, so it can show a fault but never confirm a record.
 */
export async function findPublishedSize({ url }: Witness, origin: string, signal: AbortSignal): Promise<number | null> {
  const places = [
    { path: `/${hash('sha256', origin)}/checkpoint`, before: `\n${origin}\n` },
    { path: '/', before: `\n- ${origin.replace(/[&'<>"]/g, (each) => ESCAPES[each] ?? each)}\n  (size ` },
  ];
  for (const { path, before } of places) {
    const { status, body } = await send(url + path, null, TIMEOUT_MS, signal);
    const [size] = /^\d{1,15}(?=[,\n])/.exec(`\n${body}`.split(before)[1] ?? '') ?? [];
    if (status === 200 && size !== undefined) return Number(size);
  }
  return null;
}
