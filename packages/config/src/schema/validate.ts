import type { HermesError } from '@hermes/core';
import type { ErrorObject } from 'ajv';
import check from '../../generated/validator.js';
import type { Key, Path } from '../sources/origin.ts';
import type { Schema } from './field.ts';
import { explainUnknownKey } from './suggest.ts';

const TYPES: Readonly<Record<string, string>> = {
  object: 'a section of "key: value" lines',
  array: 'a list',
  string: 'text; put it in quotes if it starts with a bracket',
  integer: 'a whole number',
  number: 'a number, such as 0.1',
  boolean: 'true or false',
  'array,string': 'a pattern or a list of patterns',
  'string,integer': 'a number with its unit',
};

/** Throws at the first thing that the schema refuses. No message quotes a value. */
export function validate(top: Key, root: Schema): void {
  if (check(top.given)) return;
  // A misspelled key explains the missing one beside it.
  const error = check.errors.find(({ keyword }) => keyword === 'additionalProperties') ?? check.errors[0];
  const path: Path = error.instancePath
    .split('/')
    .slice(1)
    .map((step) => (/^\d+$/.test(step) ? Number(step) : step));
  const schema = path.reduce((at, step) => (typeof step === 'number' ? at.items : at.properties?.[step]) ?? at, root);
  throw explain(error, top.at(...path), schema, root);
}

function explain({ keyword, params, message }: ErrorObject, key: Key, schema: Schema, root: Schema): HermesError {
  if (keyword === 'additionalProperties') return explainUnknownKey(key, params.additionalProperty, schema, root);
  if (keyword === 'required') return key.error(`needs the key "${params.missingProperty}"`);
  if (schema.enum !== undefined) return key.error(`must be one of ${schema.enum.join(', ')}`);
  if (key.given === null || keyword === 'minLength' || keyword === 'minItems') return key.error('must not be empty');
  if (keyword === 'type') return key.error(`must be ${TYPES[String(schema.type)]}`);
  if (keyword === 'minimum') return key.error(`must be at least ${params.limit}`);
  return key.error(keyword === 'maximum' ? `must be at most ${params.limit}` : String(message));
}
