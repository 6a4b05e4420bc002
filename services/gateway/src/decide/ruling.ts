import { type Decision, type Digest, decide, type Facts } from '@hermes/core';
import type { GateImage, ManifestFacts } from '@hermes/db';
import { recheckAccess } from '../access/visibility.ts';
import { databaseIsDown, type Moment } from '../facts/knowledge.ts';
import { checkStoredAttachment } from '../tasks/attachment-check.ts';
import type { Visit } from '../visit.ts';
import type { Discovery } from './discover.ts';

export interface Ruling<Known = ManifestFacts> {
  readonly facts: Known;
  readonly decision: Decision<GateImage>;
  /** Why what was offered as an attachment is none. */
  readonly fault?: string;
  /** What the registry said, if hermes had to ask. */
  readonly discovery?: Discovery;
  /** For an attachment that is refused with its subject, that subject. */
  readonly subject?: Digest;
}

/**
 * Decides on what is stored. Two refusals are first put to the registry: that of an approved image which is not known to
 * be public, and that of an attachment whose blobs have not been read.
 */
export async function ruleOn<Known extends Facts<GateImage>>(
  visit: Visit,
  load: (moment: Moment) => Known | Promise<Known>,
): Promise<Ruling<Known>> {
  const { gateway, place, visitor, moment } = visit;
  const on = (facts: Known): Ruling<Known> => ({ facts, decision: decide(facts, visitor, Date.now()) });
  let ruling = on(await load(moment));
  if (moment.stale) {
    // An outage is never a denial: what was pending may be approved by now, and `/ident` may have failed to ask for a grant.
    const mayLogIn = ruling.decision.kind === 'private' && !visitor.hasToken;
    if (ruling.decision.kind !== 'allow' && !mayLogIn) throw databaseIsDown();
    return ruling;
  }
  if (ruling.decision.kind === 'private' && (await recheckAccess(gateway, place, ruling.decision.image))) {
    ruling = on(await load(await gateway.knowledge.now()));
  }
  const attachment = ruling.decision.kind === 'unchecked' && ruling.decision.image.attachment;
  if (!attachment) return ruling;
  const fault = await checkStoredAttachment(visit, attachment.digest);
  // The check took a while, in which the subject may have been withdrawn.
  const facts = await load(await gateway.knowledge.now());
  if (fault === null) return on(facts);
  return { ...on({ ...facts, subjects: facts.subjects.filter(({ unchecked }) => !unchecked) }), fault };
}

export function ruleOnStored(visit: Visit, reference: string): Promise<Ruling> {
  return ruleOn(visit, (moment) => visit.gateway.knowledge.manifest(visit.place, reference, moment));
}

/** The same, as the database stands now, after the gateway has itself written to it. */
export async function ruleAfresh(visit: Visit, reference: string): Promise<Ruling> {
  return ruleOnStored({ ...visit, moment: await visit.gateway.knowledge.now() }, reference);
}

/** Whether hermes has fetched it from this repository, or its name was rejected: the registry then has no say. */
export function isSettled({ images, subjects, stub }: Facts): boolean {
  return images.length > 0 || subjects.length > 0 || stub?.state === 'rejected';
}
