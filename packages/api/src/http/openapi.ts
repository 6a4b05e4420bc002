import type { JsonObject } from '@hermes/core';
import { hasBody, pathFields } from '../operation.ts';
import { type Schema, wireSchema } from '../wire/codec.ts';
import { ENDPOINTS, type Endpoint } from './endpoint.ts';

const TEXT = { type: 'string' };

const PROBLEM = {
  description: 'RFC 9457. `type` tells the kinds apart, `detail` is for people, and `errors` names the field at fault.',
  type: 'object',
  required: ['type', 'title', 'status', 'detail'],
  properties: {
    type: TEXT,
    title: TEXT,
    status: { type: 'integer' },
    detail: TEXT,
    errors: {
      type: 'array',
      items: { type: 'object', required: ['field', 'detail'], properties: { field: TEXT, detail: TEXT } },
    },
  },
};

const FAILURE = {
  description: 'A problem. A 429 has `Retry-After`.',
  content: { 'application/problem+json': { schema: { $ref: '#/components/schemas/Problem' } } },
};

const WARNINGS = { type: 'array', items: TEXT, description: 'What a command would print as warnings, if anything.' };

/** `url` is where the API is, up to and with `/api/v1`. */
export function openApiDocument(url: string): JsonObject {
  const paths: Record<string, Record<string, JsonObject>> = {};
  for (const endpoint of ENDPOINTS) {
    const { path, method } = endpoint.operation;
    paths[path] = { ...paths[path], [method.toLowerCase()]: describe(endpoint) };
  }
  return {
    openapi: '3.1.0',
    info: { title: 'hermes', version: '1', description: 'What a reviewer or a pipeline can do with hermes.' },
    servers: [{ url }],
    security: [{ token: [] }],
    paths,
    components: { securitySchemes: { token: { type: 'http', scheme: 'bearer' } }, schemas: { Problem: PROBLEM } },
  };
}

function describe({ id, topic, operation, input, output }: Endpoint): JsonObject {
  const { properties = {}, required = [], ...rest }: Schema = wireSchema(input, { closed: true });
  const inPath = pathFields(operation);
  const isParameter = (field: string): boolean => inPath.includes(field) || !hasBody(operation);
  const fields = Object.entries(properties);
  const body = {
    ...rest,
    properties: Object.fromEntries(fields.filter(([field]) => !isParameter(field))),
    required: required.filter((field) => !isParameter(field)),
  };
  const answer: Schema = wireSchema(output, { closed: false });
  const content =
    'follow' in operation
      ? { 'text/event-stream': { schema: TEXT, 'x-item-schema': answer } }
      : { 'application/json': { schema: { ...answer, properties: { warnings: WARNINGS, ...answer.properties } } } };
  return {
    operationId: id,
    tags: [topic],
    summary: operation.summary,
    description: `Roles: ${operation.roles.join(', ')}.${operation.needsAllImages ? ' Not for a token with patterns.' : ''}`,
    parameters: fields
      .filter(([name]) => isParameter(name))
      .map(([name, schema]) => ({
        name,
        in: inPath.includes(name) ? 'path' : 'query',
        required: required.includes(name),
        schema,
      })),
    ...(hasBody(operation) && {
      requestBody: { required: body.required.length > 0, content: { 'application/json': { schema: body } } },
    }),
    responses: {
      200: { description: 'Done.', content },
      431: { description: 'The URL and headers are over 16 KiB.' },
      default: FAILURE,
    },
  };
}
