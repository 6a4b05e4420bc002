import {
  type Digest,
  formatImage,
  HermesError,
  type ImageName,
  imageAt,
  printableLine,
  referenceOf,
} from '@hermes/core';
import { DatabaseError, endDismissal, loadDismissal, loadVersion, PRIORITY, recordStub } from '@hermes/db';
import { isRegistryError, requestResolve, upstreamObjection, withOwnAccess } from '@hermes/review';
import type { Context } from '../context.ts';
import type { Selectors } from '../images/platforms.ts';
import { visibleReason } from '../images/visible.ts';
import { loadStanding, type Standing, unfetched } from './standing.ts';

const PATIENCE = 20_000;

/** Follows one image: whether it would be served, and what a pull would have set going if not. */
export class Inquiry {
  readonly #context: Context;
  readonly #name: ImageName;
  readonly #selectors: Selectors;
  readonly #sentForScan = new Set<Digest>();
  #looked = false;
  #asked = false;
  #upstream: Digest | null = null;
  #trouble: HermesError | null = null;

  constructor(context: Context, name: ImageName, selectors: Selectors) {
    this.#context = context;
    this.#name = name;
    this.#selectors = selectors;
  }

  /** A check asks for the image anew, which ends an earlier dismissal. One that comes while it waits is its answer. */
  async look(): Promise<Standing & { readonly dismissed: boolean }> {
    const { db, caller, progress } = this.#context;
    const isFirst = !this.#looked;
    this.#looked = true;
    const standing = await this.#stand();
    const name = { ...this.#name, digest: standing.digest ?? this.#name.digest };
    const isPending = !['approved', 'rejected', 'forbidden'].includes(standing.state);
    const dismissal = isPending ? await loadDismissal(db, name) : null;
    if (dismissal === null) return { ...standing, dismissed: false };
    const reason = `dismissed by ${dismissal.dismissedBy}: ${dismissal.reason ?? 'no reason was given'}`;
    if (!isFirst || caller.role === 'viewer') return { ...standing, reason, dismissed: true };
    await endDismissal(db, name);
    progress.warn(printableLine(`${formatImage(this.#name)} is back in the queue. It had been ${reason}`));
    return { ...standing, dismissed: false };
  }

  /** Only the first call may ask the registry. */
  async #stand(): Promise<Standing> {
    const { db, config, caller } = this.#context;
    this.#context.signal.throwIfAborted();
    const directory = await this.#context.directory();
    const name = this.#name;
    const objection = upstreamObjection(config, directory.caches, name);
    if (objection !== null) return unfetched('forbidden', objection);

    let standing = await this.#load();
    const isRejectedStub = standing.settled && standing.digest === null;
    // As in the console, a viewer sets nothing going.
    if (standing.state === 'approved' || isRejectedStub || caller.role === 'viewer') return standing;
    if (!this.#asked) {
      this.#asked = true;
      if (!(await this.#askWorker()) && !standing.settled) await this.#askRegistry();
      standing = await this.#load();
      if (!standing.settled && standing.state !== 'approved' && !isRegistryError(this.#trouble, 'not-found')) {
        await recordStub(db, name, referenceOf(name), config.limits.unresolved_stubs);
      }
    }
    if (standing.settled) await this.#queueScans(standing);
    if (standing.settled || this.#trouble === null) return standing;
    return unfetched(isRegistryError(this.#trouble, 'not-found') ? 'not_found' : standing.state, this.#trouble.message);
  }

  async #load(): Promise<Standing> {
    const standing = await loadStanding(this.#context, this.#name, this.#selectors, this.#upstream);
    return { ...standing, reason: await visibleReason(this.#context, this.#name, standing.digest, standing.reason) };
  }

  /** A worker stores what the name is now, pins it if that is approved, and queues its scans. */
  async #askWorker(): Promise<boolean> {
    const { database } = this.#context;
    const signal = this.#deadline();
    try {
      return (await requestResolve(database, this.#name, { signal })) === 'done';
    } catch (error) {
      this.#note(error, signal);
      return false;
    }
  }

  async #askRegistry(): Promise<void> {
    const { db, registries } = await this.#context.review();
    const [reference, signal] = [referenceOf(this.#name), this.#deadline()];
    try {
      this.#upstream = await withOwnAccess(registries, this.#name, async (repository) => {
        // Docker Hub counts a GET and not a HEAD, so the bytes are fetched only when they may be served.
        const { digest: hint } = await repository.headManifest(reference, { signal });
        if (hint !== null && (await loadVersion(db, this.#name.digest ?? hint)) === null) return null;
        return (await repository.getManifest(reference, { signal })).digest;
      });
      this.#trouble = null;
    } catch (error) {
      // The worker's logins are hermes's own, so what it was told says more.
      const told = this.#trouble;
      this.#note(error, signal);
      this.#trouble = told ?? this.#trouble;
    }
  }

  /** A worker scans the platforms of `scanner.platforms` unasked, and any other when it is asked for by its digest. */
  async #queueScans({ platforms, digest: root }: Standing): Promise<void> {
    const { config, database } = this.#context;
    if (!config.scanner.auto_scan || this.#selectors.length === 0) return;
    for (const { digest, state } of platforms) {
      if (state !== 'queued' || digest === root || this.#sentForScan.has(digest)) continue;
      this.#sentForScan.add(digest);
      const child = imageAt(this.#name, digest);
      await database.jobs.send('resolve', child, { key: formatImage(child), priority: PRIORITY.person });
    }
  }

  #deadline(): AbortSignal {
    return AbortSignal.any([this.#context.signal, AbortSignal.timeout(PATIENCE)]);
  }

  #note(error: unknown, signal: AbortSignal): void {
    this.#context.signal.throwIfAborted();
    if (error instanceof DatabaseError || !(signal.aborted || error instanceof HermesError)) throw error;
    this.#trouble = error instanceof HermesError ? error : new HermesError('its registry did not answer in time');
  }
}
