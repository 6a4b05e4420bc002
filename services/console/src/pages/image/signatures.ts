import type { Signature, Signatures } from '@hermes/core';
import type { Briefing } from '@hermes/review';
import { tag } from '../../views/badges.ts';
import { facts } from '../../views/blocks.ts';
import { clipped, digestLabel } from '../../views/format.ts';
import { type Content, type Html, html, outsideLink } from '../../views/html.ts';
import type { Subject } from './subject.ts';

const MOST_SIGNATURES = 4;

const LABELS: Readonly<Record<Exclude<Signatures['status'], 'signed'>, Parameters<typeof tag>>> = {
  unsigned: ['Unsigned', 'warning'],
  invalid: ['Invalid', 'danger'],
  could_not_fetch: ['Could not fetch', 'warning'],
  pending: ['Not checked yet'],
};

/** Who signed the image and from which source, or why nobody is known to have. */
export function signaturesCard(subject: Subject, { signatures }: Briefing): Content {
  if (signatures === null) return null;
  const { status, text, signedBy } = signatures;
  const more = signedBy.length - MOST_SIGNATURES;
  // The text begins with the status, which the label has said.
  const cause = /: (.*)/.exec(text)?.[1];
  const body =
    status === 'signed'
      ? [
          signedBy.slice(0, MOST_SIGNATURES).map((each) => signatureFacts(subject, each)),
          more > 0 && `and ${more} more`,
          // The verdict form offers the index's other platforms too.
          signedBy.every(({ signedDigest }) => signedDigest !== subject.version.digest) &&
            facts({ Covers: 'This platform, and not the whole of this index' }),
        ]
      : facts({ Status: tag(...LABELS[status]), Cause: cause && html`<span class="prose">${cause}</span>` });
  return html`<section class="card padded signatures"><h2>Signatures</h2>${body}</section>`;
}

function signatureFacts({ platform }: Subject, signature: Signature): Html {
  const { signer, kind, identity, issuer, sourceRepository, sourceRef, sourceCommit, signedDigest } = signature;
  return facts({
    'Signed by': html`<strong>${signer}</strong>${kind === 'provenance' && ', as provenance'}`,
    Identity: identity === null ? 'Its key' : clipped(identity, 200),
    Issuer: issuer && clipped(issuer, 120),
    Source: sourceRepository && outsideLink(sourceRepository, clipped(sourceRepository, 120)),
    Ref: sourceRef && clipped(sourceRef, 120),
    Commit: sourceCommit && html`<code>${clipped(sourceCommit, 64)}</code>`,
    Through: signedDigest !== platform.digest && html`its index ${digestLabel(signedDigest)}`,
  });
}
