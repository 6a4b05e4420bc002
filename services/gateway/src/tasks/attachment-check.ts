import { type Digest, formatPlace, HermesError, hostedBlobs, imageSize, parseManifest } from '@hermes/core';
import { findUnfetchedBlobs, loadAttachment } from '@hermes/db';
import { RegistryError, type Repository } from '@hermes/registry';
import { checkAttachment, placeOfCopy, withOwnAccess } from '@hermes/review';
import { provenOnly, readAs } from '../access/caller.ts';
import { UPSTREAM_TIMEOUT } from '../gateway.ts';
import type { Passage } from '../visit.ts';

// A check outlasts the request that began it, so that a large SBOM on a slow line is ready for the next one.
const CHECK_TIMEOUT_MS = 300_000;
// A blob is held in memory while it is judged, so attachments above this size take turns.
const LARGE_ATTACHMENT = 2 ** 20;

/** Reads the blobs of a stored attachment. Gives the reason why it is none, or null once it may be served. */
export async function checkStoredAttachment(passage: Passage, digest: Digest): Promise<string | null> {
  const { gateway, place, visitor } = passage;
  const checking = gateway.recent.once<string | null>(
    `check ${formatPlace(place)} ${digest} ${visitor.admitted}`,
    (fault) => (fault === null ? 0 : gateway.config.server.tag_check_interval),
    () => check(passage, digest),
  );
  const late = Promise.withResolvers<never>();
  const message = `hermes is still reading the attachment ${digest} from ${place.registry}; try again shortly`;
  const timer = setTimeout(() => late.reject(new RegistryError('unavailable', message)), UPSTREAM_TIMEOUT);
  return Promise.race([checking, late.promise]).finally(() => clearTimeout(timer));
}

async function check({ gateway, place, visitor }: Passage, digest: Digest): Promise<string | null> {
  const { background, config, database, largeChecks, registries } = gateway;
  const stored = await loadAttachment(database.db, place, digest);
  if (stored === null) return 'hermes does not hold it';
  const manifest = parseManifest(stored.bytes);
  const blobs = manifest.kind === 'image' ? hostedBlobs(manifest).map((blob) => blob.digest) : [];
  const copy = stored.cacheRegistry === null ? null : placeOfCopy(stored.cacheRegistry);
  const useCopy = copy !== null && (await findUnfetchedBlobs(database.db, place, blobs)).length === 0;

  async function run(): Promise<string | null> {
    const signal = AbortSignal.any([background.signal, AbortSignal.timeout(CHECK_TIMEOUT_MS)]);
    const checkAt = (source: Repository): Promise<string | null> =>
      checkAttachment(database.db, place, source, { digest, bytes, manifest }, { signal, limits: config.limits });
    // The origin may be gone, and the copy may be incomplete.
    if (useCopy && (await withOwnAccess(registries, copy, checkAt).catch(faultOf)) === null) return null;
    return readAs(gateway, place, provenOnly(visitor), checkAt);
  }
  const { bytes } = stored;
  return manifest.kind === 'image' && imageSize(manifest) > LARGE_ATTACHMENT ? largeChecks.run(run) : run();
}

function faultOf(error: unknown): string {
  if (error instanceof HermesError) return error.message;
  throw error;
}
