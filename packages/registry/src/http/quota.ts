import type { Quota } from '../types.ts';
import type { Answer } from './answer.ts';

// As in "100;w=21600". A count with no window, as GitLab sends, is a limit on all requests per minute and no quota.
const COUNT = /^(\d{1,9})\s*(?:;\s*w=(\d{1,8}))?\s*(?:[,;]|$)/;

/** Docker Hub's quota headers. An account with no limit gets none. */
export function quotaOf({ headers, moved }: Answer): Quota | null {
  const [, limit, window] = COUNT.exec(headers['ratelimit-limit'] ?? '') ?? [];
  const [, remaining] = COUNT.exec(headers['ratelimit-remaining'] ?? '') ?? [];
  if (moved === 'away' || remaining === undefined || !(Number(limit) > 0 && Number(window) > 0)) return null;
  return { limit: Number(limit), remaining: Number(remaining), windowSeconds: Number(window) };
}
