import { hashToken, newToken } from '@hermes/core';
import { storeToken } from '@hermes/db';
import { REVIEWER } from './world.ts';

let made = 0;

/** Stores a token, as `hermes token create` does. */
export async function makeToken(db, role, more = {}) {
  const token = newToken();
  const usual = { patterns: null, expiresAt: new Date(Date.now() + 3_600_000), madeWith: 'login', voter: null };
  await storeToken(db, { hash: hashToken(token), name: `${role}-${++made}`, role, ...usual, ...more }, REVIEWER);
  return token;
}

/** One request, as curl would send it. `line` is like `GET /queue`. Of a stream, it gives what comes at once. */
export async function callApi(url, token, line, body = undefined, headers = {}) {
  const [method, path] = line.split(' ');
  const hangUp = new AbortController();
  const response = await fetch(`${url}/api/v1${path}`, {
    method,
    headers: { ...(token && { authorization: `Bearer ${token}` }), ...headers },
    body: typeof body === 'string' ? body : JSON.stringify(body),
    signal: hangUp.signal,
  });
  const isStream = response.headers.get('content-type') === 'text/event-stream';
  const timer = isStream ? setTimeout(() => hangUp.abort(), 300) : undefined;
  let text = '';
  try {
    for await (const chunk of response.body.pipeThrough(new TextDecoderStream())) text += chunk;
  } catch (error) {
    if (!hangUp.signal.aborted) throw error;
  }
  clearTimeout(timer);
  return { status: response.status, headers: response.headers, text, json: isStream ? null : JSON.parse(text) };
}

/** Every operation of an OpenAPI document. */
export function operationsOf({ paths }) {
  return Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => ({ ...operation, path, method: method.toUpperCase() })),
  );
}

/**
 * A request for an operation, made from its schemas. It has the required fields, and each field that `values` names or
 * that takes an image.
 */
export function sampleRequest({ method, path, parameters, requestBody }, values) {
  const query = new URLSearchParams();
  for (const { name, schema, required, in: place } of parameters) {
    if (!required && !isGiven(name, schema, values)) continue;
    const value = sample(name, schema, values);
    if (place === 'path') path = path.replace(`{${name}}`, value);
    else for (const each of [value].flat()) query.append(name, each);
  }
  const body = requestBody && sample('', requestBody.content['application/json'].schema, values);
  return [`${method} ${path}${query.size > 0 ? `?${query}` : ''}`, body];
}

const isImage = (schema) => /^docker\.io\/library\/nginx/.test(schema.examples?.[0]);

function isGiven(name, schema, values) {
  return isImage(schema.items ?? schema) ? values.image !== undefined : name in values;
}

function sample(name, schema, values) {
  if (schema.anyOf) return sample(name, schema.anyOf[0], values);
  if (schema.type === 'array')
    return Array.from({ length: schema.minItems || 1 }, () => sample(name, schema.items, values));
  if (schema.properties) {
    const fields = Object.entries(schema.properties).filter(
      ([field, each]) => schema.required?.includes(field) || isGiven(field, each, values),
    );
    return Object.fromEntries(fields.map(([field, each]) => [field, sample(field, each, values)]));
  }
  if (isImage(schema)) return values.image ?? schema.examples[0];
  if (/^sha256:/.test(schema.examples?.[0])) return values.digest ?? schema.examples[0];
  if (name in values && (schema.enum?.includes(values[name]) ?? true)) return values[name];
  if (schema.format === 'date-time') return '2020-01-01T00:00:00Z';
  const plain = {
    string: 'sample',
    boolean: false,
    integer: schema.minimum ?? 0,
    number: schema.minimum ?? 0,
    object: {},
  };
  return schema.const ?? schema.examples?.[0] ?? schema.enum?.[0] ?? plain[schema.type] ?? null;
}
