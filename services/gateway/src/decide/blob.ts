import { type Decision, type Digest, formatPlace, imageAt, mayServeFromCache } from '@hermes/core';
import type { BlobFacts, GateImage } from '@hermes/db';
import { explainRefusal } from '@hermes/review';
import { type AllowedBlob, wasJustFetched } from '../deliver/blobs/sources.ts';
import { Failure } from '../http/errors.ts';
import type { BlobRoute } from '../parse/route.ts';
import { recordBlob } from '../record/answers.ts';
import { checkImage } from '../tasks/checks.ts';
import type { Arrival, Visit } from '../visit.ts';
import { inspectAttachmentBlob } from './attachment-blob.ts';
import { pending, refusePrivate } from './refusals.ts';
import { type Ruling, ruleOn } from './ruling.ts';
import { beginVisit } from './upstream.ts';

export interface BlobPermit {
  readonly visit: Visit;
  readonly blob: AllowedBlob;
  /** The whole blob, if it is already on its way from upstream. */
  readonly opened: AsyncIterable<Buffer> | null;
}

/** `GET` and `HEAD` of a blob. A refusal queues nothing. */
export async function authorizeBlob(arrival: Arrival, { place, digest }: BlobRoute): Promise<BlobPermit | Failure> {
  const visit = await beginVisit(arrival, place);
  const { facts, decision, fault } = await ruleOnBlob(visit, digest);
  const size = decision.kind === 'allow' ? facts.sizes.get(decision.image.id) : undefined;
  if (decision.kind !== 'allow' || size === undefined) {
    recordBlob(visit, digest, decision);
    return refuse(visit, digest, decision, fault);
  }
  const cacheable = mayServeFromCache({ fetchedHere: facts.fetchedHere || wasJustFetched(visit, digest) });
  const blob: AllowedBlob = { digest, size, image: decision.image, cacheable };
  const opened = decision.attachment ? await inspectAttachmentBlob(visit, blob) : null;
  recordBlob(visit, digest, opened instanceof Failure ? { kind: 'unknown' } : decision);
  if (opened instanceof Failure) return opened;
  if (!visit.moment.stale) checkImage(visit.gateway, place, decision.image);
  return { visit, blob, opened };
}

export function ruleOnBlob(visit: Visit, digest: Digest): Promise<Ruling<BlobFacts>> {
  return ruleOn(visit, (moment) => visit.gateway.knowledge.blob(visit.place, digest, moment));
}

function refuse(visit: Visit, digest: Digest, decision: Decision<GateImage>, fault?: string): Failure {
  const { gateway, place } = visit;
  const { config } = gateway;
  const options = mayBeginPush(visit) ? { status: 401 } : {};
  if (decision.kind === 'private') return refusePrivate(visit);
  const lead = `the blob ${digest} is not part of an approved image in ${formatPlace(place)}`;
  if (fault !== undefined) return pending(config, `${lead}, and what names it is no attachment: ${fault}`, options);
  if (decision.kind !== 'refuse' || decision.image === null) {
    return pending(config, `${lead}. To see what awaits review, run: hermes list ${formatPlace(place)}`, options);
  }
  return pending(
    config,
    `${lead}: ${explainRefusal(config, imageAt(place, decision.image.digest), decision.refusal, decision.image)}`,
    options,
  );
}

/** containerd's pusher, which BuildKit uses too, opens with such a HEAD, and gets a token only after a 401. */
function mayBeginPush({ call, visitor }: Visit): boolean {
  return call.method === 'HEAD' && !visitor.hasToken && call.header('accept')?.endsWith(', */*') === true;
}
