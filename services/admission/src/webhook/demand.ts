import type { Config, Logger } from '@hermes/config';
import { formatImage, HermesError, type ImageName, imageAt, messageOf, referenceOf } from '@hermes/core';
import {
  claimCheck,
  type Database,
  DatabaseError,
  type ManifestFactsReader,
  manifestFactsReader,
  recordGatewayEvents,
  recordStub,
} from '@hermes/db';
import { EventBatcher, eventTypeOfRefusal, StubBudget } from '@hermes/review';
import { LRUCache } from 'lru-cache';
import type { Ruling } from './gate.ts';
import type { AdmissionRequest } from './request.ts';

type Judged = Extract<Ruling, { kind: 'judged' }>;

const MIN_INTERVAL_MS = 10_000;
const MAX_BACKGROUND_TASKS = 20;

/** Sets going what a pull would have: a denied pod never reaches the gateway, and a pinned one never asks for its tag. */
export class Demand {
  readonly #config: Config;
  readonly #database: Database;
  readonly #logger: Logger;
  readonly #readFacts: ManifestFactsReader;
  readonly #events: EventBatcher;
  readonly #budget: StubBudget;
  readonly #recent: LRUCache<string, true>;
  readonly #tasks = new Set<Promise<void>>();

  constructor(config: Config, database: Database, logger: Logger) {
    this.#config = config;
    this.#database = database;
    this.#logger = logger;
    this.#readFacts = manifestFactsReader(database.pool);
    this.#events = new EventBatcher(
      (batch) => recordGatewayEvents(database.db, batch),
      logger,
      () => {},
    );
    const most = config.limits.stubs_per_minute;
    this.#budget = new StubBudget(
      most,
      () =>
        new HermesError(
          `this namespace named more than ${most} unknown images in a minute, which is limits.stubs_per_minute`,
        ),
    );
    this.#recent = new LRUCache({ max: 50_000, ttl: Math.max(config.server.tag_check_interval, MIN_INTERVAL_MS) });
  }

  /** Queues what was refused, and puts it on record. Gives a note for the user if it could not be queued. */
  async record(
    ruling: Judged,
    request: AdmissionRequest,
    { address, enforced }: { address: string; enforced: boolean },
  ): Promise<string | null> {
    const { name, facts, refused } = ruling;
    const isUnknown = facts.content === null && facts.stub?.state !== 'rejected';
    const note = isUnknown ? await this.#queue(ruling, request.namespace) : null;
    if (facts.content !== null && name.tag !== null) this.#checkTag(name, name.tag);

    const userAgent = enforced ? 'admission webhook' : 'admission webhook, as a warning';
    const client = {
      method: 'POST',
      address,
      userAgent,
      actor: request.user,
      namespace: request.namespace,
      audit: false,
    };
    for (const { name: asked, refusal, image, isEntry } of refused) {
      const ids = isEntry ? {} : { imageId: image?.id, tagId: facts.tag?.id };
      const happening = { ...ids, tag: asked.tag, digest: asked.digest ?? image?.digest, state: refusal.state };
      this.#events.add(eventTypeOfRefusal(refusal), asked, happening, client);
      // It may be a platform that workers do not scan unasked.
      if (image !== null && refusal.state === 'queued' && asked.digest !== null && this.#config.scanner.auto_scan) {
        this.#inBackground(formatImage(asked), () => this.#resolve(asked));
      }
    }
    return note;
  }

  async close(): Promise<void> {
    await Promise.all(this.#tasks);
    await this.#events.close();
  }

  async #queue({ name, facts }: Judged, namespace: string): Promise<string | null> {
    const asked = imageAt(name, referenceOf(name));
    const store = (): Promise<boolean> =>
      recordStub(this.#database.db, name, referenceOf(name), this.#config.limits.unresolved_stubs);
    try {
      const created = facts.stub === null && (await this.#budget.spend(namespace, store));
      if (created) this.#recent.delete(formatImage(asked));
      // Also with `auto_scan` off: only a worker can find that the name is approved content.
      this.#inBackground(formatImage(asked), () => this.#resolve(asked));
      return null;
    } catch (error) {
      if (error instanceof HermesError && !(error instanceof DatabaseError))
        return `it was not queued: ${error.message}`;
      this.#logger.error({ image: formatImage(asked), cause: messageOf(error) }, 'an image could not be queued');
      return 'it could not be queued';
    }
  }

  /** Has a worker look whether the tag has moved upstream. */
  #checkTag(name: ImageName, tag: string): void {
    const interval = this.#config.server.tag_check_interval;
    const tagged = imageAt(name, tag);
    this.#inBackground(`check ${formatImage(tagged)}`, async () => {
      const { tag: row, content } = await this.#readFacts(name, tag);
      if (row === null || content === null || Date.now() - row.checkedAt < interval) return;
      if (await claimCheck(this.#database.db, 'tags', row.id, interval)) await this.#resolve(tagged);
    });
  }

  #resolve(name: ImageName): Promise<void> {
    return this.#database.jobs.send('resolve', name, { key: formatImage(name) });
  }

  /** At most once in an interval for each key. What finds no room is left to the next review, or to the workers' sweep. */
  #inBackground(key: string, work: () => Promise<void>): void {
    if (this.#recent.has(key) || this.#tasks.size >= MAX_BACKGROUND_TASKS) return;
    this.#recent.set(key, true);
    const task = work()
      .catch((error: unknown) => {
        this.#recent.delete(key);
        this.#logger.warn({ task: key, cause: messageOf(error) }, 'a job could not be queued');
      })
      .finally(() => this.#tasks.delete(task));
    this.#tasks.add(task);
  }
}
