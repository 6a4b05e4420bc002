// Whom an audit or a check believes. It comes from flags and this machine's configuration, and never from hermes or a proof.

import type { KeyObject } from 'node:crypto';
import { type Config, parseBaseUrl } from '@hermes/config';
import { HermesError, messageOf, parseVerifierKey, UsageError, type VerifierKey } from '@hermes/core';
import { readRekorKey, readSigner, type Signer } from '@hermes/ledger';

export interface TrustFlags {
  readonly key?: string | undefined;
  readonly witness?: readonly string[] | undefined;
  readonly 'rekor-key'?: string | undefined;
}

export interface Trust {
  readonly key: VerifierKey;
  readonly signer: Signer | null;
  /** The address is empty where only the key was given. */
  readonly witnesses: Config['ledger']['witnesses'];
  readonly rekorKey: KeyObject | null;
}

const GIVE_KEY = 'give --key or set ledger.verifier_key, to what "hermes audit key" prints';

export function missingKeyError(): UsageError {
  return new UsageError(`the record's key is needed: ${GIVE_KEY}`);
}

/** Null if neither names anything to trust. The configuration counts only for its own origin. */
export function readTrust(flags: TrustFlags, { ledger }: Config): Trust | null {
  const { key: text, witness, 'rekor-key': rekorFile } = flags;
  const given = text === undefined ? ledger.verifier_key : inFlag('--key', () => parseVerifierKey(text, 'log'));
  const signer = given === null && ledger.key_file !== '' ? readOwnKey(ledger) : null;
  const key = given ?? signer?.key;
  if (key === undefined) {
    if (ledger.origin === '' && witness === undefined && rekorFile === undefined) return null;
    throw missingKeyError();
  }
  const own = key.name === ledger.origin ? ledger : null;
  const witnesses = witness?.map((each) => inFlag('--witness', () => parseWitness(each))) ?? own?.witnesses ?? [];
  if (new Set(witnesses.map((each) => each.key.publicKey)).size < witnesses.length) {
    throw new UsageError('two of the witnesses have the same key');
  }
  const configuredRekor = own?.rekor.public_key_file ?? '';
  let rekorKey: KeyObject | null = null;
  if (rekorFile !== undefined) rekorKey = readRekorKey(rekorFile, '--rekor-key');
  else if (configuredRekor !== '') rekorKey = readRekorKey(configuredRekor, 'ledger.rekor.public_key_file');
  return { key, signer, witnesses, rekorKey };
}

function readOwnKey(ledger: Config['ledger']): Signer {
  try {
    return readSigner(ledger);
  } catch (error) {
    throw new HermesError(`${messageOf(error)}. To do without it, ${GIVE_KEY}`);
  }
}

/** `KEY` or `KEY@URL`. */
function parseWitness(text: string): Trust['witnesses'][number] {
  const [, key = text, url = ''] = /^([^+]*\+[^@]*)@(.*)$/.exec(text) ?? [];
  return { key: parseVerifierKey(key, 'witness'), url: parseBaseUrl(url) };
}

function inFlag<Value>(flag: string, read: () => Value): Value {
  try {
    return read();
  } catch (error) {
    throw new UsageError(`${flag}: ${messageOf(error)}`);
  }
}
