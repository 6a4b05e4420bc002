import type { Digest } from '@hermes/core';
import { checkImage } from '../tasks/checks.ts';
import type { Visit } from '../visit.ts';
import { isApproved } from './adopt.ts';
import { discover } from './discover.ts';
import { isSettled, type Ruling, ruleAfresh, ruleOnStored } from './ruling.ts';

/** Decides on a tag or a digest, asking the registry about one that is new. */
export async function ruleOnName(visit: Visit, reference: string): Promise<Ruling> {
  const stored = await ruleOnStored(visit, reference);
  if (isSettled(stored.facts)) return stored;
  const found = await ruleOnNew(visit, reference, stored);
  // What was just taken for an attachment is none, so it has yet to be queued.
  const unmasked = found.fault !== undefined && stored.fault === undefined;
  return unmasked ? ruleOnNew(visit, reference, found) : found;
}

/**
 * Decides on the image whose attachments are asked for. One that was approved elsewhere and copied here is adopted, and
 * any other is left out of the queue, since nobody has asked for it.
 */
export async function ruleOnSubject(visit: Visit, digest: Digest): Promise<Ruling> {
  const { gateway, place, moment } = visit;
  const stored = await ruleOnStored(visit, digest);
  const adoptable = !isSettled(stored.facts) && (await isApproved(gateway, digest));
  const { facts, decision } = adoptable ? await ruleOnNew(visit, digest, stored) : stored;
  if (decision.kind === 'allow' && !moment.stale) checkImage(gateway, place, decision.image);
  return { facts, decision };
}

async function ruleOnNew(visit: Visit, reference: string, stored: Ruling): Promise<Ruling> {
  const { gateway, call, place, visitor, moment } = visit;
  const { facts, fault } = stored;
  const unknown = { place, reference, facts, moment, visitor, address: call.address, disguised: fault !== undefined };
  const discovery = await discover(gateway, unknown);
  const unchanged = discovery.kind === 'absent' || (discovery.kind === 'queued' && facts.stub !== null);
  return { ...(unchanged ? stored : await ruleAfresh(visit, reference)), discovery };
}
