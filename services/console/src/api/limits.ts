import { RateLimitedError, TooLargeError } from '@hermes/api';
import { formatSize, UsageError } from '@hermes/core';

const MINUTE = 60_000;
// A request that waits for a worker or follows events holds a connection to Postgres.
const AT_ONCE = 32;
const MAX_BODY = 1024 * 1024;

interface Use {
  /** When all that the caller has spent will have been given back. */
  clearAt: number;
  open: number;
}

/** Bounds each caller's requests, in this process. A minute's worth may come in one burst. */
export class RateLimits {
  readonly #perMinute: number;
  readonly #uses = new Map<string, Use>();
  #sweptAt = 0;

  constructor(perMinute: number) {
    this.#perMinute = perMinute;
  }

  /** Counts a request, and gives the function to call when it has ended. */
  admit(key: string): () => void {
    const now = performance.now();
    this.#sweep(now);
    const use = this.#uses.get(key) ?? { clearAt: now, open: 0 };
    const clearAt = Math.max(use.clearAt, now) + MINUTE / this.#perMinute;
    const wait = clearAt - now - MINUTE;
    if (wait > 1) {
      throw new RateLimitedError(`this token may make ${this.#perMinute} requests a minute`, Math.ceil(wait / 1000));
    }
    if (use.open >= AT_ONCE) throw new RateLimitedError(`this token may have ${AT_ONCE} requests open at once`, 1);
    use.clearAt = clearAt;
    use.open++;
    this.#uses.set(key, use);
    return () => void use.open--;
  }

  #sweep(now: number): void {
    if (now - this.#sweptAt < MINUTE) return;
    this.#sweptAt = now;
    for (const [key, { clearAt, open }] of this.#uses) if (open === 0 && clearAt <= now) this.#uses.delete(key);
  }
}

export async function readBody(request: Request, limit: number = MAX_BODY): Promise<string> {
  const tooLarge = new TooLargeError(`the body of this request may hold ${formatSize(limit)}`);
  if (Number(request.headers.get('content-length')) > limit) throw tooLarge;
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of request.body ?? []) {
    size += chunk.length;
    if (size > limit) throw tooLarge;
    chunks.push(chunk);
  }
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(Buffer.concat(chunks));
  } catch {
    throw new UsageError('the body is not UTF-8');
  }
}
