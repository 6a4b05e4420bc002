import { formatPlace, isDigest, mayMount } from '@hermes/core';
import type { ForwardResponse, ForwardTarget } from '@hermes/registry';
import { configuredCache } from '@hermes/review';
import { Failure } from '../../http/errors.ts';
import { namingOf, parseName } from '../../parse/name.ts';
import { linkTo, type UploadRoute } from '../../parse/route.ts';
import type { Passage } from '../../visit.ts';
import { failureFrom, forward, headOnly, keepParameters, pick } from '../forward.ts';

const SESSION_SECONDS = 24 * 3600;
const ANSWER_HEADERS = ['range', 'docker-upload-uuid', 'docker-content-digest', 'oci-chunk-min-length'];

/** Every step of a blob's upload. Bodies stream through; the registry's upload URL travels sealed inside ours. */
export async function upload(passage: Passage, route: UploadRoute): Promise<Response | Failure> {
  const { call } = passage;
  const hasBody = call.header('transfer-encoding') !== undefined || Number(call.header('content-length')) > 0;
  const response = await forward(
    passage,
    {
      target: await targetOf(passage, route),
      query: route.session === null ? startQuery(passage, route) : keepParameters(route.query, ['digest']),
      ...(hasBody && { body: call.stream() }),
    },
    ['content-type', 'content-length', 'content-range'],
  );
  const headers = {
    ...pick(ANSWER_HEADERS, (name) => response.headers[name]),
    ...(await locationOf(passage, route, response)),
  };
  return response.status >= 300 ? failureFrom(passage, response, headers) : headOnly(response, headers);
}

async function targetOf({ gateway, place }: Passage, { session }: UploadRoute): Promise<ForwardTarget> {
  if (session === null) return { kind: 'uploads' };
  const opened = await gateway.sealer.open('upload', session);
  if (opened?.place !== formatPlace(place))
    throw new Failure('BLOB_UPLOAD_UNKNOWN', 'hermes began no such upload here, or it has expired');
  return { kind: 'upload', location: opened.location };
}

function startQuery({ gateway, place }: Passage, route: UploadRoute): URLSearchParams {
  const query = keepParameters(route.query, ['digest', 'digest-algorithm', 'mount']);
  const from = route.query.get('from');
  const source = from ? parseName(from, route.ns, namingOf(gateway.config)) : null;
  const caches = [configuredCache(gateway.config) ?? [], gateway.knowledge.lastDirectory.caches].flat();
  // Without the parameters the registry begins an ordinary upload, which the client expects.
  if (!mayMount(place, source, caches)) query.delete('mount');
  else if (source !== null) query.set('from', source.repository);
  return query;
}

async function locationOf(
  { gateway, place }: Passage,
  route: UploadRoute,
  response: ForwardResponse,
): Promise<{ location?: string }> {
  const { name, ns, query, session } = route;
  if (response.status === 201) {
    const digest = [response.headers['docker-content-digest'], query.get('digest'), query.get('mount')].find((each) =>
      isDigest(each ?? ''),
    );
    return digest ? { location: linkTo(`/v2/${name}/blobs/${digest}`, ns) } : {};
  }
  if (![202, 204, 416].includes(response.status)) return {};
  const { location } = response;
  const next =
    location === null
      ? session
      : await gateway.sealer.seal('upload', { place: formatPlace(place), location }, SESSION_SECONDS);
  return next === null ? {} : { location: linkTo(`/v2/${name}/blobs/uploads/${next}`, ns) };
}
