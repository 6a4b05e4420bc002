import { algorithmOf, type Digest, hexOf, isDigest } from '../names/digest.ts';
import type { Descriptor } from './descriptor.ts';

const ATTACHMENT_TAG = /^sha256-([0-9a-f]{64})(?:\.(?:sig|att|sbom))?$/;

/** The subject that a cosign tag or a referrers fallback tag names, or null for any other tag. */
export function subjectOfTag(tag: string): Digest | null {
  const hex = ATTACHMENT_TAG.exec(tag)?.[1];
  return hex === undefined ? null : `sha256:${hex}`;
}

/** The tag under which registries with no referrers API list a subject's referrers. */
export function fallbackTag(subject: Digest): string {
  return `${algorithmOf(subject)}-${hexOf(subject).slice(0, 64)}`;
}

/** Every tag that may hold attachments of a subject. */
export function attachmentTags(subject: Digest): string[] {
  return ['', '.sig', '.att', '.sbom'].map((suffix) => `${fallbackTag(subject)}${suffix}`);
}

/** The platform that a BuildKit attestation in an index claims to describe. */
export function attestedDigest(entry: Descriptor): Digest | null {
  const subject = entry.annotations['vnd.docker.reference.digest'] ?? '';
  return entry.annotations['vnd.docker.reference.type'] === 'attestation-manifest' && isDigest(subject)
    ? subject
    : null;
}
