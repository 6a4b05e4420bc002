// Public keys as c2sp.org/signed-note writes them: NAME+ID+KEY.

import { hash } from 'node:crypto';
import { UsageError } from '../errors.ts';

const TYPES = { log: 1, witness: 4 } as const;
export type KeyRole = keyof typeof TYPES;

export interface VerifierKey {
  /** A log's key is named after its origin. */
  readonly name: string;
  /** Eight hexadecimal digits, with which each of its signatures begins. */
  readonly id: string;
  /** Ed25519, in base64url. */
  readonly publicKey: string;
  readonly text: string;
}

export function isKeyName(text: string): boolean {
  return /^[^\s+\p{C}]{1,255}$/u.test(text);
}

export function verifierKeyOf(name: string, role: KeyRole, publicKey: Buffer): VerifierKey {
  const typed = Buffer.concat([Buffer.of(TYPES[role]), publicKey]);
  const id = hash('sha256', Buffer.concat([Buffer.from(`${name}\n`), typed])).slice(0, 8);
  return { name, id, publicKey: publicKey.toString('base64url'), text: `${name}+${id}+${typed.toString('base64')}` };
}

/** Never quotes the text, which may be a private key that was put here by mistake. */
export function parseVerifierKey(text: string, role: KeyRole): VerifierKey {
  const [, name = '', id, encoded = ''] = /^([^+]+)\+([0-9a-f]{8})\+([A-Za-z0-9+/]{44})$/.exec(text.trim()) ?? [];
  if (!isKeyName(name)) throw new UsageError('this is not a verifier key, which has the form NAME+ID+KEY');
  const typed = Buffer.from(encoded, 'base64');
  const written = typed[0] === TYPES.log ? 'log' : typed[0] === TYPES.witness ? 'witness' : null;
  if (written === null) throw new UsageError('this verifier key is not an Ed25519 key');
  if (verifierKeyOf(name, written, typed.subarray(1)).id !== id) {
    throw new UsageError('this verifier key is damaged: its id does not match its name and key');
  }
  if (written === 'witness' && role === 'log') throw new UsageError("this is a witness's key, and not a log's");
  // Some witnesses publish their key in a log's form.
  return verifierKeyOf(name, role, typed.subarray(1));
}
