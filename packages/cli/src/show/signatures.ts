import type { Signatures } from '@hermes/core';

/** Nothing if the configuration names no signer. */
export function signaturesJson(signatures: Signatures | null | undefined): object {
  if (!signatures) return {};
  const signedBy = signatures.signedBy.map((each) => ({
    signer: each.signer,
    kind: each.kind,
    signed_digest: each.signedDigest,
    issuer: each.issuer,
    identity: each.identity,
    source_repository: each.sourceRepository,
    source_ref: each.sourceRef,
    source_commit: each.sourceCommit,
  }));
  return { signatures: { status: signatures.status, detail: signatures.text, signed_by: signedBy } };
}
