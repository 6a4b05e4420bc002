import type { TObject } from '@sinclair/typebox';
import type { Caller } from './caller.ts';
import type { Context } from './context.ts';
import { ForbiddenError } from './errors.ts';
import type { Definition, Feed, Operation } from './operation.ts';
import type { ValueOf } from './wire/types.ts';

/** How a command reaches hermes: in its own process, or over HTTP. */
export interface Client {
  /** The most that may be asked for as one page. */
  readonly largestPage: number;
  call<Input extends TObject, Output extends TObject>(
    operation: Operation<Input, Output>,
    input: NoInfer<ValueOf<Input>>,
  ): Promise<ValueOf<Output>>;
  follow<Input extends TObject, Output extends TObject>(
    feed: Feed<Input, Output>,
    input: NoInfer<ValueOf<Input>>,
  ): AsyncIterable<ValueOf<Output>>;
}

/** Runs handlers in this process. It checks no input against a schema, and leaves rights to Postgres. */
export function directClient(context: () => Promise<Context>): Client {
  return {
    largestPage: 2 ** 31,
    call: async (operation, input) => operation.handle(await context(), input),
    async *follow(feed, input) {
      yield* feed.follow(await context(), input);
    },
  };
}

export function authorize({ role, patterns }: Caller, { roles, needsAllImages }: Definition): void {
  if (!roles.includes(role)) {
    throw new ForbiddenError(`this token has the role ${role}, and that takes the role ${roles.join(' or ')}`);
  }
  if (needsAllImages && patterns !== null) {
    throw new ForbiddenError(`that covers all images, and this token is only for ${patterns.join(', ')}`);
  }
}
