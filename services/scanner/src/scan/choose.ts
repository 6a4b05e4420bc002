import type { Config } from '@hermes/config';
import { awaitedEntries } from '@hermes/core';
import type { StoredPlatform, StoredVersion } from '@hermes/db';
import { usualPlatforms } from '@hermes/review';

/** What the worker scans unasked: the usual platforms, and those that a candidate needs to take over from its pin. */
export function platformsToScan(config: Config, version: StoredVersion, pin: StoredVersion | null): StoredPlatform[] {
  const usual = usualPlatforms(config, version.platforms);
  const awaited = awaitedEntries(pin?.standings ?? [], version.standings, Date.now()).map(({ digest }) => digest);
  return version.platforms.filter((platform) => usual.includes(platform) || awaited.includes(platform.digest));
}
