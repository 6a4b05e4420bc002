import { ContentError, formatPlace, type Place } from '@hermes/core';
import { dropStub, type ManifestFacts } from '@hermes/db';
import { RegistryError } from '@hermes/registry';
import { isRegistryError } from '@hermes/review';
import { provenOnly, readAs, type Visitor } from '../access/caller.ts';
import type { Moment } from '../facts/knowledge.ts';
import { askAgainAfter, type Gateway, UPSTREAM_TIMEOUT } from '../gateway.ts';
import { queueStub } from '../tasks/queue.ts';
import { adopt, type NewName } from './adopt.ts';

export type Discovery =
  /** It is approved content, or an attachment, and is now known under this name. */
  | { readonly kind: 'linked' }
  | { readonly kind: 'absent'; readonly message: string }
  /** It is a stub. `trouble` is why the registry did not say what it is. */
  | { readonly kind: 'queued'; readonly trouble: RegistryError | ContentError | null };

export interface Unknown extends NewName {
  readonly place: Place;
  readonly facts: ManifestFacts;
  readonly moment: Moment;
  readonly visitor: Visitor;
  readonly address: string;
}

/** Asks the registry about a name that hermes has not resolved. The answer stands until something that is served changes. */
export function discover(gateway: Gateway, unknown: Unknown): Promise<Discovery> {
  const { place, reference, facts, moment, visitor, address } = unknown;
  if (facts.stub === null) gateway.stubBudget.require(address);
  const key = `discover ${formatPlace(place)} ${reference} ${moment.version} ${visitor.admitted} ${unknown.disguised}`;
  return gateway.recent.once<Discovery>(
    key,
    (found) => (found.kind === 'queued' ? askAgainAfter(gateway) : 0),
    async () => {
      const found = await probe(gateway, unknown);
      if (found.kind === 'queued' && facts.stub === null) await queueStub(gateway, place, reference, address);
      if (found.kind === 'absent' && facts.stub !== null) await dropStub(gateway.database.db, place, reference);
      // Stubs come and go without raising the version.
      gateway.knowledge.forgetManifest(place, reference);
      return found;
    },
  );
}

async function probe(gateway: Gateway, unknown: Unknown): Promise<Discovery> {
  const options = { signal: AbortSignal.timeout(UPSTREAM_TIMEOUT) };
  try {
    const linked = await readAs(gateway, unknown.place, provenOnly(unknown.visitor), (repository) =>
      adopt(gateway, repository, unknown, options),
    );
    return linked ? { kind: 'linked' } : { kind: 'queued', trouble: null };
  } catch (error) {
    if (isRegistryError(error, 'not-found')) return readNotFound(gateway, unknown, error);
    if (error instanceof RegistryError || error instanceof ContentError) return { kind: 'queued', trouble: error };
    if (!options.signal.aborted) throw error;
    return {
      kind: 'queued',
      trouble: new RegistryError('unavailable', `${unknown.place.registry} did not answer in time`),
    };
  }
}

/** Some registries hide a private repository behind 404, so where one is known a stranger's 404 is only a refusal. */
async function readNotFound(
  gateway: Gateway,
  { place, visitor }: Unknown,
  { message }: RegistryError,
): Promise<Discovery> {
  const access = visitor.admitted ? null : await gateway.knowledge.access(place);
  const hidden = access?.hasApproved && !access.public;
  return hidden ? { kind: 'queued', trouble: new RegistryError('denied', message) } : { kind: 'absent', message };
}
