// Code has camelCase keys, dates and parsed names. The wire has snake_case keys and strings. A schema says which is where.

import { type Aliases, isObject, type JsonObject, storable } from '@hermes/core';
import { FieldError, inField } from '../errors.ts';

export const CODEC: unique symbol = Symbol('codec');

export interface Codec<Value> {
  write(value: Value): string;
  /** From a request, which nobody has checked. */
  read(text: string, aliases: Aliases): Value;
  /** From an answer. By default, `read`. */
  revive?(text: string): Value;
}

/** The part of JSON Schema that says how a value is converted. */
export interface Schema {
  readonly [CODEC]?: Codec<unknown>;
  readonly [keyword: string]: unknown;
  readonly type?: string;
  readonly const?: unknown;
  readonly enum?: readonly unknown[];
  readonly anyOf?: readonly Schema[];
  readonly items?: Schema;
  readonly properties?: Readonly<Record<string, Schema>>;
  readonly patternProperties?: Readonly<Record<string, Schema>>;
  readonly required?: readonly string[];
}

// A report has thousands of findings, all with the same few keys.
const spelt = new Map<string, string>();

function snakeCase(key: string): string {
  const snake = spelt.get(key) ?? key.replace(/(?<=[a-z\d])[A-Z]/g, '_$&').toLowerCase();
  spelt.set(key, snake);
  return snake;
}

interface Direction {
  readonly from: (key: string) => string;
  readonly to: (key: string) => string;
  leaf(value: unknown, codec: Codec<unknown> | undefined, field: string): unknown;
}

const same = (key: string): string => key;

/** Only the fields that the schema names get out. */
export function toWire(schema: Schema, value: unknown): unknown {
  return convert(schema, value, '', {
    from: same,
    to: snakeCase,
    leaf: (leaf, codec) => (codec ? codec.write(leaf) : leaf),
  });
}

export function fromAnswer(schema: Schema, json: unknown): unknown {
  return convert(schema, json, '', {
    from: snakeCase,
    to: same,
    leaf: (leaf, codec) => (codec ? (codec.revive ?? codec.read)(String(leaf), new Map()) : leaf),
  });
}

/** For JSON that has passed `wireSchema`. */
export function fromRequest(schema: Schema, json: unknown, aliases: Aliases): unknown {
  return convert(schema, json, '', {
    from: snakeCase,
    to: same,
    leaf(leaf, codec, field) {
      if (typeof leaf !== 'string') return leaf;
      if (storable(leaf) !== leaf) throw new FieldError(field, `${field} holds a NUL or half a surrogate pair`);
      return codec ? inField(field, () => codec.read(leaf, aliases)) : leaf;
    },
  });
}

function convert(schema: Schema, value: unknown, field: string, direction: Direction): unknown {
  if (value === null || value === undefined) return value;
  const { anyOf, items, properties, patternProperties } = schema;
  if (anyOf) {
    const branches = anyOf.filter(({ type }) => type !== 'null');
    const branch = branches.length === 1 ? branches[0] : branches.find((each) => fits(each, value, direction));
    if (branch === undefined) throw new Error(`${field} fits no member of its union`);
    return convert(branch, value, field, direction);
  }
  if (items && Array.isArray(value)) return value.map((each, at) => convert(items, each, `${field}[${at}]`, direction));
  if (!isObject(value) || !(properties || patternProperties)) return direction.leaf(value, schema[CODEC], field);

  const inner = (key: string): string => (field === '' ? key : `${field}.${key}`);
  const [member] = Object.values(patternProperties ?? {});
  if (member) {
    return Object.fromEntries(
      Object.entries(value).map(([key, each]) => [key, convert(member, each, inner(key), direction)]),
    );
  }
  const converted: Record<string, unknown> = {};
  for (const [key, each] of Object.entries(properties ?? {})) {
    const given = value[direction.from(key)];
    if (given !== undefined) converted[direction.to(key)] = convert(each, given, inner(snakeCase(key)), direction);
  }
  return converted;
}

/** The members of a union are told apart by their type, their required fields, and their constants. */
function fits(schema: Schema, value: unknown, direction: Direction): boolean {
  if ('const' in schema) return value === schema.const;
  if (schema.enum) return schema.enum.includes(value);
  if (schema[CODEC]) return true;
  if (schema.type === 'array') return Array.isArray(value);
  if (schema.type !== 'object') return typeof value === (schema.type === 'integer' ? 'number' : schema.type);
  if (!isObject(value)) return false;
  return (schema.required ?? []).every((key) => {
    const [each, given] = [schema.properties?.[key] ?? {}, value[direction.from(key)]];
    return 'const' in each || each.enum ? fits(each, given, direction) : given !== undefined;
  });
}

/** The plain JSON Schema of what is on the wire. A closed one allows no unknown field, so that a typo is refused. */
export function wireSchema(schema: Schema, { closed }: { closed: boolean }): JsonObject {
  const { anyOf, items, properties, patternProperties, required } = schema;
  const inner = (each: Schema): JsonObject => wireSchema(each, { closed });
  const members = (all: Readonly<Record<string, Schema>>, rename: (key: string) => string): JsonObject =>
    Object.fromEntries(Object.entries(all).map(([key, each]) => [rename(key), inner(each)]));
  return {
    ...Object.fromEntries(Object.entries(schema)),
    ...(anyOf && { anyOf: anyOf.map(inner) }),
    ...(items && { items: inner(items) }),
    ...(properties && { properties: members(properties, snakeCase), ...(closed && { additionalProperties: false }) }),
    ...(patternProperties && { patternProperties: members(patternProperties, same) }),
    ...(required && { required: required.map(snakeCase) }),
  };
}
