import { createPublicKey, hash, type KeyObject } from 'node:crypto';
import { type Config, readTextFile } from '@hermes/config';
import { type AnchoredSigner, HermesError, messageOf, type Signer } from '@hermes/core';
import { fileStamp } from '../vex.ts';

/** Without these keys nobody is trusted. */
export type SignersConfig = Partial<Pick<Config, 'signers' | 'sigstore'>>;

export interface KeyedSigner extends AnchoredSigner {
  /** By fingerprint. A keyless signer has none. */
  readonly keys: ReadonlyMap<string, KeyObject>;
}

const PUBLIC_KEY = /-----BEGIN PUBLIC KEY-----[^-]*-----END PUBLIC KEY-----/g;

const cache = new WeakMap<Signer, { stamp: string; signer: KeyedSigner }>();

/** The signers, with their files as those are now. One whose file cannot be used has a problem, and matches nothing. */
export function readSigners({ signers = [], sigstore }: SignersConfig): KeyedSigner[] {
  if (sigstore === undefined) return [];
  return signers.map((given) => {
    const stamp = fileStamp(given.key_file ?? (sigstore.trusted_root_file || sigstore.tuf_root_file));
    const known = cache.get(given);
    const signer = known?.stamp === stamp ? known.signer : readSigner(given, sigstore);
    cache.set(given, { stamp, signer });
    return signer;
  });
}

/** Throws at a key or a root that cannot be read. */
export function requireSigners(config: SignersConfig): void {
  const problem = readSigners(config).find((signer) => signer.problem !== null)?.problem;
  if (problem) throw new HermesError(problem);
}

/** The file that keyless signers rest on: the trusted root, or else TUF's first root. `text` is empty for the public TUF. */
export function readRootFile(sigstore: Config['sigstore']): { anchor: string; text: string } {
  const key = sigstore.trusted_root_file === '' ? 'tuf_root_file' : 'trusted_root_file';
  const text = sigstore[key] === '' ? '' : readTextFile(sigstore[key], `sigstore.${key} (${sigstore[key]})`);
  return { anchor: `root:${hash('sha256', text)}`, text };
}

function readSigner(signer: Signer, sigstore: Config['sigstore']): KeyedSigner {
  try {
    const keys = new Map(signer.key_file === null ? [] : readKeys(signer.name, signer.key_file));
    const anchors = signer.key_file === null ? [readRootFile(sigstore).anchor] : [...keys.keys()];
    return { ...signer, keys, anchors, problem: null };
  } catch (error) {
    if (!(error instanceof HermesError)) throw error;
    return { ...signer, keys: new Map(), anchors: [], problem: error.message };
  }
}

function readKeys(signer: string, file: string): [string, KeyObject][] {
  const name = `the key_file of signer ${signer} (${file})`;
  const blocks = readTextFile(file, name).match(PUBLIC_KEY) ?? [];
  if (blocks.length === 0) throw new HermesError(`${name} holds no "PUBLIC KEY" in PEM, as cosign.pub does`);
  return blocks.map((pem) => {
    try {
      const key = createPublicKey(pem);
      return [`key:${hash('sha256', key.export({ type: 'spki', format: 'der' }))}`, key];
    } catch (error) {
      throw new HermesError(`${name} holds a damaged key: ${messageOf(error)}`);
    }
  });
}
