import { HermesError, messageOf } from '../errors.ts';
import { matchesGlob } from '../policy/match.ts';
import { quoted } from '../text/printable.ts';

/** What a signer can say of an image: a cosign signature, SLSA provenance, or OpenVEX. */
export const STATEMENT_KINDS = ['signature', 'provenance', 'vex'] as const;
export type StatementKind = (typeof STATEMENT_KINDS)[number];

/** An entry of the configuration's `signers` list. It has a `key_file`, or else an issuer and an identity. */
export interface Signer {
  readonly name: string;
  readonly key_file: string | null;
  readonly issuer: string | null;
  readonly identity: string | null;
  readonly source_repository: string | null;
  readonly source_ref: string | null;
  readonly require_log: boolean;
  readonly trusted_for: readonly StatementKind[];
}

/** A signer with its files as they are now. */
export interface AnchoredSigner extends Signer {
  /** The fingerprints of its keys, or of the trusted root. */
  readonly anchors: readonly string[];
  /** Why those cannot be read. */
  readonly problem: string | null;
}

/** What a verified statement proves. It names no signer, so it stays true when `signers` changes. */
export interface Evidence {
  readonly kind: StatementKind;
  /** The fingerprint of the key or the trusted root that verified it. */
  readonly anchor: string;
  /** Null for a key. */
  readonly issuer: string | null;
  readonly identity: string | null;
  /** From the certificate. For a key, from the provenance that it signed. */
  readonly sourceRepository: string | null;
  readonly sourceRef: string | null;
  readonly sourceCommit: string | null;
  /** Transparency logs hold it and its certificate. */
  readonly logged: boolean;
}

/** Whether it is this signer's, and of a kind that the signer is trusted for. */
export function isFrom(signer: AnchoredSigner, evidence: Evidence): boolean {
  if (!signer.anchors.includes(evidence.anchor) || !signer.trusted_for.includes(evidence.kind)) return false;
  if (signer.key_file !== null) return true;
  return (
    (evidence.logged || !signer.require_log) &&
    matchesClaim(signer.issuer, evidence.issuer) &&
    matchesClaim(signer.identity, evidence.identity) &&
    (signer.source_repository === null || matchesClaim(signer.source_repository, evidence.sourceRepository)) &&
    (signer.source_ref === null || matchesClaim(signer.source_ref, evidence.sourceRef))
  );
}

/** A pattern always covers the whole value. The group keeps `^a|b$` from matching whatever begins with `a`. */
function matchesClaim(pattern: string | null, claim: string | null): boolean {
  if (pattern === null || claim === null) return false;
  return pattern.startsWith('^') ? new RegExp(`^(?:${pattern})$`).test(claim) : matchesGlob(pattern, claim);
}

/** Checks what a certificate is to say: an exact value, text with `*`, or a regular expression between `^` and `$`. */
export function parseClaimPattern(pattern: string): string {
  if (pattern.startsWith('^') !== pattern.endsWith('$')) {
    throw new HermesError(`${quoted(pattern)} is not anchored: a regular expression starts with ^ and ends with $`);
  }
  try {
    if (pattern.startsWith('^')) new RegExp(pattern);
  } catch (error) {
    throw new HermesError(messageOf(error));
  }
  return pattern;
}

/** Whether a pattern is so wide that it takes a made-up value. */
export function matchesAnyone(pattern: string): boolean {
  return matchesClaim(pattern, 'https://stranger.invalid/x@y');
}
