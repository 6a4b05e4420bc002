import { isObject } from '@hermes/core';
import type { Schema } from './field.ts';

const CONDITIONS = new Set(['when', 'min_age', 'no_new_findings', 'reviewers', 'groups', 'reason']);

/** Gives values the types and spellings that the schema asks for. What it cannot mend, it leaves for the validator. */
export function tidy(value: unknown, schema: Schema): unknown {
  if (schema.type === 'object') return tidySection(value === '' ? {} : (value ?? {}), schema);
  if (value === null) return schema.default ?? null;
  const { items } = schema;
  if (items !== undefined) {
    if (Array.isArray(value)) return value.map((item) => tidy(item, items));
    if (value === '') return [];
    return items.type !== 'object' && typeof value === 'string' ? [tidy(value, items)] : value;
  }
  if (value instanceof Date) return value.toJSON();
  if (typeof value === 'number' && schema.type !== 'integer') return tidyText(String(value), schema);
  return typeof value === 'string' ? tidyText(value, schema) : value;
}

function tidySection(value: unknown, { properties = {} }: Schema): unknown {
  if (!isObject(value)) return value;
  const given = Object.entries(value).filter(([, item]) => item !== undefined);
  return Object.fromEntries(
    given.map(([name, item]) => {
      const schema = Object.hasOwn(properties, name) ? properties[name] : undefined;
      // A blank condition is left to be refused: with its default, a rule would approve more than was meant.
      const blank = item === null && CONDITIONS.has(name);
      return [name, schema === undefined || blank ? item : tidy(item, schema)];
    }),
  );
}

function tidyText(value: string, schema: Schema): unknown {
  if (schema.writeOnly) return value;
  const text = withoutTypography(value.trim());
  if (schema.type === 'integer') return /^[-+]?\d+(_\d{3})*$/.test(text) ? Number(text.replaceAll('_', '')) : text;
  if (schema.type === 'number') return /^-?\d*\.?\d+(e[-+]?\d+)?$/i.test(text) ? Number(text) : text;
  if (schema.type === 'boolean') {
    if (/^(true|yes|y|on|1)$/i.test(text)) return true;
    return /^(false|no|n|off|0)$/i.test(text) ? false : text;
  }
  return schema.enum === undefined ? text : text.toLowerCase();
}

/** Text pasted from a page has no-break spaces and curly quotes, with which a denied licence or a group matches nothing. */
function withoutTypography(text: string): string {
  return text.replaceAll('\u00A0', ' ').replace(/^[“‘„]([^“”‘’]*)[”’“]$/, '$1');
}
