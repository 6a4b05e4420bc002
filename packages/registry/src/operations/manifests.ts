import { algorithmOf, ContentError, digestOf, isDigest, MANIFEST_TYPES, parseManifest } from '@hermes/core';
import { discard, lengthOf, mediaTypeOf, readDocument } from '../http/answer.ts';
import { expectDocument, expectOk, isUnclear } from '../http/failure.ts';
import { quotaOf } from '../http/quota.ts';
import type { FetchedManifest, ManifestHead, Quota } from '../types.ts';
import { ask, manifestUrl, nameOf, PULL, PUSH, type Session } from './session.ts';

// Without all four types, registries answer 404 or pick a platform themselves.
const headers = { accept: MANIFEST_TYPES.join(', ') };

export async function headManifest(session: Session, reference: string): Promise<ManifestHead> {
  const url = manifestUrl(session, reference);
  let answer = await ask(session, PULL, { method: 'HEAD', url, headers });
  if (isUnclear(answer)) {
    discard(answer);
    answer = await ask(session, PULL, { method: 'GET', url, headers });
  }
  discard(await expectDocument(session, answer, nameOf(session, reference)));
  const hint = answer.headers['docker-content-digest'] ?? '';
  return { digest: isDigest(hint) ? hint : null, mediaType: mediaTypeOf(answer), size: lengthOf(answer) };
}

export async function getManifest(session: Session, reference: string): Promise<FetchedManifest> {
  const answer = await ask(session, PULL, { method: 'GET', url: manifestUrl(session, reference), headers });
  const name = nameOf(session, reference);
  const bytes = await readDocument(session, await expectDocument(session, answer, name), `the manifest of ${name}`);
  // Parsed first, so that schema 1, whose digest is not that of its bytes, is refused by name.
  const manifest = parseManifest(bytes, session.network.limits);
  // A registry may hold a tag's manifest under sha512 alone. Its header only chooses the algorithm, and only if it is true.
  const named = isDigest(reference) ? reference : (answer.headers['docker-content-digest'] ?? '');
  const digest = isDigest(named) && digestOf(bytes, algorithmOf(named)) === named ? named : digestOf(bytes);
  if (isDigest(reference) && digest !== reference) {
    throw new ContentError(`${session.site.registry} sent a manifest that does not match its digest for ${name}`);
  }
  return { digest, bytes, manifest };
}

export async function readQuota(session: Session, reference: string): Promise<Quota | null> {
  const answer = await ask(session, PULL, { method: 'HEAD', url: manifestUrl(session, reference), headers });
  const quota = quotaOf(answer);
  // A refusal for a spent quota tells of it too.
  discard(quota === null ? await expectOk(session, answer, nameOf(session, reference)) : answer);
  return quota;
}

export async function putManifest(session: Session, reference: string, body: Uint8Array, type: string): Promise<void> {
  const url = manifestUrl(session, reference);
  const answer = await ask(session, PUSH, { method: 'PUT', url, headers: { 'content-type': type }, body });
  discard(await expectOk(session, answer, `the push of ${nameOf(session, reference)}`));
}
