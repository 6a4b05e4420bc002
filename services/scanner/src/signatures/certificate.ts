import { type Evidence, textOf } from '@hermes/core';
import type { Signer } from '@sigstore/verify';

const FULCIO = '1.3.6.1.4.1.57264.1';
const UTF8_STRING = 0x0c;

type Claims = Pick<Evidence, 'issuer' | 'identity' | 'sourceRepository' | 'sourceRef' | 'sourceCommit'>;

/** What Fulcio vouched for in a verified certificate. */
export function claimsOf({ identity }: Signer): Claims {
  const extension = (number: number): string | null => {
    const found = identity?.oids?.find(({ oid }) => oid?.id.join('.') === `${FULCIO}.${number}`);
    return found === undefined ? null : derString(Buffer.from(found.value));
  };
  return {
    issuer: textOf(identity?.extensions?.issuer),
    identity: textOf(identity?.subjectAlternativeName),
    sourceRepository: extension(12),
    sourceCommit: extension(13),
    sourceRef: extension(14),
  };
}

function derString(der: Buffer): string | null {
  const [tag, length = 0] = der;
  // From 128 on, the length says how many more bytes it takes.
  return tag === UTF8_STRING ? textOf(der.subarray(length < 128 ? 2 : 2 + length - 128).toString()) : null;
}
