import { HermesError, type JsonObject, messageOf, printableLine } from '@hermes/core';
import type { TObject } from '@sinclair/typebox';
import type { Client } from '../client.ts';
import type { Progress } from '../context.ts';
import { UnreachableError } from '../errors.ts';
import { type Definition, hasBody, pathFields } from '../operation.ts';
import { PAGE_SIZE } from '../paging.ts';
import { fromAnswer, toWire } from '../wire/codec.ts';
import { errorOf } from '../wire/problem.ts';
import { types, type ValueOf } from '../wire/types.ts';
import { readEvents } from './events.ts';
import { type Answer, type Remote, Transport } from './transport.ts';

/** Calls operations on a server. It opens no database. */
export function httpClient(remote: Remote): Client {
  const transport = new Transport(remote);

  async function* ask<Output extends TObject>(
    definition: Definition<TObject, Output>,
    input: unknown,
  ): AsyncGenerator<ValueOf<Output>> {
    const { target, body } = requestFor(definition, toWire(definition.input(types), input) as JsonObject);
    const output = definition.output(types);
    const answer = await transport.send(definition.method, target, body);
    try {
      for await (const json of valuesIn(remote, answer)) yield fromAnswer(output, json) as ValueOf<Output>;
    } catch (error) {
      remote.signal.throwIfAborted();
      throw error instanceof HermesError ? error : brokeOff(remote, messageOf(error));
    }
  }

  return {
    largestPage: PAGE_SIZE.most,
    async call(operation, input) {
      const [value] = await Array.fromAsync(ask(operation, input));
      if (value === undefined) throw brokeOff(remote, 'it gave no result');
      return value;
    },
    follow: ask,
  };
}

function requestFor(definition: Definition, json: JsonObject): { target: string; body: string | null } {
  // Proxies refuse or undo an encoded slash, so the one field that may hold slashes keeps them.
  const path = definition.path.replace(/\{(\w+)\}/g, (_, field: string) =>
    encodeURIComponent(String(json[field])).replaceAll('%2F', '/').replaceAll('%3A', ':').replaceAll('%40', '@'),
  );
  const rest = Object.entries(json).filter(([field]) => !pathFields(definition).includes(field));
  if (hasBody(definition)) return { target: path, body: JSON.stringify(Object.fromEntries(rest)) };
  const query = new URLSearchParams();
  for (const [field, value] of rest) for (const each of [value ?? []].flat()) query.append(field, String(each));
  return { target: query.size === 0 ? path : `${path}?${query}`, body: null };
}

/** An answer is one JSON value, or events: notices, and then values or a problem, and then `done`. */
async function* valuesIn(remote: Remote, answer: Answer): AsyncGenerator<unknown> {
  const type = String(answer.headers['content-type']);
  if (answer.statusCode !== 200 || !/^(application\/json|text\/event-stream)/.test(type)) {
    throw errorOf(await answer.body.json().catch(() => null)) ?? strangeAnswer(remote, answer);
  }
  if (type.startsWith('application/json')) return yield await answer.body.json();
  const notices = new Notices(remote.progress);
  try {
    for await (const { event, data } of readEvents(answer.body)) {
      const json: unknown = JSON.parse(data);
      if (event === 'done') return;
      if (event === 'problem') throw errorOf(json) ?? strangeAnswer(remote, answer);
      if (event === 'message') yield json;
      else await notices.show(event, String(json));
    }
    throw brokeOff(remote, 'the connection was closed');
  } finally {
    await notices.show('abandon', '');
  }
}

/** Plays the server's notices on the caller's own `Progress`. */
class Notices {
  readonly #progress: Progress;
  #work: { readonly outcome: PromiseWithResolvers<void>; readonly shown: Promise<void> } | null = null;
  #update: (status: string) => void = () => {};

  constructor(progress: Progress) {
    this.#progress = progress;
  }

  async show(kind: string, text: string): Promise<void> {
    if (kind === 'note') this.#progress.note(text);
    else if (kind === 'warning') this.#progress.warn(text);
    else if (kind === 'status') this.#update(text);
    else if (kind === 'end' || kind === 'abandon') await this.#end(kind === 'end');
    else if (kind === 'begin') {
      await this.#end(true);
      const outcome = Promise.withResolvers<void>();
      const shown = this.#progress.during(text, (update) => {
        this.#update = update;
        return outcome.promise;
      });
      this.#work = { outcome, shown: shown.catch(() => {}) };
    }
  }

  async #end(worked: boolean): Promise<void> {
    const work = this.#work;
    this.#work = null;
    if (worked) work?.outcome.resolve();
    else work?.outcome.reject();
    await work?.shown;
  }
}

function brokeOff({ url }: Remote, cause: string): UnreachableError {
  return new UnreachableError(`the API at ${url} broke off its answer: ${cause}`);
}

function strangeAnswer({ url }: Remote, { statusCode, headers }: Answer): HermesError {
  if (statusCode >= 300 && statusCode < 400) {
    const target = printableLine(String(headers.location ?? 'another address'));
    return new HermesError(
      `${url} redirects to ${target}, and the token is not sent there. Set api.url to the console's own URL`,
    );
  }
  if ([413, 414, 431].includes(statusCode)) {
    return new HermesError(`the request is too large for ${url} or a proxy before it: it answered ${statusCode}`);
  }
  if (statusCode >= 500) return new UnreachableError(`the API at ${url} is not available: it answered ${statusCode}`);
  return new HermesError(
    `${url} answered ${statusCode}, and not as hermes's API does. api.url must be the console's URL`,
  );
}
