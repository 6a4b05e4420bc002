import { hash, X509Certificate } from 'node:crypto';
import { type Annotations, HermesError, type JsonObject, objectOf } from '@hermes/core';
import { BUNDLE_V01_MEDIA_TYPE } from '@sigstore/bundle';
import type { SignedEntity, TrustMaterial } from '@sigstore/verify';
import { verifyTLogInclusion } from '@sigstore/verify/dist/tlog/index.js';

/** The JSON of a bundle that says what a layer under a `.sig` or `.att` tag says in its annotations. */
export function legacyBundle(source: 'sig' | 'att', annotations: Annotations, layer: Buffer): JsonObject {
  const certificate = annotations['dev.sigstore.cosign/certificate'];
  const logEntry = annotations['dev.sigstore.cosign/bundle'];
  const timestamp = annotations['dev.sigstore.cosign/rfc3161timestamp'];
  const messageSignature = {
    messageDigest: { algorithm: 'SHA2_256', digest: hash('sha256', layer, 'base64') },
    signature: annotations['dev.cosignproject.cosign/signature'],
  };
  return {
    mediaType: BUNDLE_V01_MEDIA_TYPE,
    ...(source === 'sig' ? { messageSignature } : { dsseEnvelope: JSON.parse(layer.toString()) }),
    verificationMaterial: {
      ...(certificate ? { x509CertificateChain: chainOf(certificate) } : { publicKey: { hint: '' } }),
      tlogEntries: logEntry ? [logEntryOf(logEntry)] : [],
      timestampVerificationData: {
        rfc3161Timestamps: timestamp ? [{ signedTimestamp: read(timestamp).SignedRFC3161Timestamp }] : [],
      },
    },
  };
}

/**
 * Older releases of cosign log an attestation as `intoto` 0.0.1, whose body the library cannot read. It holds the hash of the
 * whole envelope, which is the layer. False if the log entry is of another kind; throws if it does not hold.
 */
export function hasOldLogEntry({ tlogEntries }: SignedEntity, { tlogs }: TrustMaterial, layer: Buffer): boolean {
  const [entry, ...others] = tlogEntries;
  if (entry === undefined || others.length > 0) return false;
  const { kind, apiVersion, spec } = read(entry.canonicalizedBody.toString());
  if (kind !== 'intoto' || apiVersion !== '0.0.1') return false;
  verifyTLogInclusion(entry, tlogs);
  if (objectOf(objectOf(objectOf(spec).content).hash).value !== hash('sha256', layer)) {
    throw new HermesError('its log entry is for another attestation');
  }
  return true;
}

function chainOf(pem: string): JsonObject {
  return { certificates: [{ rawBytes: new X509Certificate(pem).raw.toString('base64') }] };
}

function logEntryOf(annotation: string): JsonObject {
  const { SignedEntryTimestamp, Payload } = read(annotation);
  const { body, integratedTime, logIndex, logID } = objectOf(Payload);
  const { kind, apiVersion } = read(Buffer.from(String(body), 'base64').toString());
  return {
    logIndex,
    logId: { keyId: Buffer.from(String(logID), 'hex').toString('base64') },
    kindVersion: { kind, version: apiVersion },
    integratedTime,
    inclusionPromise: { signedEntryTimestamp: SignedEntryTimestamp },
    canonicalizedBody: body,
  };
}

function read(json: string): JsonObject {
  return objectOf(JSON.parse(json));
}
