import type { Config } from '@hermes/config';
import {
  type Decision,
  formatImage,
  formatPlace,
  formatPlatform,
  type ImageName,
  imageAt,
  platformOf,
  printableLine,
  type Refusal,
  type SeenImage,
} from '@hermes/core';
import { RegistryError } from '@hermes/registry';
import { Failure, type FailureOptions, retryAfter } from '../http/errors.ts';
import type { Visit } from '../visit.ts';
import { advise } from './advice.ts';
import type { Ruling } from './ruling.ts';

const STANDINGS: Readonly<Record<Refusal['state'], string>> = {
  queued: 'awaits review in hermes (state: queued)',
  scanned: 'awaits review in hermes (state: scanned)',
  rescinded: 'awaits review in hermes, as its approval was withdrawn (state: rescinded)',
  voided: 'awaits review in hermes, as it vanished from its registry (state: voided)',
  errored: 'awaits review in hermes, which could not scan or cache it (state: errored)',
  blocked: 'is an index that hermes will not serve (state: pending)',
  rejected: 'was rejected in hermes (state: rejected)',
};

/** What hermes does not know yet counts as queued. */
export function refusalIn(decision: Decision): Refusal {
  return decision.kind === 'refuse' ? decision.refusal : { state: 'queued', reason: null };
}

export function pending(config: Config, message: string, options: FailureOptions = {}): Failure {
  const code = (options.status ?? config.server.pending_status) === 401 ? 'UNAUTHORIZED' : 'DENIED';
  return new Failure(code, message, { phrase: 'Awaiting approval in hermes', ...options });
}

/** Why an image is refused, and what to do next, in the one line that a client prints. */
export function explain(config: Config, name: ImageName, refusal: Refusal, image: SeenImage | null): string {
  return `${describe(name, refusal, image)}. ${advise(config, name, refusal, image)}`;
}

function describe(name: ImageName, refusal: Refusal, image: SeenImage | null): string {
  const [only, ...others] = image?.platforms ?? [];
  const platform = only !== undefined && others.length === 0 ? platformOf(only) : null;
  const full = formatImage(name);
  const subject = name.digest !== null && platform !== null ? `${full} (${formatPlatform(platform)})` : full;
  // A reason that is left over from an approval says nothing of why it is refused now.
  const told = ['rejected', 'rescinded', 'errored', 'blocked'].includes(refusal.state) && refusal.reason !== null;
  const why = told ? `: ${printableLine(refusal.reason ?? '', 400).replace(/\.$/, '')}` : '';
  return `${subject} ${STANDINGS[refusal.state]}${why}`;
}

export function refuseManifest(config: Config, name: ImageName, refusal: Refusal, image: SeenImage | null): Failure {
  const message = explain(config, name, refusal, image);
  return refusal.state === 'rejected'
    ? new Failure('DENIED', message, { phrase: 'Rejected in hermes' })
    : pending(config, message);
}

/** BuildKit keeps a token between builds, and asks for another only if it is told that this one is invalid. */
export function refusePrivate({ place, visitor }: Pick<Visit, 'place' | 'visitor'>): Failure {
  return new Failure(
    'UNAUTHORIZED',
    `${formatPlace(place)} is private. Log in to hermes with credentials that ${place.registry} accepts for it`,
    { phrase: 'Private image, log in to hermes', invalidToken: visitor.mayRenew },
  );
}

/** The answer for a manifest that is not served. */
export async function refuseRuling(
  { gateway, place, visitor }: Visit,
  reference: string,
  ruling: Ruling,
): Promise<Failure> {
  const { config, knowledge } = gateway;
  const { decision, discovery, fault } = ruling;
  if (decision.kind === 'private') return refusePrivate({ place, visitor });
  const image = decision.kind === 'refuse' ? decision.image : null;
  // What needs a review is the subject, not its attachment.
  const attached = image !== null && !ruling.facts.images.includes(image);
  const name = imageAt(place, attached ? image.digest : (ruling.subject ?? reference));
  const trouble = discovery?.kind === 'queued' ? discovery.trouble : null;
  const refusal = refusalIn(decision);
  if (trouble === null && (fault === undefined || refusal.state === 'rejected'))
    return refuseManifest(config, name, refusal, image);

  // Every command would fail in the same way.
  if (trouble !== null && !(trouble instanceof RegistryError)) {
    const advice = 'Nobody can review it until that is mended: tell whoever publishes it';
    return pending(config, `${describe(name, refusal, image)}, but ${trouble.message}. ${advice}`);
  }
  const message = explain(config, name, refusal, image);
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
