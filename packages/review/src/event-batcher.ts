import type { Logger } from '@hermes/config';
import { type GatewayEventType, messageOf, type Place } from '@hermes/core';
import { DatabaseError, type GatewayEvent } from '@hermes/db';

export interface Happening {
  readonly imageId?: number | undefined;
  readonly tagId?: number | undefined;
  readonly tag?: string | null;
  readonly digest?: string | null | undefined;
  /** Of a manifest that was refused. */
  readonly state?: string | undefined;
}

interface Client {
  readonly method: string;
  /** The Kubernetes user, for the admission webhook. */
  readonly actor?: string;
  readonly namespace?: string;
  readonly address: string;
  readonly userAgent: string | null;
  /** It was served whatever the event says. */
  readonly audit: boolean;
}

type Pending = GatewayEvent & { count: number };

const FLUSH_INTERVAL = 500;
const BATCH_SIZE = 2000;
// About 25 MB. Past it, while the database is down, pulls are counted and not recorded.
const MOST_PENDING = 50_000;

/** Writes pull events in batches, identical ones as one row with a count. */
export class EventBatcher {
  readonly #write: (events: readonly GatewayEvent[]) => Promise<void>;
  readonly #logger: Logger;
  readonly #onDropped: () => void;
  readonly #timer = setInterval(() => this.#flush(), FLUSH_INTERVAL).unref();
  readonly #gathering = new Map<string, Pending>();
  readonly #unwritten: Pending[] = [];
  #dropped = 0;
  #refused = false;
  #writing: Promise<void> | null = null;

  constructor(write: (events: readonly GatewayEvent[]) => Promise<void>, logger: Logger, onDropped: () => void) {
    this.#write = write;
    this.#logger = logger;
    this.#onDropped = onDropped;
  }

  add(type: GatewayEventType, place: Place, happening: Happening, client: Client): void {
    const { imageId = null, tagId = null, tag = null, digest = null, state } = happening;
    const key = `${type} ${place.registry} ${place.repository} ${tag} ${digest} ${state} ${client.method} ${client.address} ${client.userAgent} ${client.actor} ${client.namespace}`;
    const same = this.#gathering.get(key);
    if (same !== undefined) {
      same.count++;
    } else if (this.#gathering.size + this.#unwritten.length >= MOST_PENDING) {
      this.#dropped++;
      this.#onDropped();
    } else {
      const { registry, repository } = place;
      const details = {
        registry,
        repository,
        tag,
        digest,
        state,
        audit: client.audit || undefined,
        namespace: client.namespace,
        method: client.method,
        client_ip: client.address,
        user_agent: client.userAgent,
      };
      this.#gathering.set(key, {
        event_type: type,
        image_id: imageId,
        tag_id: tagId,
        actor: client.actor ?? null,
        details,
        count: 1,
        at: Date.now(),
      });
    }
  }

  async close(): Promise<void> {
    clearInterval(this.#timer);
    await this.#writing;
    await this.#flush();
    const lost = this.#unwritten.length + this.#dropped;
    if (lost > 0) this.#logger.error({ events: lost }, 'some pull events could not be written before stopping');
  }

  #flush(): Promise<void> {
    for (const event of this.#gathering.values()) this.#unwritten.push(event);
    this.#gathering.clear();
    this.#writing ??= this.#writeAll().finally(() => {
      this.#writing = null;
    });
    return this.#writing;
  }

  async #writeAll(): Promise<void> {
    try {
      while (this.#unwritten.length > 0) {
        const batch = this.#unwritten.slice(0, BATCH_SIZE);
        await this.#write(batch);
        this.#unwritten.splice(0, batch.length);
      }
    } catch (error) {
      // An outage is reported by whoever meets it first. Any other cause would go unseen.
      const refused = !(error instanceof DatabaseError && error.outage);
      const level = refused && !this.#refused ? 'error' : 'debug';
      this.#logger[level]({ cause: messageOf(error) }, 'pull events could not be written, and are kept for later');
      this.#refused = refused;
      return;
    }
    this.#refused = false;
    if (this.#dropped > 0)
      this.#logger.error({ events: this.#dropped }, 'pull events were dropped: the database did not keep up');
    this.#dropped = 0;
  }
}
