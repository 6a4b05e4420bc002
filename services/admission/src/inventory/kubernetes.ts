import { request as httpRequest, type IncomingMessage } from 'node:http';
import { request as httpsRequest, type RequestOptions } from 'node:https';
import { text } from 'node:stream/consumers';
import { HermesError, type JsonObject, objectOf, objectsOf, printableLine, textOf } from '@hermes/core';
import type { KubeConfig } from '@kubernetes/client-node/dist/config.js';
import { type ClusterSettings, loadKubeConfig } from './kubeconfig.ts';

export class KubernetesError extends HermesError {
  readonly status: number;

  constructor(status: number, message: string) {
    super(`the API server answered ${status}: ${printableLine(message, 400)}`);
    this.status = status;
  }
}

type Query = Readonly<Record<string, string>>;

// Longer than a watch lasts, so only a dead connection meets it.
const SILENCE_TIMEOUT_MS = 60_000;
const WATCH_SECONDS = 30;
// Parsing a page holds up the webhook's reviews.
const PAGE_SIZE = 200;

/**
 * Reads from one API server. The official client supplies the credentials. Its informer is not used, since that lists
 * in one request and keeps every object in memory.
 */
export class Kubernetes {
  readonly #kubeConfig: KubeConfig;
  readonly #signal: AbortSignal;

  constructor(cluster: ClusterSettings, signal: AbortSignal) {
    this.#kubeConfig = loadKubeConfig(cluster);
    this.#signal = signal;
  }

  async get(path: string, query: Query = {}, accept = 'application/json'): Promise<JsonObject> {
    return objectOf(JSON.parse(await text(await this.#open(path, query, accept))));
  }

  /** Hands on each object of a list, and gives the version to watch from. */
  async list(path: string, query: Query, each: (object: JsonObject) => unknown, accept?: string): Promise<string> {
    for (let next = ''; ; ) {
      const page = await this.get(path, { ...query, limit: `${PAGE_SIZE}`, continue: next }, accept);
      const [metadata, items] = [objectOf(page.metadata), objectsOf(page.items)];
      const version = textOf(metadata.resourceVersion);
      // Taken for an empty list, it would say that nothing runs.
      if (version === null) throw new HermesError(`the answer for ${path} is not a list of Kubernetes objects`);
      for (const item of items) await each(item);
      next = textOf(metadata.continue) ?? '';
      if (next === '') return version;
    }
  }

  /** Opens a watch. Its events end when the connection does, however that ends. */
  async watch(
    path: string,
    query: Query,
    resourceVersion: string,
  ): Promise<AsyncIterable<{ type: unknown; object: JsonObject }>> {
    const options = { watch: 'true', allowWatchBookmarks: 'true', timeoutSeconds: `${WATCH_SECONDS}`, resourceVersion };
    return eventsOf(await this.#open(path, { ...query, ...options }, 'application/json'));
  }

  async #open(path: string, query: Query, accept: string): Promise<IncomingMessage> {
    const options: RequestOptions = { headers: { accept, 'user-agent': 'hermes' } };
    await this.#authorize(options);
    const server = this.#kubeConfig.getCurrentCluster()?.server.replace(/\/+$/, '');
    const url = new URL(`${server}${path}?${new URLSearchParams(query)}`);
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      const send = url.protocol === 'http:' ? httpRequest : httpsRequest;
      const sent = send(url, { ...options, signal: this.#signal, timeout: SILENCE_TIMEOUT_MS }, resolve);
      sent.on('timeout', () => sent.destroy(new HermesError(`${url.host} did not answer in time`)));
      sent.on('error', reject).end();
    });
    if (response.statusCode === 200) return response;
    throw new KubernetesError(response.statusCode ?? 0, messageIn(await text(response)));
  }

  /** A credential plug-in is a program, which may hang. */
  async #authorize(options: RequestOptions): Promise<void> {
    this.#signal.throwIfAborted();
    const { promise, reject } = Promise.withResolvers<never>();
    const giveUp = (): void => reject(new HermesError('the credential plug-in did not answer in time'));
    const timer = setTimeout(giveUp, SILENCE_TIMEOUT_MS);
    this.#signal.addEventListener('abort', giveUp);
    try {
      await Promise.race([this.#kubeConfig.applyToHTTPSOptions(options), promise]);
    } finally {
      clearTimeout(timer);
      this.#signal.removeEventListener('abort', giveUp);
    }
  }
}

async function* eventsOf(response: IncomingMessage): AsyncIterable<{ type: unknown; object: JsonObject }> {
  for await (const line of linesOf(response)) {
    const event = objectOf(JSON.parse(line));
    const object = objectOf(event.object);
    if (event.type === 'ERROR') throw new KubernetesError(Number(object.code), textOf(object.message) ?? '');
    yield { type: event.type, object };
  }
  // An API server that ends a watch has sent all that there was, whether or not it closes with a bookmark.
  if (response.complete) yield { type: 'BOOKMARK', object: {} };
}

async function* linesOf(response: IncomingMessage): AsyncIterable<string> {
  let rest = '';
  try {
    for await (const chunk of response.setEncoding('utf8')) {
      const lines = `${rest}${chunk}`.split('\n');
      rest = lines.pop() ?? '';
      yield* lines.filter(Boolean);
    }
  } catch {
    // A proxy cut the connection. The next watch goes on from the last whole line.
  }
}

function messageIn(body: string): string {
  try {
    return textOf(objectOf(JSON.parse(body)).message) ?? body;
  } catch {
    return body;
  }
}
