import { readGrants } from './access/caller.ts';
import { authorizeBlob } from './decide/blob.ts';
import { authorizeManifest } from './decide/manifest.ts';
import { authorizePushersBlobHead, authorizePushersManifestHead, isPusher } from './decide/pusher.ts';
import { authorizeReferrers } from './decide/referrers.ts';
import { authorizeCatalog, authorizeForwarding, authorizeRoot } from './decide/upstream.ts';
import { passThrough } from './deliver/audit.ts';
import { deliverBlob } from './deliver/blobs/blob.ts';
import { getCatalog, getTags } from './deliver/listings.ts';
import { deliverManifest } from './deliver/manifest.ts';
import { deliverPushersBlobHead, deliverPushersManifestHead } from './deliver/push/head.ts';
import { putManifest } from './deliver/push/manifest.ts';
import { remove } from './deliver/push/remove.ts';
import { upload } from './deliver/push/upload.ts';
import { deliverReferrers } from './deliver/referrers.ts';
import { deliverRoot } from './deliver/root.ts';
import type { Gateway } from './gateway.ts';
import type { Call } from './http/call.ts';
import { Failure } from './http/errors.ts';
import type { InRepository, Route } from './parse/route.ts';
import type { Arrival } from './visit.ts';

/** Null means that the answer was streamed, and has been sent. */
export type Answer = Response | Failure | null;

type Endpoint<R> = (arrival: Arrival, route: R) => Promise<Answer>;

/** The only way to an answer other than a refusal: `deliver` runs on what `authorize` permits, and on nothing else. */
function endpoint<R, Permit>(
  authorize: (arrival: Arrival, route: R) => Promise<Permit | Failure>,
  deliver: (permit: Permit, route: R) => Answer | Promise<Answer>,
): Endpoint<R> {
  return async (arrival, route) => {
    const permit = await authorize(arrival, route);
    return permit instanceof Failure ? permit : deliver(permit, route);
  };
}

function unlessPusher<R extends InRepository>(puller: Endpoint<R>, pusher: Endpoint<R>): Endpoint<R> {
  return (arrival, route) => (isPusher(arrival, route.place) ? pusher : puller)(arrival, route);
}

type Routes = { readonly [R in Route as R['kind']]: R };
type Table = { readonly [Kind in keyof Routes]: Readonly<Record<string, Endpoint<Routes[Kind]>>> };

const root = endpoint(authorizeRoot, deliverRoot);
const catalog = endpoint(authorizeCatalog, getCatalog);
const manifest = endpoint(authorizeManifest, deliverManifest);
const blob = endpoint(authorizeBlob, deliverBlob);
const referrers = endpoint(authorizeReferrers, deliverReferrers);
// These go upstream with the caller's own access, and the registry judges them.
const tags = endpoint(authorizeForwarding, getTags);
const uploading = endpoint(authorizeForwarding, upload);
const removal = endpoint(authorizeForwarding, remove);

/** What is not listed here is refused. */
const ENFORCE_MODE: Table = {
  root: { GET: root, HEAD: root },
  catalog: { GET: catalog, HEAD: catalog },
  tags: { GET: tags, HEAD: tags },
  manifest: {
    GET: manifest,
    HEAD: unlessPusher(manifest, endpoint(authorizePushersManifestHead, deliverPushersManifestHead)),
    PUT: endpoint(authorizeForwarding, putManifest),
    DELETE: removal,
  },
  blob: {
    GET: blob,
    HEAD: unlessPusher(blob, endpoint(authorizePushersBlobHead, deliverPushersBlobHead)),
    DELETE: removal,
  },
  referrers: { GET: referrers, HEAD: referrers },
  upload: { POST: uploading, GET: uploading, PATCH: uploading, PUT: uploading, DELETE: uploading },
};

/** In audit mode no verdict is asked for: every read is forwarded, and judged afterwards for the record. */
const unjudged = endpoint(authorizeForwarding, passThrough);
const AUDIT_MODE: Table = {
  ...ENFORCE_MODE,
  manifest: { ...ENFORCE_MODE.manifest, GET: unjudged, HEAD: unjudged },
  blob: { ...ENFORCE_MODE.blob, GET: unjudged, HEAD: unjudged },
  referrers: { GET: unjudged, HEAD: unjudged },
};

/** Takes a parsed request through its steps: authenticate, authorize, deliver. */
export async function dispatch<Kind extends keyof Routes>(
  gateway: Gateway,
  call: Call,
  route: Routes[Kind] & { readonly kind: Kind },
): Promise<Answer> {
  const endpoints: Table[Kind] = (gateway.config.server.mode === 'audit' ? AUDIT_MODE : ENFORCE_MODE)[route.kind];
  const chosen = takes(route, call.method) ? endpoints[call.method] : undefined;
  if (chosen === undefined) {
    const allow = Object.keys(endpoints)
      .filter((method) => takes(route, method))
      .join(', ');
    return new Failure('UNSUPPORTED', `this route takes ${allow}`, { headers: { allow } });
  }
  return chosen({ gateway, call, grants: await readGrants(gateway, call) }, route);
}

/** An upload begins with a POST, and goes on at its own address with the other methods. */
function takes(route: Route, method: string): boolean {
  return route.kind !== 'upload' || (route.session === null) === (method === 'POST');
}
