import type { Context } from '../context.ts';
import { takeCookie, writeCookie } from './cookies.ts';
import { redirectTo } from './links.ts';

const MESSAGES = {
  approve: 'Approved.',
  vote: 'Your vote is recorded. The approval awaits another reviewer.',
  'break-glass': 'Approved by break-glass, for 24 hours at most.',
  reject: 'Rejected. No gateway serves it.',
  'reject-part': 'Rejected. Another platform or version of this image is approved, and is still served.',
  'reject-name': 'The name is rejected. What it names is rejected when hermes can fetch it.',
  rescind: 'Rescinded. No gateway serves it any more.',
  'rescind-part': 'Rescinded. Another platform or version of this image is approved, and is still served.',
  request: 'Requested. Reviewers see who needs it, and why.',
  dismiss: 'Dismissed. It returns to the queue when someone asks for it again.',
  cache: 'Copied to the cache registry.',
  pin: 'The pin has advanced.',
};

/** Goes to a page that says once what was done. It travels in a cookie, so that no link can claim a verdict. */
export function redirectWithFlash(c: Context, link: string, done: keyof typeof MESSAGES): Response {
  writeCookie(c, 'done', done, 30_000);
  return redirectTo(c, link);
}

export function takeFlash(c: Context): string | null {
  const done = takeCookie(c, 'done');
  return Object.entries(MESSAGES).find(([key]) => key === done)?.[1] ?? null;
}
