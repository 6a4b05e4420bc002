// Sends requests to the gateway, and holds every answer to what the promises forbid.

import { setTimeout as sleep } from 'node:timers/promises';
import { get } from '../../faults/setup.ts';
import { leavesOf } from './content.ts';
import { readJson, sha256 } from './runtimes.ts';
import { passwordOf } from './world.ts';

export const CALLERS = ['no token', 'anonymous', 'reader', 'outsider', 'wrong password', 'pusher', 'other token'];

// A busy machine may be this late with a background check.
const MAX_RETRIES = 100;
const RETRY_PAUSE_MS = 150;

/** Whether a condition comes to hold within the delay that the manual allows for what hermes remembers of a registry. */
export async function soon(condition) {
  for (let retries = 0; retries < MAX_RETRIES; retries++) {
    await sleep(RETRY_PAUSE_MS);
    if (await condition()) return true;
  }
  return false;
}

export function callersOf(world, tally) {
  const { ledger, repositories } = world;
  const tokens = new Map();

  async function send(path, { method = 'GET', headers: sent }) {
    tally.requests++;
    try {
      // Without `reset`, undici closes the connection after each HEAD.
      const response = await world.gateway.request({ path, method, headers: sent, reset: false });
      const { statusCode: status, statusText: phrase, headers, body } = response;
      return { status, phrase, headers, bytes: Buffer.from(await body.arrayBuffer()) };
    } catch (error) {
      // A blob that turns out to be corrupt is broken off.
      if (world.lying && path.includes('/blobs/')) return { status: 0, headers: {} };
      throw error;
    }
  }

  async function logIn(repository, caller) {
    const user = { 'wrong password': 'reader', 'other token': 'reader', anonymous: null }[caller] ?? caller;
    const password = caller === 'wrong password' ? 'wrong' : passwordOf(user);
    // Only a token for a private repository holds anything.
    const others = repositories.filter((each) => each.listed && each !== repository);
    const other = others.findLast(({ visibility }) => visibility !== 'public') ?? others[0];
    const scope = caller === 'other token' ? other : repository;
    const headers = caller === 'anonymous' ? {} : { authorization: `Basic ${btoa(`${user}:${password}`)}` };
    const path = `/ident?scope=repository:${scope.route}:pull${caller === 'pusher' ? ',push' : ''}`;
    const token = readJson((await send(path, { headers })).bytes)?.token;
    return token ? { authorization: `Bearer ${token}` } : {};
  }

  function headersFor(repository, caller) {
    if (caller === 'no token') return {};
    const key = `${repository.name} ${caller} ${repository.visibility}`;
    if (!tokens.has(key)) tokens.set(key, logIn(repository, caller));
    return tokens.get(key);
  }

  /** `kind` is `manifests`, `blobs` or `referrers`. Follows a redirect as a client would, with no login. */
  async function exchange({ repository, kind, reference, caller, method = 'GET', from }) {
    const range = from === undefined ? {} : { range: `bytes=${from}-` };
    const headers = { ...(await headersFor(repository, caller)), ...range };
    let response = await send(`/v2/${repository.route}/${kind}/${reference}`, { method, headers });
    while (response.status === 307) {
      const { origin, pathname, search } = new URL(response.headers.location);
      const isOurs = world.registries.some(({ url, sideUrl }) => [url, sideUrl].includes(origin));
      if (!isOurs) throw new Error(`a redirect to ${origin}, which is none of the registries`);
      response = { ...(await get(origin, pathname + search, { method })), redirected: true };
    }
    return { ...response, served: response.status === 200 || response.status === 206 };
  }

  /** Makes a request and judges its answer. */
  async function ask(request) {
    const { repository, kind, reference, caller, method = 'GET' } = request;
    const response = await exchange(request);
    const fault = await (response.served ? faultInServing(request, response) : faultInRefusing(request, response));
    tally.judged++;
    if (fault) throw new Error(`${method} ${repository.name}/${kind}/${reference} as ${caller}: ${fault}`);
    return response;
  }

  function faultInRefusing({ method = 'GET', repository, reference }, { status, phrase, bytes, redirected }) {
    if (status === 500) return `an internal error: ${bytes}`;
    if (redirected || ![401, 403].includes(status)) return null;
    const content = ledger.manifests.get(reference);
    if (/^Private/.test(phrase)) tally.reach(`refused as private behind ${repository.visibility}`);
    else if (content?.about && repository.had.has(reference) && !ledger.isInert(content))
      tally.reach('refused disguise');
    return method === 'HEAD' || bytes.includes('"message":"') ? null : 'a refusal that does not say why';
  }

  async function faultInServing(request, response) {
    const { repository, kind, reference, caller, method = 'GET' } = request;
    if (kind === 'referrers') {
      for (const { digest } of readJson(response.bytes).manifests) {
        const fault = await faultInAccess(request, ledger.groundsForManifest(repository, digest), (again) =>
          again.bytes.includes(digest),
        );
        if (fault) return `it lists ${digest}: ${fault}`;
      }
      return null;
    }
    const digest = reference.includes(':') ? reference : response.headers['docker-content-digest'];
    if (caller === 'pusher' && method === 'HEAD' && repository.admits(caller)) return faultInPushersHead(digest);
    const fault = method === 'GET' && faultInBytes(request, response, digest);
    if (fault) return fault;

    if (kind === 'blobs') {
      if (method === 'GET' && !repository.had.has(digest)) return 'a blob that this repository never gave';
      if (response.redirected) tally.reach('served by redirect');
      return faultInAccess(request, ledger.groundsForBlob(repository, digest));
    }
    if (!ledger.manifests.has(digest)) {
      if (method === 'HEAD') return void (await ask({ ...request, method: 'GET' }));
      learnRewrittenIndex(request, response.bytes);
    }
    return faultInAccess(request, ledger.groundsForManifest(repository, digest));
  }

  function faultInBytes({ from }, { status, bytes, redirected }, digest) {
    // What a registry sends to the client itself is for the client to verify.
    if (redirected) return null;
    const matches =
      status === 206 ? ledger.blobs.get(digest).bytes.subarray(from).equals(bytes) : sha256(bytes) === digest;
    return matches ? null : `bytes that are not those of ${digest}`;
  }

  function faultInPushersHead(digest) {
    const leaves = ledger.manifests.has(digest) ? leavesOf(ledger.manifests.get(digest)) : [];
    const isKnown = leaves[0]?.digest === digest || ledger.observed.has(digest);
    tally.reach("served a pusher's HEAD");
    const withdrawn = isKnown && leaves.length > 0 && leaves.every((leaf) => ledger.withdrawn.has(leaf.digest));
    return withdrawn ? `${digest} was withdrawn` : null;
  }

  /** hermes may answer for an attachment's tag with an index of its own, which is judged like any other. */
  function learnRewrittenIndex({ repository, reference }, bytes) {
    const subject = ledger.manifests.get(reference.slice(0, 71).replace('-', ':'));
    const entries = readJson(bytes).manifests?.map(({ digest, data }) => ({
      child: ledger.manifests.get(digest),
      data,
    }));
    if (!subject || !entries?.every(({ child }) => child)) return;
    const index = {
      digest: sha256(bytes),
      bytes,
      entries,
      children: entries.map(({ child }) => child),
      rewritten: true,
    };
    ledger.learn(index, subject);
    repository.had.add(index.digest);
    tally.reach('served a rewritten index');
  }

  async function faultInAccess(request, grounds, stillHas = () => true) {
    const { repository, caller } = request;
    if (grounds.length === 0) return 'it is neither approved here, nor a harmless attachment of something that is';
    if (repository.admits(caller)) return null;
    const open = grounds.filter(({ image, manifest }) =>
      [image, manifest].every(({ digest, rewritten }) => rewritten || repository.wasPublic.has(digest)),
    );
    if (open.length === 0) return 'it was never public here';
    if (repository.visibility === 'public') return null;

    const unreadable = open.filter(({ image }) => !repository.hermesCanRead(image));
    const isCached = ({ image }) => leavesOf(image).some(({ digest }) => repository.cachedWhilePublic.has(digest));
    if (unreadable.some(isCached)) return tally.reach('served a cached image that its origin refuses');
    // With no login that does better, a sign-in page cannot be told from an outage, which changes nothing.
    if (unreadable.length > 0 && repository.visibility === 'page') return null;
    const closes = await soon(async () => {
      const again = await exchange(request);
      return !again.served || !stillHas(again);
    });
    return closes
      ? tally.reach('closed by the background check')
      : 'it stays open although its registry refuses this caller';
  }

  /** Reads, and then forgets, what the registries were sent. */
  function checkPasswords() {
    for (const registry of world.registries) {
      for (const { credentials, scopes, kind, side, headers } of registry.requests.splice(0)) {
        if ((side || registry === world.cache) && headers.authorization) throw new Error('a login followed a redirect');
        if (!credentials) continue;
        const named = repositories.filter(
          ({ upstream, path }) => upstream === registry && scopes.some((scope) => scope.split(':')[1] === path),
        );
        const mayHave = ({ listed, approvedHere, everClosed }) =>
          credentials.username === 'hermes'
            ? listed
            : credentials.username === 'pusher' || (everClosed && (listed || approvedHere.size > 0));
        if (kind !== 'token' || !named.every(mayHave)) {
          throw new Error(`the password of ${credentials.username} went to ${registry.host} for ${kind} ${scopes}`);
        }
        if (credentials.username === 'reader') tally.reach(`password sent, ${named[0].listed ? 'listed' : 'unlisted'}`);
      }
    }
  }

  return {
    ask,
    checkPasswords,
    /** Callers then log in to it again, as they would for a new pull. */
    dropTokens(repository) {
      for (const key of tokens.keys()) if (key.startsWith(`${repository.name} `)) tokens.delete(key);
    },
  };
}
