import { readFileSync } from 'node:fs';
import { createSecureContext, getCACertificates, type SecureContext } from 'node:tls';

/** The usual CAs stay trusted beside the file's, since a private server may send us on to public hosts. */
export function contextTrusting(caFile: string): SecureContext {
  const pem = readFileSync(caFile, 'utf8');
  if (!pem.includes('-----BEGIN CERTIFICATE-----')) throw new Error(`${caFile} holds no PEM certificate`);
  return createSecureContext({ ca: [...getCACertificates(), pem] });
}
