import { failure, type Reply } from './reply.ts';
import { isRead, type RegistryRequest } from './request.ts';
import type { State } from './state.ts';

/** Counts manifest downloads as Docker Hub does, if `quirks.quota` is set. */
export function withinQuota({ settings }: State, request: RegistryRequest, answer: () => Reply): Reply {
  const { quota } = settings.quirks;
  if (!quota || !isRead(request)) return answer();
  const counts = request.method === 'GET';
  const reply =
    counts && quota.remaining <= 0 ? failure(429, 'TOOMANYREQUESTS', 'the pull rate limit is reached') : answer();
  if (counts && reply.status === 200) quota.remaining--;
  const window = `;w=${quota.windowSeconds ?? 21_600}`;
  const told = { 'ratelimit-limit': quota.limit + window, 'ratelimit-remaining': quota.remaining + window };
  return { ...reply, headers: { ...reply.headers, ...told } };
}
