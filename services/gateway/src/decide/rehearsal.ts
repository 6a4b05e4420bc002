// Audit mode queues, adopts and records as enforcing would have, after the answer and with no effect on any answer.

import { type Digest, decide, imageAt, isDigest, messageOf, subjectOfTag } from '@hermes/core';
import { ownAccess } from '../access/caller.ts';
import { record, recordBlob, recordRuling } from '../record/answers.ts';
import type { Passage, Visit } from '../visit.ts';
import { ruleOnBlob } from './blob.ts';
import { ruleOnManifest } from './manifest.ts';
import { isSettled, type Ruling, ruleOnStored } from './ruling.ts';

export function rehearseBlob(passage: Passage, digest: Digest): void {
  rehearse(passage, async (visit) => {
    const { knowledge } = visit.gateway;
    const decision = decide(await knowledge.blob(visit.place, digest, visit.moment), visit.visitor, Date.now());
    await judgeOrRefuse(visit, {
      needsRegistry: decision.kind === 'unchecked',
      judge: async () => recordBlob(visit, digest, (await ruleOnBlob(visit, digest)).decision),
      refuse: () => recordBlob(visit, digest, decision),
    });
  });
}

/** `served` is the digest of what the client got, if that is known. */
export function rehearseManifest(passage: Passage, reference: string, served: Digest | null): void {
  rehearse(passage, async (visit) => {
    const facts = await visit.gateway.knowledge.manifest(visit.place, reference, visit.moment);
    const { tag, digest } = imageAt(visit.place, reference);
    const got = digest ?? served;
    await judgeOrRefuse(visit, {
      needsRegistry: got === null || !isSettled(facts) || facts.subjects.length > 0 || subjectOfTag(reference) !== null,
      judge: () => judgeManifest(visit, reference, got),
      refuse: () => record(visit, 'validate_pending', { tag, digest: got, state: 'queued' }),
    });
  });
}

async function judgeManifest(visit: Visit, reference: string, served: Digest | null): Promise<void> {
  const { gateway, place, visitor } = visit;
  // What was adopted on the way is recorded as approved: the client did not wait for that.
  let ruling: Ruling = { ...(await ruleOnManifest(visit, reference)), discovery: undefined };
  const known = ruling.facts.content?.digest;
  // The record is of what the client got, which under a tag that has moved is not the pin.
  const isPinned = ruling.facts.images.length > 0 && !isDigest(reference);
  const digest =
    served ??
    (isPinned ? (await gateway.registries.repository(place, ownAccess(visitor)).getManifest(reference)).digest : null);
  if (known !== undefined && digest !== null && digest !== known && ruling.subject === undefined) {
    const { facts, decision } = await ruleOnStored(visit, digest);
    ruling = { facts: { ...facts, tag: ruling.facts.tag }, decision };
  }
  recordRuling(visit, { ...imageAt(place, reference), digest }, ruling);
}

/** The registry has just let the caller in. With the database down there is nothing to judge by, and no record. */
function rehearse(passage: Passage, work: (visit: Visit) => Promise<void>): void {
  const { background, knowledge, logger } = passage.gateway;
  const rehearsal = knowledge
    .now()
    .then((moment) => work({ ...passage, moment, visitor: { ...passage.visitor, admitted: true } }))
    .catch((error: unknown) => logger.debug({ cause: messageOf(error) }, 'a pull could not be judged for the record'));
  background.watch(rehearsal);
}

/** What needs a registry waits for its turn. If it gets none, or fails, enforcing would not have served it either. */
async function judgeOrRefuse(
  { gateway }: Visit,
  { needsRegistry, judge, refuse }: { needsRegistry: boolean; judge(): Promise<void>; refuse(): void },
): Promise<void> {
  const attempt = (): Promise<void> =>
    judge().catch((error: unknown) => {
      refuse();
      throw error;
    });
  if (!needsRegistry) await attempt();
  else if (!gateway.background.run(attempt, refuse)) refuse();
}
