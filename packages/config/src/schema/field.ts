import { type JsonObject, objectOf } from '@hermes/core';
import type { Key } from '../sources/origin.ts';

type JsonType = 'object' | 'array' | 'string' | 'integer' | 'number' | 'boolean';

/** The part of JSON Schema that the configuration uses. */
export interface Schema {
  readonly description?: string;
  readonly type: JsonType | readonly JsonType[];
  readonly default?: unknown;
  readonly enum?: readonly (string | number)[];
  readonly minimum?: number;
  readonly maximum?: number;
  readonly minLength?: number;
  readonly minItems?: number;
  readonly items?: Schema;
  readonly properties?: Readonly<Record<string, Schema>>;
  readonly required?: readonly string[];
  readonly additionalProperties?: false;
  /** Marks a secret. */
  readonly writeOnly?: true;
}

/** A key's one definition: its schema, and how a value that passed the schema becomes a `T`. */
export interface Field<T> {
  readonly schema: Schema;
  readonly required?: true;
  read(value: unknown, key: Key): T;
}

export type ValueOf<F> = F extends Field<infer T> ? T : never;
type Fields = Readonly<Record<string, Field<unknown>>>;
type ValuesOf<F extends Fields> = { readonly [Name in keyof F]: ValueOf<F[Name]> };

/** A value that is taken as the schema let it through. With no default it is required. */
export function plain<T>(schema: Schema): Field<T> {
  const read = (value: unknown): T => (value ?? schema.default) as T;
  return schema.default === undefined ? { schema, read, required: true } : { schema, read };
}

export function section<F extends Fields>(description: string, fields: F): Field<ValuesOf<F>> {
  const entries = Object.entries(fields);
  const required = entries.filter(([, field]) => field.required).map(([name]) => name);
  const properties = Object.fromEntries(entries.map(([name, field]) => [name, field.schema]));
  return {
    schema: {
      description,
      type: 'object',
      additionalProperties: false,
      ...(required.length > 0 && { required }),
      properties,
    },
    read(value, key) {
      const given: JsonObject = objectOf(value);
      const values = entries.map(([name, field]) => [name, field.read(given[name], key.at(name))]);
      return Object.fromEntries(values);
    },
  };
}

export function list<T>(description: string, item: Field<T>, fallback: readonly string[] = []): Field<readonly T[]> {
  return {
    schema: { description, type: 'array', default: fallback, items: item.schema },
    read: (value, key) => [value ?? fallback].flat().map((entry, index) => item.read(entry, key.at(index))),
  };
}

/** Goes on from a field's value. `finish` throws `key.error(...)` at what it refuses. */
export function refined<T, U>(field: Field<T>, finish: (value: T, key: Key) => U): Field<Readonly<U>> {
  return { ...field, read: (value, key) => finish(field.read(value, key), key) };
}

/** Passes a field's value through a parser that throws `HermesError`. */
export function parsed<T, U>(field: Field<T>, parse: (value: T) => U): Field<U> {
  return {
    ...field,
    read: (value, key) => {
      const given = field.read(value, key);
      return key.attempt(() => parse(given));
    },
  };
}

/** Null when the key is left out. */
export function optional<T>(field: Field<T>): Field<T | null> {
  return { schema: field.schema, read: (value, key) => (value === undefined ? null : field.read(value, key)) };
}

export function constrained<T>(field: Field<T>, more: Partial<Schema>): Field<T> {
  return { ...field, schema: { ...field.schema, ...more } };
}
