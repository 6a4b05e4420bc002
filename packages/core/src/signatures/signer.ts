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

const STRANGERS = [
  'https://stranger.invalid/x@y',
  'stranger@stranger.invalid',
  'https://github.com/x9z/x9z',
  'https://github.com/x9z/x9z/.github/workflows/release.yml@refs/heads/main',
  'https://github.com/x9z/x9z/.github/workflows/release.yml@refs/tags/v1.0.0',
  'https://gitlab.com/x9z/x9z',
  'https://gitlab.com/x9z/x9z//.gitlab-ci.yml@refs/heads/main',
];

/** Whether a pattern takes a value that anyone can get, by registering an account or a domain, or by naming a branch. */
export function matchesAnyone(pattern: string): boolean {
  if (STRANGERS.some((stranger) => matchesClaim(pattern, stranger))) return true;
  const [head = '', ...rest] = pattern.split('*');
  const tail = rest.at(-1);
  if (pattern.startsWith('^') || tail === undefined) return false;
  if (pattern.includes('/')) return head === '' || /^https:\/\/git(hub|lab)\.com\/?[^/]*$/.test(head);
  // An email address has to end in a whole domain.
  return !/@|\.[^.]+\./.test(tail);
}
