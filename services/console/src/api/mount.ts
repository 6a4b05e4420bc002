import { API_ROOT } from '@hermes/api';
import type { Handler } from 'hono';
import type { Env, Site } from '../context.ts';
import type { Api } from './routes.ts';

/** Serves what is under `/api/v1`. Its schemas are loaded at the first request, since many consoles get none. */
export function apiHandler(site: Site): Handler<Env> {
  let api: Promise<Api> | undefined;
  return async (c) => {
    api ??= import('./routes.ts').then(({ createApi }) => createApi(site));
    const response = await (await api)(c.req.raw, c.req.path.slice(API_ROOT.length));
    response.headers.set('Cache-Control', 'no-store');
    return response;
  };
}
