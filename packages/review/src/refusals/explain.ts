import type { Config } from '@hermes/config';
import {
  type Decision,
  formatImage,
  formatPlatform,
  type GatewayEventType,
  type ImageName,
  platformOf,
  printableLine,
  type Refusal,
  type SeenImage,
} from '@hermes/core';
import { advise } from './advice.ts';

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

export function eventTypeOfRefusal({ state }: Refusal): GatewayEventType {
  return state === 'rejected' ? 'validate_rejected' : state === 'voided' ? 'validate_voided' : 'validate_pending';
}

/** Why an image is refused, and what to do next, in the one line that a client prints. */
export function explainRefusal(
  config: Config,
  name: ImageName,
  refusal: Refusal,
  image: SeenImage | null,
  approvedTags: readonly string[] = [],
): string {
  const instead = approvedTags.length === 0 ? '' : ` Approved tags of this repository: ${approvedTags.join(', ')}.`;
  return `${describeRefusal(name, refusal, image)}.${instead} ${advise(config, name, refusal, image)}`;
}

export function describeRefusal(name: ImageName, refusal: Refusal, image: SeenImage | null): string {
  const [only, ...others] = image?.platforms ?? [];
  const platform = only !== undefined && others.length === 0 ? platformOf(only) : null;
  const full = formatImage(name);
  const subject = name.digest !== null && platform !== null ? `${full} (${formatPlatform(platform)})` : full;
  // A reason that is left over from an approval says nothing of why it is refused now.
  const told = ['rejected', 'rescinded', 'errored', 'blocked'].includes(refusal.state) && refusal.reason !== null;
  const why = told ? `: ${printableLine(refusal.reason ?? '', 400).replace(/\.$/, '')}` : '';
  return `${subject} ${STANDINGS[refusal.state]}${why}`;
}
