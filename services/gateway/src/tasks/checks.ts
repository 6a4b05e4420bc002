import type { Digest, Place } from '@hermes/core';
import { claimCheck, type GateImage, type GateTag, recordTagMove } from '@hermes/db';
import type { CallOptions, Repository } from '@hermes/registry';
import { isRegistryError, withOwnAccess } from '@hermes/review';
import { ownAccess, type Visitor } from '../access/caller.ts';
import { isOpen } from '../access/visibility.ts';
import type { Gateway } from '../gateway.ts';
import { sendResolve } from './queue.ts';

const ASK_FOR_SCAN_AGAIN_AFTER = 300_000;
// For this long, a check that waits its turn is not queued again.
const LONGEST_WAIT = 60_000;

/** Runs a check in the background if its time has come, at one replica only. */
function whenDue(
  gateway: Gateway,
  table: 'tags' | 'images',
  row: GateTag | GateImage,
  check: (options: CallOptions) => Promise<void>,
): void {
  const { checks, config, database, recent } = gateway;
  const interval = config.server.tag_check_interval;
  if (checks.isFull || Date.now() - row.checkedAt < interval) return;
  const key = `check ${table} ${row.id}`;
  if (recent.has(key)) return;
  // Before it is queued, since it may begin at once.
  recent.mark(key, LONGEST_WAIT);
  checks.run(async () => {
    recent.mark(key, Math.max(1, interval));
    if (await claimCheck(database.db, table, row.id, interval)) await check({ signal: checks.signal });
  });
}

/** Notices that a tag has moved upstream. Its pin goes on being served. */
export function checkTag(
  gateway: Gateway,
  place: Place,
  tag: GateTag & { name: string; digest: Digest },
  visitor: Visitor,
): void {
  const { database, registries } = gateway;
  whenDue(gateway, 'tags', tag, async (options) => {
    const digestAt = async (repository: Repository): Promise<Digest> =>
      (await repository.headManifest(tag.name, options)).digest ??
      (await repository.getManifest(tag.name, options)).digest;
    const digest = await withOwnAccess(registries, place, digestAt).catch((error: unknown) =>
      visitor.grant && isRegistryError(error, 'denied', 'not-found')
        ? digestAt(registries.repository(place, ownAccess(visitor)))
        : Promise.reject(error),
    );
    await recordTagMove(database.db, tag.id, digest);
    if (digest !== (tag.candidate ?? tag.digest)) await sendResolve(gateway, place, tag.name);
  });
}

/** Renews what hermes knows of an approved image: whether it is public, and whether it is still there. */
export function checkImage(gateway: Gateway, place: Place, image: GateImage): void {
  whenDue(gateway, 'images', image, async (options) => {
    await gateway.database.jobs.send('verify', { digest: image.digest }, { key: image.digest });
    await isOpen(gateway, place, image, options);
  });
}

/** A client wants a platform that nobody has scanned, perhaps one outside `scanner.platforms`. */
export function askForScan(gateway: Gateway, place: Place, image: GateImage): void {
  const { background, config, recent } = gateway;
  if (!config.scanner.auto_scan) return;
  const key = `scan ${image.id}`;
  if (!recent.has(key) && background.run(() => sendResolve(gateway, place, image.digest)))
    recent.mark(key, ASK_FOR_SCAN_AGAIN_AFTER);
}
