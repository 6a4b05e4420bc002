import {
  algorithmOf,
  ContentError,
  type Digest,
  digestOf,
  formatSize,
  holdsOnlyStatements,
  imageAt,
  isDigest,
  isTag,
  type Manifest,
  messageOf,
  parseManifest,
  subjectOfTag,
} from '@hermes/core';
import { loadTag, recordTagMove } from '@hermes/db';
import { Failure } from '../../http/errors.ts';
import { linkTo, type ManifestRoute } from '../../parse/route.ts';
import { record } from '../../record/answers.ts';
import { queueStub, sendResolve } from '../../tasks/queue.ts';
import type { Passage } from '../../visit.ts';
import { failureFrom, forward, headOnly, keepParameters, pick } from '../forward.ts';

/** Forwards a manifest, and queues what was pushed like any other image. */
export async function putManifest(passage: Passage, route: ManifestRoute): Promise<Response | Failure> {
  const { gateway, call, place } = passage;
  const { limits, server } = gateway.config;
  const { reference } = route;
  const body = await call.body(
    limits.manifest_size,
    `the manifest is larger than ${formatSize(limits.manifest_size)} (limits.manifest_size)`,
  );
  const manifest = parsePushed(passage, body);
  const query = keepParameters(route.query, ['tag']);
  const response = await forward(passage, { target: { kind: 'manifest', reference }, query, body }, ['content-type']);
  if (response.status >= 300) return failureFrom(passage, response);

  const digest = digestOf(body, isDigest(reference) ? algorithmOf(reference) : 'sha256');
  record(passage, 'push', { tag: imageAt(place, reference).tag, digest });
  const tags = [reference, ...query.getAll('tag')].filter(isTag);
  const names = (tags.length > 0 ? tags : [reference]).filter(
    (name) => manifest !== null && !isAttachment(manifest, name),
  );
  // The push has succeeded, whatever happens here: an image that is not queued now is queued by its first pull.
  const queueing = Promise.all(names.map((name) => queuePushed(passage, name, digest))).catch((error: unknown) =>
    gateway.logger.warn(
      { cause: error instanceof Failure ? error.message : messageOf(error) },
      'a pushed image could not be queued',
    ),
  );
  if (server.mode === 'enforce') await queueing;

  const headers = pick(['docker-content-digest', 'oci-subject', 'oci-tag'], (name) => response.headers[name]);
  return headOnly(response, {
    'docker-content-digest': digest,
    ...headers,
    location: linkTo(`/v2/${route.name}/manifests/${digest}`, route.ns),
  });
}

/** What hermes could never serve is refused at once. Audit mode leaves that to the registry. */
function parsePushed({ gateway: { config } }: Passage, body: Buffer): Manifest | null {
  try {
    return parseManifest(body, config.limits);
  } catch (error) {
    if (!(error instanceof ContentError)) throw error;
    if (config.server.mode === 'audit') return null;
    throw new Failure('MANIFEST_INVALID', error.message);
  }
}

/** A disguise that passes here is found out, and queued, when it is pulled. */
function isAttachment(manifest: Manifest, reference: string): boolean {
  if (subjectOfTag(reference) !== null) return manifest.kind === 'index' || holdsOnlyStatements(manifest);
  return isDigest(reference) && manifest.kind === 'image' && holdsOnlyStatements(manifest);
}

async function queuePushed({ gateway, call, place }: Passage, reference: string, digest: Digest): Promise<void> {
  const { config, database, knowledge } = gateway;
  const tag = await loadTag(database.db, place, reference);
  if (tag?.digest) {
    await recordTagMove(database.db, tag.id, digest);
    await sendResolve(gateway, place, reference);
  } else if (tag?.stubState === 'errored') {
    // What could not be resolved has just been replaced.
    if (config.scanner.auto_scan) await sendResolve(gateway, place, reference);
  } else if ((await knowledge.manifest(place, reference, await knowledge.now())).content === null) {
    await queueStub(gateway, place, reference, call.address);
  }
}
