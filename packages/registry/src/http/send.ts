import { setTimeout as sleep } from 'node:timers/promises';
import { RegistryError } from '../errors.ts';
import { type Answer, discard, wholeNumber } from './answer.ts';
import type { Call } from './call.ts';
import { dial, hostName, type Request, TransientError } from './dial.ts';

const REDIRECTS = new Set([301, 302, 303, 307, 308]);
const RETRIED = new Set([408, 500, 502, 503, 504]);
const BACKOFF = [50, 200];
// A wait is worth it only if it leaves this long for the request itself.
const TIME_TO_ANSWER = 250;

/** Sends a request. A GET or HEAD also follows redirects, and is tried again while the deadline allows. */
export async function send(call: Call, request: Request): Promise<Answer> {
  if (request.method !== 'GET' && request.method !== 'HEAD') return dial(call, request);
  const fits = (wait: number): boolean => wait + TIME_TO_ANSWER < call.deadline.remaining;
  for (const backoff of request.retry === false ? [] : BACKOFF) {
    let wait = backoff * (1 + Math.random() / 2);
    try {
      const answer = await follow(call, request);
      const asked = retryAfterOf(answer);
      // A rate limit that names no time lasts for minutes or hours.
      if (!RETRIED.has(answer.status) && (answer.status !== 429 || asked === null)) return answer;
      wait = Math.max(wait, (asked ?? 0) * 1000);
      if (!fits(wait)) return answer;
      discard(answer);
    } catch (error) {
      if (!(error instanceof TransientError && fits(wait))) throw error;
    }
    await sleep(wait, undefined, { signal: call.deadline.signal });
  }
  return follow(call, request);
}

async function follow(call: Call, first: Request): Promise<Answer> {
  const limit = call.network.limits.redirects;
  let request = first;
  let moved: Answer['moved'] = 'no';
  for (let redirects = 0; ; redirects++) {
    const answer = await dial(call, request);
    if (first.follow === false || !REDIRECTS.has(answer.status)) return { ...answer, moved };
    discard(answer);
    if (redirects >= limit) {
      const message = `${call.site.registry} redirected more than ${limit} times (limits.redirects)`;
      throw new RegistryError('unavailable', message);
    }
    const url = locationOf(call, answer);
    if (url === null) {
      throw new RegistryError('unavailable', `${hostName(call, answer.url)} redirected with no valid Location`);
    }
    moved = moved === 'away' || url.origin !== first.url.origin ? 'away' : 'same-origin';
    request = { ...first, url, authorization: moved === 'away' ? null : first.authorization };
  }
}

export function locationOf({ site }: Call, answer: Answer): URL | null {
  const url = answer.headers.location ? URL.parse(answer.headers.location, answer.url.href) : null;
  if (url === null) return null;
  Object.assign(url, { username: '', password: '', hash: '' });
  // A registry behind a path prefix may not know of it.
  const unprefixed = url.href.startsWith(`${site.origin}/v2/`) && !url.href.startsWith(`${site.base}/`);
  return unprefixed ? new URL(site.base + url.pathname + url.search) : url;
}

/** In seconds. */
export function retryAfterOf(answer: Answer): number | null {
  return parseRetryAfter(answer.headers['retry-after'] ?? '');
}

/** The seconds that a `Retry-After` header asks for, as a number or as a date. */
export function parseRetryAfter(text: string): number | null {
  const date = text.endsWith('GMT') ? Date.parse(text) : Number.NaN;
  return Number.isNaN(date) ? wholeNumber(text) : Math.max(0, Math.ceil((date - Date.now()) / 1000));
}
