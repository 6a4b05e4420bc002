import { setTimeout as sleep } from 'node:timers/promises';
import { issueToken, refusal } from './auth.ts';
import { blobs } from './blobs.ts';
import { catalog, referrers, tags } from './lists.ts';
import { manifests } from './manifests.ts';
import { hits } from './quirks.ts';
import { withinQuota } from './quota.ts';
import { atStorage, firstRedirect } from './redirects.ts';
import { failure, json, type Reply } from './reply.ts';
import type { RegistryRequest } from './request.ts';
import type { State } from './state.ts';
import { uploads } from './uploads.ts';

const HANDLERS = {
  ping: (): Reply => json({}),
  catalog,
  tags,
  referrers,
  manifest: (state: State, request: RegistryRequest): Reply =>
    withinQuota(state, request, () => manifests(state, request)),
  blob: blobs,
  upload: uploads,
};

export async function answer(state: State, request: RegistryRequest): Promise<Reply> {
  const reply = (await fault(state, request)) ?? route(state, request);
  const { quirks } = state.settings;
  const headers: Reply['headers'] = { 'docker-distribution-api-version': 'registry/2.0', ...reply.headers };
  if (quirks.noDigestHeader) delete headers['docker-content-digest'];
  if (quirks.plainTextErrors && reply.status >= 400) {
    return { ...reply, headers: { ...headers, 'content-type': 'text/plain' }, body: `Error ${reply.status}\n` };
  }
  return { ...reply, headers };
}

function route(state: State, request: RegistryRequest): Reply {
  const { kind, redirected, side } = request;
  if (kind === 'token') return issueToken(state, request);
  if (kind === 'other' || (side && !redirected)) return { status: 404, body: '404 page not found\n' };
  const instead = redirected ? atStorage(state, request) : (refusal(state, request) ?? firstRedirect(state, request));
  return instead ?? HANDLERS[kind](state, request);
}

async function fault({ settings }: State, request: RegistryRequest): Promise<Reply | null> {
  if (hits(settings.quirks.stall, request)) {
    while (settings.quirks.stall && !request.aborted) await sleep(20);
  }
  if (hits(settings.quirks.html403, request)) {
    return { status: 403, headers: { 'content-type': 'text/html' }, body: '<html><h1>403 Forbidden</h1></html>' };
  }
  const { status, retryAfter } = hits(settings.quirks.fail, request) ?? {};
  if (!status) return null;
  const headers = retryAfter === undefined ? undefined : { 'retry-after': retryAfter };
  return failure(status, status === 429 ? 'TOOMANYREQUESTS' : 'UNAVAILABLE', 'the registry was told to fail', headers);
}
