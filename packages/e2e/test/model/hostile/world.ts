import { Writable } from 'node:stream';
import { createLogger } from '@hermes/config/logger';
import { startGateway } from '@hermes/gateway';
import { connectRegistries } from '@hermes/review';
import { startRegistry } from '@hermes/testkit';
import { Pool } from 'undici';
import { startReview } from '../../../../review/test/setup.ts';
import { Ledger, Repository } from './ledger.ts';

export const CACHE = { registry: 'cache.test', prefix: 'copies' };
export const passwordOf = (user) => `password-of-${user}`;

const MEMBERS = ['reader', 'pusher', 'hermes'];
const USERS = Object.fromEntries([...MEMBERS, 'outsider'].map((user) => [user, passwordOf(user)]));

/** A gateway and a reviewer before a listed registry, an unlisted one, and a cache registry that anyone can read. */
export async function startWorld({ redirect, checkIntervalMs }) {
  const options = { auth: 'bearer', users: USERS };
  const [unlisted, cache] = await Promise.all([startRegistry(options), startRegistry()]);
  const w = await startReview({
    registry: options,
    login: { username: 'hermes', password: USERS.hermes },
    settings: {
      allow_unlisted_registries: true,
      cache_url: `${CACHE.registry}/${CACHE.prefix}`,
      registries: [{ host: CACHE.registry, url: cache.url }],
      server: { addr: '127.0.0.1:0', tag_check_interval: `${checkIntervalMs}ms`, redirect },
      limits: { stubs_per_minute: 1_000_000 },
    },
  });
  // A command dials the host that the reviewer types.
  w.review.registries = connectRegistries(w.config, { isTrusted: async (host) => host === unlisted.host, env: {} });
  const silence = new Writable({ write: (_, __, done) => done() });
  const server = await startGateway(w.config, createLogger(w.config.log, silence));
  const gateway = new Pool(server.url);

  const repositories = [
    ...['staging', 'prod', 'secret'].map((path) => new Repository('origin.test', path, w.registry, true)),
    ...['vendor', 'planted'].map((path) => new Repository(unlisted.host, path, unlisted, false)),
  ];
  for (const repository of repositories) {
    setVisibility(repository, repository.path === 'secret' ? '401' : 'public');
    repository.upstream.intercept((request, next) => misbehave(repository, request, next));
  }

  async function misbehave(repository, { repository: path, kind, reference, user, redirected }, next) {
    if (path !== repository.path || redirected) return;
    if (!MEMBERS.includes(user) && repository.visibility === '404') return { status: 404 };
    if (!MEMBERS.includes(user) && repository.visibility === 'page') {
      return { status: 200, headers: { 'content-type': 'text/html' }, body: '<html>Please sign in</html>' };
    }
    if (!repository.steals || kind !== 'blob' || (await next()).status !== 404) return;
    const copy = copies.find((each) => cache.blob(each, reference));
    return copy && { status: 307, headers: { location: `${cache.url}/v2/${copy}/blobs/${reference}` } };
  }
  const copies = repositories.map(({ route }) => `${CACHE.prefix}/${route}`);

  return {
    ...{ w, repositories, cache, gateway, ledger: new Ledger(), registries: [w.registry, unlisted, cache] },
    /** The cache location, as a caller might name it. Nothing may be served from it. */
    copies: copies.map((path) => new Repository(CACHE.registry, path, cache, false)),
    /** A registry is giving false answers, so nothing need be served. */
    lying: false,
    async stop() {
      await gateway.destroy();
      await server.stop();
      await Promise.all([w.review.registries.close(), unlisted.stop(), cache.stop()]);
    },
  };
}

export function setVisibility(repository, visibility) {
  const members = visibility === 'nobody' ? [] : MEMBERS;
  const push = members.filter((user) => user === 'pusher');
  repository.upstream.access[repository.path] = { public: visibility === 'public', pull: members, push };
  repository.visibility = visibility;
  repository.noteVisibility();
}
