import { formatPlace, HermesError, type Place } from '@hermes/core';
import { nullIfNotFound } from '@hermes/review';
import { linkIfApproved } from '../decide/adopt.ts';
import { askAgainAfter, type Gateway } from '../gateway.ts';
import { refusesStrangers } from './proofs.ts';

// A repository that images have only begun to be promoted to has few. In any other, a worker finds the image moments later.
const MAX_TAGS = 10;
const LOOK_TIMEOUT_MS = 4000;
const RETRY_AFTER_MS = 2000;

/**
 * Looks for approved content in a private repository that has none yet, with hermes's own login. A caller's credentials
 * are not sent before some is found, and clients ask for their token before they name a tag.
 */
export async function adoptByOwnLogin(gateway: Gateway, place: Place): Promise<void> {
  const { knowledge, recent, registries } = gateway;
  if ((await knowledge.access(place)).hasApproved) return;
  const [login] = await registries.logins(place.registry);
  if (login === undefined) return;
  const repository = registries.repository(place, login);
  const options = { signal: AbortSignal.timeout(LOOK_TIMEOUT_MS) };

  async function look(): Promise<void> {
    if (!(await refusesStrangers(gateway, place, ['denied', 'not-found'], options))) return;
    const { tags } = await repository.listTags({ n: MAX_TAGS }, options);
    for (const tag of tags.slice(0, MAX_TAGS)) {
      const digest = (await repository.headManifest(tag, options).catch(nullIfNotFound))?.digest;
      if (digest && (await linkIfApproved(gateway, repository, digest, options))) return;
    }
  }
  await recent.once(`first ${formatPlace(place)}`, Math.min(RETRY_AFTER_MS, askAgainAfter(gateway)), () =>
    // The pull goes on without it, and is told why it is refused.
    look().catch((error: unknown) =>
      error instanceof HermesError || options.signal.aborted ? undefined : Promise.reject(error),
    ),
  );
}
