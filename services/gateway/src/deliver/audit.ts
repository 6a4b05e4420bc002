import { createDigester, formatPlace, isDigest } from '@hermes/core';
import type { ForwardResponse, ForwardTarget } from '@hermes/registry';
import { rehearseBlob, rehearseManifest } from '../decide/rehearsal.ts';
import type { Call } from '../http/call.ts';
import type { Failure } from '../http/errors.ts';
import { sendChunks } from '../http/stream.ts';
import type { BlobRoute, ManifestRoute, ReferrersRoute } from '../parse/route.ts';
import type { Passage } from '../visit.ts';
import { failureFrom, forward, headOnly, keepParameters, pick } from './forward.ts';
import { type Listing, linkToPage, openCursor } from './paging.ts';

const ASKED = ['accept', 'range', 'if-none-match', 'if-range'];
const ANSWERED = [
  ...['content-type', 'content-length', 'content-range', 'content-encoding', 'accept-ranges'],
  ...['etag', 'docker-content-digest', 'oci-filters-applied'],
];

/** Audit mode: the registry's answer to the caller's own access, and behind it a note of what hermes would have said. */
export async function passThrough(
  passage: Passage,
  route: ManifestRoute | BlobRoute | ReferrersRoute,
): Promise<Response | Failure | null> {
  const { call } = passage;
  if (route.kind === 'referrers') return passReferrers(passage, route);
  const reference = route.kind === 'blob' ? route.digest : route.reference;
  const target: ForwardTarget = { kind: route.kind, reference };
  const response = await forward(passage, { target }, ASKED);
  if (isRefusal(response)) return failureFrom(passage, response);
  if (route.kind === 'blob') {
    rehearseBlob(passage, route.digest);
    return relay(call, response, {});
  }
  // The registry's header is only a hint, so the record has the digest of the bytes wherever there are any.
  const hint = response.headers['docker-content-digest'] ?? '';
  const digester = createDigester('sha256');
  let served = isDigest(hint) ? hint : null;
  async function* hashed(): AsyncIterable<Buffer> {
    for await (const chunk of response.body) {
      digester.update(chunk);
      yield chunk;
    }
    if (response.status === 200) served = digester.digest();
  }
  try {
    return await relay(call, response, {}, hashed());
  } finally {
    rehearseManifest(passage, reference, served);
  }
}

async function passReferrers(passage: Passage, route: ReferrersRoute): Promise<Response | Failure | null> {
  const { gateway, call, place } = passage;
  const { digest, name, query } = route;
  const listing: Listing = { id: `${formatPlace(place)}@${digest}`, path: `/v2/${name}/referrers/${digest}`, route };
  const cursor = await openCursor(gateway, listing);
  const asked = cursor === null ? keepParameters(query, ['artifactType']) : new URLSearchParams(cursor);
  const response = await forward(passage, { target: { kind: 'referrers', digest }, query: asked }, ASKED);
  if (isRefusal(response)) return failureFrom(passage, response);
  const next = /<[^?>]*\?([^>]+)>\s*;\s*rel="?next/.exec(response.headers.link ?? '')?.[1];
  return relay(
    call,
    response,
    next === undefined ? {} : { link: await linkToPage(gateway, listing, { cursor: next }) },
  );
}

function isRefusal({ status }: ForwardResponse): boolean {
  return status >= 300 && status !== 304;
}

async function relay(
  call: Call,
  response: ForwardResponse,
  own: Record<string, string>,
  body: AsyncIterable<Buffer> = response.body,
): Promise<Response | null> {
  // A registry may call its content a web page, and this is hermes's address.
  const headers = { ...pick(ANSWERED, (name) => response.headers[name]), ...own, 'content-security-policy': 'sandbox' };
  if (call.method === 'HEAD' || response.status === 304) return headOnly(response, headers);
  await sendChunks(call, response.status, headers, body);
  return null;
}
