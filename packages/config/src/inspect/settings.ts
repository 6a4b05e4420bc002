import { type Config, root } from '../config.ts';
import type { Schema } from '../schema/field.ts';
import { REPLACED_BY_URL } from '../sections/db.ts';
import { formatPath, hasPlaceholder, type Key } from '../sources/origin.ts';
import { HIDDEN, redactArguments, redactDownloadUrl, redactUrls } from './redact.ts';

export interface Setting {
  /** Such as `registries[0].host`. */
  readonly key: string;
  /** It holds no secret. Null for a section that is not in use. */
  readonly value: unknown;
  /** A file and line, a variable, or `default`. */
  readonly origin: string;
  /** It was written with a `${...}`, which hermes takes literally. */
  readonly unexpanded: boolean;
}

export function listSettings(top: Key, config: Config): Setting[] {
  function list(key: Key, schema: Schema, inForce: unknown): Setting[] {
    const { items, properties } = schema;
    if (properties !== undefined) {
      if (inForce === null) return [{ key: formatPath(key.path), value: null, origin: 'default', unexpanded: false }];
      const unused = inForce === config.db && config.db?.url ? REPLACED_BY_URL : [];
      return Object.entries(properties)
        .filter(([name]) => !unused.includes(name))
        .flatMap(([name, child]) => list(key.at(name), child, Object(inForce)[name]));
    }
    const written = key.given ?? schema.default;
    if (items?.properties !== undefined && Array.isArray(written) && written.length > 0) {
      return written.flatMap((_, index) => list(key.at(index), items, Object(inForce)[index]));
    }
    if (written === undefined) return [];
    // Paths and names are shown as hermes resolved them. Durations, sizes and addresses read better as written.
    const isText = [inForce].flat().every((each) => typeof each === 'string');
    const value = isText ? inForce : written;
    const source = schema.writeOnly && value !== '' && !key.given ? fileTwinOf(key) : key;
    return [
      {
        key: formatPath(key.path),
        value: redact(key, schema, value),
        origin: source.given === undefined ? 'default' : (source.origin?.label ?? 'configuration'),
        unexpanded: hasPlaceholder(key.given),
      },
    ];
  }
  return list(top, root.schema, config);
}

function fileTwinOf(key: Key): Key {
  return key.parent.at(`${key.path.at(-1)}_file`);
}

function redact({ path }: Key, schema: Schema, value: unknown): unknown {
  if (schema.writeOnly) return value === '' ? '' : HIDDEN;
  if (Array.isArray(value)) return path[0] === 'trivy' ? redactArguments(value) : value.map(redactUrls);
  if (typeof value !== 'string' || value === schema.default) return value;
  // A workflow's identity has an @ before its ref, and no login.
  if (path[0] === 'signers' && path.at(-1) === 'identity') return value;
  return path[0] === 'feeds' ? redactDownloadUrl(value) : redactUrls(value);
}
