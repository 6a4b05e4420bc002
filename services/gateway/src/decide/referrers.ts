import { once } from 'node:events';
import { ContentError, decide } from '@hermes/core';
import { type FetchedManifest, RegistryError } from '@hermes/registry';
import { refreshReferrers, type Subject, storedReferrers } from '@hermes/review';
import { readAs } from '../access/caller.ts';
import { UPSTREAM_TIMEOUT } from '../gateway.ts';
import type { Failure } from '../http/errors.ts';
import type { ReferrersRoute } from '../parse/route.ts';
import { Turns } from '../tasks/turns.ts';
import type { Arrival, Visit } from '../visit.ts';
import { ruleOnSubject } from './new-name.ts';
import { refusePrivate } from './refusals.ts';
import { ruleOnStored } from './ruling.ts';
import { beginVisit } from './upstream.ts';

const CHECKS_AT_ONCE = 8;

/** The referrers that hermes would serve, which for an unapproved subject is none. */
export async function authorizeReferrers(
  arrival: Arrival,
  { place, digest }: ReferrersRoute,
): Promise<FetchedManifest[] | Failure> {
  const visit = await beginVisit(arrival, place);
  const { decision } = await ruleOnSubject(visit, digest);
  if (decision.kind === 'private') return refusePrivate(visit);
  // Docker fails a pull whose referrers are refused, so in an outage's grace it gets none.
  if (decision.kind !== 'allow' || visit.moment.stale) return [];
  const signal = AbortSignal.timeout(UPSTREAM_TIMEOUT);
  return keepServed(visit, await findReferrers(visit, { digest, imageId: decision.image.id }, signal), signal);
}

function findReferrers(
  { gateway, place, visitor }: Visit,
  subject: Subject,
  signal: AbortSignal,
): Promise<FetchedManifest[]> {
  const { config, database } = gateway;
  return readAs(gateway, place, visitor, (repository) =>
    refreshReferrers(database.db, repository, subject, { signal, limits: config.limits }),
  ).catch((error: unknown) =>
    error instanceof RegistryError || error instanceof ContentError || signal.aborted
      ? storedReferrers(database.db, subject)
      : Promise.reject(error),
  );
}

/** One whose blobs cannot be read in time is left out of this answer, and its check goes on. */
async function keepServed(
  visit: Visit,
  referrers: readonly FetchedManifest[],
  signal: AbortSignal,
): Promise<FetchedManifest[]> {
  if (referrers.length === 0) return [];
  const { gateway, place, visitor } = visit;
  const { knowledge } = gateway;
  const before = { ...visit, moment: await knowledge.now() };
  const turns = new Turns(CHECKS_AT_ONCE);
  const checks = referrers.map(({ digest }) => turns.run(async () => signal.aborted || ruleOnStored(before, digest)));
  await Promise.race([Promise.allSettled(checks), signal.aborted || once(signal, 'abort')]);

  const moment = await knowledge.now();
  const served: FetchedManifest[] = [];
  for (const referrer of referrers) {
    const facts = await knowledge.manifest(place, referrer.digest, moment);
    if (decide(facts, visitor, Date.now()).kind === 'allow') served.push(referrer);
  }
  return served;
}
