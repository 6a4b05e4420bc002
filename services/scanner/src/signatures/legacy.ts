import { hash, X509Certificate } from 'node:crypto';
import { type Annotations, type JsonObject, objectOf } from '@hermes/core';
import { BUNDLE_V01_MEDIA_TYPE } from '@sigstore/bundle';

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
