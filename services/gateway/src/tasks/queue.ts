import { formatImage, imageAt, type Place } from '@hermes/core';
import { recordStub } from '@hermes/db';
import type { Gateway } from '../gateway.ts';

/** Asks a worker to fetch what a name is upstream. */
export function sendResolve({ database }: Gateway, place: Place, reference: string): Promise<void> {
  const name = imageAt(place, reference);
  return database.jobs.send('resolve', name, { key: formatImage(name) });
}

/** Puts a name in the review queue, at the cost of the client that asked for it. False if it was there. */
export async function queueStub(gateway: Gateway, place: Place, reference: string, address: string): Promise<boolean> {
  const { config, database, knowledge, stubBudget } = gateway;
  const created = await stubBudget.spend(address, () =>
    recordStub(database.db, place, reference, config.limits.unresolved_stubs),
  );
  knowledge.forgetManifest(place, reference);
  if (created && config.scanner.auto_scan) await sendResolve(gateway, place, reference);
  return created;
}
