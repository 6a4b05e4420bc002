import type { Digest } from '../names/digest.ts';
import type { Place } from '../names/place.ts';
import { printableLine } from '../text/printable.ts';
import { type AnchoredSigner, type Evidence, isFrom, type StatementKind } from './signer.ts';

/** What a worker found for a platform, or for an index that lists it, in one repository. */
export interface SignatureCheck extends Place {
  readonly imageId: number;
  readonly digest: Digest;
  /** When the last look began. */
  readonly checkedAt: Date | null;
  /** The keys and the trusted root that it was checked against. */
  readonly anchors: readonly string[];
  /** Why the last look could not read everything. */
  readonly problem: string | null;
  readonly evidence: readonly Evidence[];
  /** Of signatures that the registry no longer has. They approve nothing. */
  readonly deleted: readonly Evidence[];
  /** Why signatures did not verify. */
  readonly faults: readonly string[];
}

/** Why it cannot be told what some signers have said. */
export interface Untold {
  readonly status: 'pending' | 'could_not_fetch';
  readonly text: string;
}

export interface Signature extends Omit<Evidence, 'anchor' | 'logged'> {
  readonly signer: string;
  /** The platform's own, or that of an index which lists it. */
  readonly signedDigest: Digest;
}

export interface Signatures {
  /** `invalid`: it has signatures, and none is a valid one by these signers. */
  readonly status: 'signed' | 'unsigned' | 'invalid' | Untold['status'];
  /** The same in words, safe for a terminal. */
  readonly text: string;
  readonly signedBy: readonly Signature[];
}

const MOST_NAMED = 3;

/** Whether any of these signers has signed an image. What was verified once stands while its registry is down. */
export function judgeSignatures(signers: readonly AnchoredSigner[], checks: readonly SignatureCheck[]): Signatures {
  const found = checks.flatMap(({ digest, evidence }) =>
    evidence.filter(({ kind }) => kind !== 'vex').map((each) => ({ digest, each })),
  );
  const signedBy = signers.flatMap((signer) =>
    found.filter(({ each }) => isFrom(signer, each)).map(({ digest, each }) => signatureOf(signer, digest, each)),
  );
  if (signedBy.length > 0) return { status: 'signed', text: `signed by ${few(signedBy.map(describe))}`, signedBy };
  const untold = whyUntold(signers, checks);
  if (untold !== null) return { ...untold, signedBy };
  const faults = [...found.map(({ each }) => describeStranger(each)), ...checks.flatMap((check) => check.faults)];
  return faults.length === 0
    ? { status: 'unsigned', text: 'unsigned', signedBy }
    : { status: 'invalid', text: `invalid: ${few(faults)}`, signedBy };
}

/** Null if everything was read, and checked against each of these signers. */
export function whyUntold(signers: readonly AnchoredSigner[], checks: readonly SignatureCheck[]): Untold | null {
  if (signers.length === 0) return null;
  const problem = [...signers, ...checks].find((each) => each.problem !== null)?.problem;
  if (problem) return { status: 'could_not_fetch', text: printableLine(`could not fetch: ${problem}`) };
  const anchors = signers.flatMap((signer) => signer.anchors);
  const isChecked = checks.length > 0 && checks.every((check) => anchors.every((one) => check.anchors.includes(one)));
  return isChecked ? null : { status: 'pending', text: 'not checked by a worker yet' };
}

/** Whether `signed_by` can hold for a signer. */
export function signsImages({ trusted_for }: { readonly trusted_for: readonly StatementKind[] }): boolean {
  return trusted_for.some((kind) => kind !== 'vex');
}

function signatureOf({ name }: AnchoredSigner, signedDigest: Digest, evidence: Evidence): Signature {
  const { kind, issuer, identity, sourceRepository, sourceRef, sourceCommit } = evidence;
  return { signer: name, kind, signedDigest, issuer, identity, sourceRepository, sourceRef, sourceCommit };
}

function describe(signature: Signature): string {
  const { signer, identity, kind } = signature;
  const notes = [identity ?? 'key', ...(kind === 'provenance' ? ['provenance'] : [])];
  return `${signer} (${notes.join(', ')})${sourceText(signature)}`;
}

function describeStranger(evidence: Evidence): string {
  const { kind, identity, issuer, logged } = evidence;
  const who = identity === null ? 'a key' : `${identity} of ${issuer}${logged ? '' : ', in no transparency log'}`;
  return `a ${kind} by ${who}${sourceText(evidence)} is not trusted`;
}

function sourceText({ sourceRepository, sourceRef }: Pick<Evidence, 'sourceRepository' | 'sourceRef'>): string {
  return sourceRepository === null ? '' : ` from ${sourceRepository}${sourceRef === null ? '' : ` at ${sourceRef}`}`;
}

function few(texts: readonly string[]): string {
  const all = [...new Set(texts)];
  const more = all.length > MOST_NAMED ? [`and ${all.length - MOST_NAMED} more`] : [];
  return [...all.slice(0, MOST_NAMED).map((text) => printableLine(text, 400)), ...more].join('; ');
}
