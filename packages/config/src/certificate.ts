import { createPrivateKey, X509Certificate } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { createSecureContext } from 'node:tls';
import { HermesError, messageOf } from '@hermes/core';
import type { Config } from './config.ts';

/** A PEM chain, and the key that belongs to it. */
export interface Certificate {
  readonly cert: string;
  readonly key: string;
  readonly validUntil: Date;
}

export async function readCertificate(files: Config['server']['tls'], section = 'server.tls'): Promise<Certificate> {
  try {
    const [cert, key] = await Promise.all([readFile(files.cert, 'utf8'), readFile(files.key, 'utf8')]);
    createSecureContext({ cert, key });
    const leaf = new X509Certificate(cert);
    // OpenSSL takes a key of another type than the certificate's, and then fails every handshake.
    if (!leaf.checkPrivateKey(createPrivateKey(key))) throw new Error("the key is not the certificate's");
    return { cert, key, validUntil: leaf.validToDate };
  } catch (error) {
    throw new HermesError(`Cannot use ${section}.cert and ${section}.key: ${messageOf(error)}`);
  }
}
