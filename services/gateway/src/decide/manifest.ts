import { imageAt, isDigest, subjectOfTag } from '@hermes/core';
import type { ManifestFacts } from '@hermes/db';
import { Failure } from '../http/errors.ts';
import type { ManifestRoute } from '../parse/route.ts';
import { recordRuling } from '../record/answers.ts';
import { askForScan, checkImage, checkTag } from '../tasks/checks.ts';
import type { Arrival, Passage, Visit } from '../visit.ts';
import { resolveAttachmentTag } from './attachment-tag.ts';
import { ruleOnName } from './new-name.ts';
import { refuseRuling } from './refusals.ts';
import type { Ruling } from './ruling.ts';
import { beginVisit } from './upstream.ts';

export interface ManifestPermit {
  readonly visit: Visit;
  readonly content: NonNullable<ManifestFacts['content']>;
  /** The ledger's entry for the pin that it is served by. */
  readonly pinEntry: number | null;
}

/** `GET` and `HEAD` of a manifest. */
export async function authorizeManifest(
  arrival: Arrival,
  { place, reference }: ManifestRoute,
): Promise<ManifestPermit | Failure> {
  const visit = await beginVisit(arrival, place);
  const ruling = await ruleOnManifest(visit, reference);
  if (ruling.discovery?.kind === 'absent') return new Failure('MANIFEST_UNKNOWN', ruling.discovery.message);
  recordRuling(visit, imageAt(place, reference), ruling);
  const { content, tag } = ruling.facts;
  return ruling.decision.kind === 'allow' && content !== null
    ? { visit, content, pinEntry: tag?.pinEntry ?? null }
    : refuseRuling(visit, reference, ruling);
}

/** Decides on a manifest under any kind of name, and starts the checks that are due. */
export async function ruleOnManifest(visit: Visit, reference: string): Promise<Ruling> {
  const subject = subjectOfTag(reference);
  const attached = subject === null ? null : await resolveAttachmentTag(visit, reference, subject);
  if (attached !== null && attached.fault === undefined) return attached;
  const ruling = await ruleOnName(visit, reference);
  if (!visit.moment.stale) scheduleChecks(visit, reference, ruling);
  return attached === null ? ruling : { ...ruling, fault: attached.fault };
}

function scheduleChecks({ gateway, place, visitor }: Passage, reference: string, { facts, decision }: Ruling): void {
  if (decision.kind === 'allow') checkImage(gateway, place, decision.image);
  const [image] = facts.images;
  if (image === undefined) return;
  if (isDigest(reference)) {
    if (decision.kind === 'refuse' && decision.refusal.state === 'queued') askForScan(gateway, place, image);
  } else if (facts.tag !== null) {
    checkTag(gateway, place, { ...facts.tag, name: reference, digest: image.digest }, visitor);
  }
}
