import { createECDH, createPrivateKey, createPublicKey, hkdfSync, type KeyObject } from 'node:crypto';
import { type Config, readTextFile } from '@hermes/config';
import { HermesError, type VerifierKey, verifierKeyOf } from '@hermes/core';

export interface Signer {
  readonly key: VerifierKey;
  readonly privateKey: KeyObject;
}

const MAKE_KEY = 'openssl genpkey -algorithm ed25519 -out ledger.pem';

export function readSigner({ origin, key_file, verifier_key }: Config['ledger']): Signer {
  if (key_file === '') throw new HermesError(`set ledger.origin and ledger.key_file. To make a key: ${MAKE_KEY}`);
  // The path goes unquoted, since people put the key itself there by mistake.
  const pem = readTextFile(key_file, 'ledger.key_file');
  const privateKey = attempt(() => createPrivateKey({ key: pem, passphrase: '' }));
  if (privateKey?.asymmetricKeyType !== 'ed25519') {
    throw new HermesError(
      `ledger.key_file is not an Ed25519 private key in PEM, with no passphrase. To make one: ${MAKE_KEY}`,
    );
  }
  const key = verifierKeyOf(origin, 'log', Buffer.from(privateKey.export({ format: 'jwk' }).x ?? '', 'base64url'));
  if (verifier_key !== null && verifier_key.text !== key.text) {
    throw new HermesError('ledger.verifier_key is not the public half of ledger.key_file');
  }
  return { key, privateKey };
}

/** Rekor takes no plain Ed25519 signature, so its entries are signed with a P-256 key that follows from the log's. */
export function anchoringKeyOf({ privateKey }: Signer): KeyObject {
  const seed = Buffer.from(privateKey.export({ format: 'jwk' }).d ?? '', 'base64url');
  const secret = Buffer.from(hkdfSync('sha256', seed, '', 'hermes ledger: Rekor anchors', 32));
  // Keeps it below the order of the curve.
  secret.writeUInt8(secret.readUInt8() & 0x7f);
  const curve = createECDH('prime256v1');
  curve.setPrivateKey(secret);
  const point = curve.getPublicKey();
  const [d, x, y] = [secret, point.subarray(1, 33), point.subarray(33)].map((part) => part.toString('base64url'));
  return createPrivateKey({ key: { kty: 'EC', crv: 'P-256', d: `${d}`, x: `${x}`, y: `${y}` }, format: 'jwk' });
}

/** `name` is the setting or the flag that gave the path. */
export function readRekorKey(path: string, name: string): KeyObject {
  const pem = readTextFile(path, name);
  const key = attempt(() => createPublicKey(pem));
  if (key?.asymmetricKeyType === 'ed25519' || key?.asymmetricKeyDetails?.namedCurve === 'prime256v1') return key;
  throw new HermesError(`${name} is not an Ed25519 or P-256 public key in PEM`);
}

function attempt(read: () => KeyObject): KeyObject | null {
  try {
    return read();
  } catch {
    return null;
  }
}
