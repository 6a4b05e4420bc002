import type { Decision, Digest, GatewayEventType, ImageName } from '@hermes/core';
import type { GateImage } from '@hermes/db';
import { eventTypeOfRefusal, type Happening, refusalIn } from '@hermes/review';
import type { Ruling } from '../decide/ruling.ts';
import type { Passage } from '../visit.ts';

/** Puts what was answered on record. It is written with the next batch. */
export function record({ gateway, call, place }: Passage, type: GatewayEventType, happening: Happening): void {
  gateway.metrics.decision(type);
  gateway.events.add(type, place, happening, {
    method: call.method,
    address: call.address,
    userAgent: call.header('user-agent')?.slice(0, 200) ?? null,
    audit: gateway.config.server.mode === 'audit',
  });
}

export function recordRuling(passage: Passage, { tag, digest }: ImageName, ruling: Ruling): void {
  const { facts, decision, subject } = ruling;
  const refused = decision.kind !== 'allow' && decision.kind !== 'private';
  record(passage, typeOf(ruling), {
    imageId: subject === undefined ? facts.images[0]?.id : undefined,
    tagId: subject === undefined ? facts.tag?.id : undefined,
    tag,
    digest: digest ?? facts.content?.digest,
    state: refused ? refusalIn(decision).state : undefined,
  });
}

function typeOf({ decision, discovery }: Ruling): GatewayEventType {
  if (decision.kind === 'allow')
    return discovery?.kind === 'linked' && !decision.attachment ? 'validate_adopted' : 'validate_approved';
  if (decision.kind === 'private') return 'validate_private';
  return eventTypeOfRefusal(refusalIn(decision));
}

export function recordBlob(passage: Passage, digest: Digest, decision: Decision<GateImage>): void {
  const voided = decision.kind === 'refuse' && decision.refusal.state === 'voided';
  record(passage, decision.kind === 'allow' ? 'blob_approved' : voided ? 'blob_voided' : 'blob_denied', {
    imageId: decision.kind === 'unknown' ? undefined : decision.image?.id,
    digest,
  });
}
