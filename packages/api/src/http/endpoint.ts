import { type Aliases, isObject, type JsonObject, quoted, UsageError } from '@hermes/core';
import { Ajv, type ErrorObject, type ValidateFunction } from 'ajv';
import { FieldError } from '../errors.ts';
import { type Feed, hasBody, type Operation, pathFields } from '../operation.ts';
import { TOPICS } from '../operations/index.ts';
import { fromRequest, type Schema, toWire, wireSchema } from '../wire/codec.ts';
import { types } from '../wire/types.ts';

const ajv = new Ajv({ strict: false, validateFormats: false });

export interface RequestParts {
  readonly path: Readonly<Record<string, string>>;
  readonly query: URLSearchParams;
  readonly body: string;
}

/** An operation as the server offers it. */
export class Endpoint {
  /** The name under which its topic exports it. */
  readonly id: string;
  readonly topic: string;
  readonly operation: Operation | Feed;
  readonly input: Schema;
  readonly output: Schema;
  #validate: ValidateFunction | undefined;

  constructor(id: string, topic: string, operation: Operation | Feed) {
    this.id = id;
    this.topic = topic;
    this.operation = operation;
    this.input = operation.input(types);
    this.output = operation.output(types);
  }

  /** The handler's input. A fault is thrown as an error that names its field. */
  read({ path, query, body }: RequestParts, aliases: Aliases): JsonObject {
    const schema = wireSchema(this.input, { closed: true });
    const fields = (schema.properties ?? {}) as Record<string, Schema>;
    const [stray] = hasBody(this.operation) ? query.keys() : [];
    if (stray !== undefined) throw new FieldError(stray, `${quoted(stray)} is in the query; this takes a JSON body`);
    const json = { ...(hasBody(this.operation) ? readBody(body) : readQuery(fields, query)) };
    for (const field of pathFields(this.operation)) {
      if (field in json) throw new FieldError(field, `${field} belongs in the path`);
      json[field] = fromText(fields[field], path[field] ?? '');
    }
    this.#validate ??= ajv.compile(schema);
    const [fault] = this.#validate(json) ? [] : (this.#validate.errors ?? []);
    if (fault !== undefined) throw fieldError(fault);
    return fromRequest(this.input, json, aliases) as JsonObject;
  }

  write(output: unknown): JsonObject {
    return toWire(this.output, output) as JsonObject;
  }
}

export const ENDPOINTS: readonly Endpoint[] = Object.entries(TOPICS).flatMap(([topic, exported]) =>
  Object.entries<unknown>(exported).flatMap(([id, value]) =>
    isOperation(value) ? [new Endpoint(id, topic, value)] : [],
  ),
);

function isOperation(value: unknown): value is Operation | Feed {
  return isObject(value) && ('handle' in value || 'follow' in value);
}

function readBody(body: string): JsonObject {
  try {
    const json: unknown = body.trim() === '' ? {} : JSON.parse(body);
    if (isObject(json)) return json;
  } catch (error) {
    if (error instanceof SyntaxError) throw new UsageError(`the body is not JSON: ${error.message}`);
  }
  throw new UsageError('the body must be a JSON object');
}

/** A list is a field that repeats. */
function readQuery(fields: Record<string, Schema>, query: URLSearchParams): JsonObject {
  return Object.fromEntries(
    [...new Set(query.keys())].map((field) => {
      const [schema, texts] = [Object.hasOwn(fields, field) ? fields[field] : undefined, query.getAll(field)];
      if (schema?.items) return [field, texts.map((text) => fromText(schema.items, text))];
      if (texts.length > 1) throw new FieldError(field, `${quoted(field)} is given more than once`);
      return [field, fromText(schema, texts[0] ?? '')];
    }),
  );
}

/** Text that is not of the field's type stays text, for the schema to refuse. */
function fromText(schema: Schema | undefined, text: string): unknown {
  const type = schema?.type ?? schema?.anyOf?.[0]?.type;
  if (type === 'boolean' && (text === 'true' || text === 'false')) return text === 'true';
  return (type === 'integer' || type === 'number') && /^-?\d+(\.\d+)?(e[+-]?\d+)?$/i.test(text) ? Number(text) : text;
}

function fieldError({ instancePath, keyword, params, message }: ErrorObject): FieldError {
  const steps = [...instancePath.split('/').slice(1), params.missingProperty ?? params.additionalProperty ?? []].flat();
  const field = steps.map((step, at) => (at === 0 ? step : /^\d+$/.test(step) ? `[${step}]` : `.${step}`)).join('');
  if (keyword === 'required') return new FieldError(field, `${field} is missing`);
  if (keyword === 'additionalProperties')
    return new FieldError(field, `${quoted(field)} is not a field of this request`);
  if (keyword === 'enum') return new FieldError(field, `${field} must be one of ${params.allowedValues.join(', ')}`);
  return new FieldError(field, `${field} ${message}`);
}
