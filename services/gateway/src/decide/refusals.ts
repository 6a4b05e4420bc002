import type { Config } from '@hermes/config';
import { formatPlace, type ImageName, imageAt, type Refusal, type SeenImage } from '@hermes/core';
import { RegistryError } from '@hermes/registry';
import { describeRefusal, explainRefusal, refusalIn } from '@hermes/review';
import { Failure, type FailureOptions, retryAfter } from '../http/errors.ts';
import type { Visit } from '../visit.ts';
import { findAlternatives } from './alternatives.ts';
import type { Ruling } from './ruling.ts';

export function pending(config: Config, message: string, options: FailureOptions = {}): Failure {
  const code = (options.status ?? config.server.pending_status) === 401 ? 'UNAUTHORIZED' : 'DENIED';
  return new Failure(code, message, { phrase: 'Awaiting approval in hermes', isRefusal: true, ...options });
}

export function refuseManifest(
  config: Config,
  name: ImageName,
  refusal: Refusal,
  image: SeenImage | null,
  approvedTags: readonly string[] = [],
): Failure {
  const message = explainRefusal(config, name, refusal, image, approvedTags);
  return refusal.state === 'rejected'
    ? new Failure('DENIED', message, { phrase: 'Rejected in hermes', isRefusal: true, approvedTags })
    : pending(config, message, { approvedTags });
}

/** BuildKit keeps a token between builds, and asks for another only if it is told that this one is invalid. */
export function refusePrivate({ place, visitor }: Pick<Visit, 'place' | 'visitor'>): Failure {
  return new Failure(
    'UNAUTHORIZED',
    `${formatPlace(place)} is private. Log in to hermes with credentials that ${place.registry} accepts for it`,
    { phrase: 'Private image, log in to hermes', isRefusal: true, invalidToken: visitor.mayRenew },
  );
}

/** The answer for a manifest that is not served. */
export async function refuseRuling(visit: Visit, reference: string, ruling: Ruling): Promise<Failure> {
  const { gateway, place, visitor } = visit;
  const { config, knowledge } = gateway;
  const { decision, discovery, fault } = ruling;
  if (decision.kind === 'private') return refusePrivate({ place, visitor });
  const image = decision.kind === 'refuse' ? decision.image : null;
  // What needs a review is the subject, not its attachment.
  const attached = image !== null && !ruling.facts.images.includes(image);
  const name = imageAt(place, attached ? image.digest : (ruling.subject ?? reference));
  const trouble = discovery?.kind === 'queued' ? discovery.trouble : null;
  const refusal = refusalIn(decision);
  if (trouble === null && (fault === undefined || refusal.state === 'rejected')) {
    const isImage = !attached && ruling.subject === undefined;
    return refuseManifest(config, name, refusal, image, isImage ? await findAlternatives(visit, name.tag, image) : []);
  }

  // Every command would fail in the same way.
  if (trouble !== null && !(trouble instanceof RegistryError)) {
    const advice = 'Nobody can review it until that is mended: tell whoever publishes it';
    return pending(config, `${describeRefusal(name, refusal, image)}, but ${trouble.message}. ${advice}`);
  }
  const message = explainRefusal(config, name, refusal, image);
  if (trouble === null) return pending(config, `${message} (it is not served as an attachment: ${fault})`);
  if (trouble.kind === 'denied') {
    // With a token this may turn out to be an approved image under a new name, and only a 401 makes a client fetch one.
    const mayOpen = !visitor.hasToken && (await knowledge.access(place)).hasApproved;
    return pending(config, message, mayOpen ? { status: 401 } : {});
  }
  const passing = trouble.kind !== 'forbidden';
  return pending(
    config,
    `${message} (hermes could not look it up: ${trouble.message})`,
    passing ? { headers: retryAfter(trouble.retryAfter) } : {},
  );
}

export function refuseTooManyStubs({ limits }: Config, seconds: number): Failure {
  return new Failure(
    'TOOMANYREQUESTS',
    `this client asked for more than ${limits.stubs_per_minute} unknown images in a minute (limits.stubs_per_minute)`,
    { phrase: 'Too many unknown images for hermes', headers: retryAfter(seconds) },
  );
}
