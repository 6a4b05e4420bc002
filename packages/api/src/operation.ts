import type { TObject } from '@sinclair/typebox';
import type { Role } from './caller.ts';
import type { Context } from './context.ts';
import type { Types, ValueOf } from './wire/types.ts';

export const API_ROOT = '/api/v1';

/** What the API says of an operation. The schemas are functions, since loading TypeBox takes longer than `hermes list`. */
export interface Definition<Input extends TObject = TObject, Output extends TObject = TObject> {
  /** One sentence, for the OpenAPI document. */
  readonly summary: string;
  readonly method: 'GET' | 'POST' | 'PUT' | 'DELETE';
  /** Below `/api/v1`. `{field}` takes a field of the input. One that ends the path may hold slashes. */
  readonly path: `/${string}`;
  readonly roles: readonly Role[];
  /** It covers the whole installation, so a caller who has patterns is refused. */
  readonly needsAllImages?: true;
  /** It may wait for as long as the caller likes, so it ends when their token expires, as a feed does. */
  readonly waits?: true;
  /** The largest body in bytes, if that is not 1 MiB. */
  readonly maxBody?: number;
  /** The fields that are not in the path are in the query for GET and DELETE, and otherwise in a JSON body. */
  input(t: Types): Input;
  output(t: Types): Output;
}

export interface Operation<Input extends TObject = TObject, Output extends TObject = TObject>
  extends Definition<Input, Output> {
  handle(context: Context, input: ValueOf<Input>): Promise<NoInfer<ValueOf<Output>>>;
}

/** An operation that gives one value after another, as server-sent events. It must end when `context.signal` aborts. */
export interface Feed<Input extends TObject = TObject, Output extends TObject = TObject>
  extends Definition<Input, Output> {
  follow(context: Context, input: ValueOf<Input>): AsyncIterable<NoInfer<ValueOf<Output>>>;
}

export type InputOf<Op extends Definition> = ValueOf<ReturnType<Op['input']>>;
export type OutputOf<Op extends Definition> = ValueOf<ReturnType<Op['output']>>;

export function operation<Input extends TObject, Output extends TObject>(
  definition: Operation<Input, Output>,
): Operation<Input, Output> {
  return definition;
}

export function feed<Input extends TObject, Output extends TObject>(
  definition: Feed<Input, Output>,
): Feed<Input, Output> {
  return definition;
}

export function hasBody({ method }: Definition): boolean {
  return method === 'POST' || method === 'PUT';
}

/** The fields that stand in the path, as they are spelt on the wire. */
export function pathFields({ path }: Definition): string[] {
  return [...path.matchAll(/\{(\w+)\}/g)].map(([, field = '']) => field);
}
