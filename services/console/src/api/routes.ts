import { API_ROOT, NotFoundError } from '@hermes/api';
import { ENDPOINTS, type Endpoint, openApiDocument, problemOf } from '@hermes/api/server';
import { printableLine, UsageError } from '@hermes/core';
import type { Site } from '../context.ts';
import { RateLimits } from './limits.ts';
import { problemResponse } from './reply.ts';
import { serve } from './serve.ts';

/** `path` is what follows `/api/v1`, as it was sent. */
export type Api = (request: Request, path: string) => Promise<Response> | Response;

export function createApi(site: Site): Api {
  const limits = new RateLimits(site.config.console.api_requests_per_minute);
  const document = JSON.stringify(openApiDocument(`${site.url}${API_ROOT}`));
  // A fixed path comes before one with a field that could match it.
  const routes = ENDPOINTS.map((endpoint) => ({ endpoint, pattern: patternOf(endpoint) })).sort(
    (a, b) => Number(a.endpoint.operation.path.endsWith('}')) - Number(b.endpoint.operation.path.endsWith('}')),
  );

  return (request, path) => {
    if (path === '/openapi.json') {
      if (request.method !== 'GET') return wrongMethod(['GET']);
      return new Response(document, { headers: { 'Content-Type': 'application/json' } });
    }
    const fitting = routes.filter(({ pattern }) => pattern.test(path));
    const route = fitting.find(({ endpoint }) => endpoint.operation.method === request.method);
    if (route === undefined) {
      if (fitting.length > 0) return wrongMethod(fitting.map(({ endpoint }) => endpoint.operation.method));
      const detail = `the API has no ${printableLine(path)}; ${API_ROOT}/openapi.json lists what it has`;
      return problemResponse(problemOf(new NotFoundError(detail)));
    }
    const fields = decodeAll(route.pattern.exec(path)?.groups ?? {});
    if (fields === null) return problemResponse(problemOf(new UsageError('the path has a malformed %-escape')));
    return serve(site, limits, { endpoint: route.endpoint, request, path: fields });
  };
}

function patternOf({ operation }: Endpoint): RegExp {
  return new RegExp(`^${operation.path.replace(/\{(\w+)\}$/, '(?<$1>.+)').replace(/\{(\w+)\}/g, '(?<$1>[^/]+)')}$`);
}

function decodeAll(fields: Record<string, string>): Record<string, string> | null {
  try {
    return Object.fromEntries(Object.entries(fields).map(([field, text]) => [field, decodeURIComponent(text)]));
  } catch {
    return null;
  }
}

function wrongMethod(methods: readonly string[]): Response {
  const allowed = [...new Set(methods)].join(', ');
  const problem = {
    type: 'about:blank',
    title: 'Method Not Allowed',
    status: 405,
    detail: `this path takes ${allowed}`,
  };
  const response = problemResponse(problem);
  response.headers.set('Allow', allowed);
  return response;
}
