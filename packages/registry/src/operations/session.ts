import { isDigest, parseDigest, parseRepository, parseTag } from '@hermes/core';
import type { Ask, Authorizer } from '../auth/authorizer.ts';
import type { Answer } from '../http/answer.ts';
import type { Call } from '../http/call.ts';
import { quotaOf } from '../http/quota.ts';
import type { Access, Wanted } from '../types.ts';

/** A call on one repository, under one access. */
export interface Session extends Call {
  readonly repository: string;
  readonly access: Access;
  readonly authorizer: Authorizer;
}

export const PULL: Wanted = { actions: ['pull'] };
export const PUSH: Wanted = { actions: ['pull', 'push'] };

export async function ask(session: Session, wanted: Wanted, request: Omit<Ask, 'need'>): Promise<Answer> {
  const need = { ...wanted, repository: session.repository };
  const answer = await session.authorizer.send(session, session.access, { ...request, need });
  const quota = quotaOf(answer);
  if (quota !== null) session.network.reportQuota(session.site.registry, session.access, quota);
  return answer;
}

// Each part of a URL is parsed again here, so that no caller's slip can reach another path.

export function repositoryUrl(session: Session, path: string): URL {
  return new URL(`${session.site.base}/v2/${parseRepository(session.repository)}/${path}`);
}

export function manifestUrl(session: Session, reference: string): URL {
  return repositoryUrl(session, `manifests/${reference.includes(':') ? parseDigest(reference) : parseTag(reference)}`);
}

export function blobUrl(session: Session, digest: string): URL {
  return repositoryUrl(session, `blobs/${parseDigest(digest)}`);
}

/** For messages. */
export function nameOf(session: Session, reference: string): string {
  return `${session.repository}${isDigest(reference) ? '@' : ':'}${reference}`;
}

/** Adds to a URL's query, and leaves what it has as it is: that may be signed. */
export function withQuery(url: URL, query: URLSearchParams | undefined): URL {
  const extra = new URLSearchParams([...(query ?? [])].filter(([key]) => !url.searchParams.has(key)));
  return extra.size === 0 ? url : new URL(`${url.search || '?'}${url.search && '&'}${extra}`, url);
}
