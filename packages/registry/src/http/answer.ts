import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { ContentError, formatDuration, formatSize } from '@hermes/core';
import { BrokenAnswerError, codeOf, RegistryError } from '../errors.ts';
import type { Call } from './call.ts';

/** A response whose body must be read or discarded. */
export interface Answer {
  readonly method: string;
  readonly status: number;
  readonly headers: Readonly<Record<string, string>>;
  readonly body: Readable;
  /** Where it came from, after any redirects. It may be signed, so no message shows more than its host. */
  readonly url: URL;
  /** How far redirects led from the URL that was asked. */
  readonly moved: 'no' | 'same-origin' | 'away';
  /** What the last request carried. */
  readonly authorization: string | null;
}

const DRAINED_BYTES = 65_536;

export function isOk(answer: Answer): boolean {
  return answer.status >= 200 && answer.status < 300;
}

export function mediaTypeOf(answer: Answer): string | null {
  return answer.headers['content-type']?.split(';')[0]?.trim().toLowerCase() || null;
}

export function isHtml(answer: Answer): boolean {
  return /html/.test(mediaTypeOf(answer) ?? '');
}

export function isGzipped(answer: Answer): boolean {
  return /^(x-)?gzip$/i.test(answer.headers['content-encoding'] ?? '');
}

/** The length of the content itself, which a gzipped answer does not tell. */
export function lengthOf(answer: Answer): number | null {
  return isGzipped(answer) ? null : wholeNumber(answer.headers['content-length']);
}

export function wholeNumber(text: string | null | undefined): number | null {
  return /^\d{1,15}$/.test(text ?? '') ? Number(text) : null;
}

/** Reading a short body to its end keeps the connection for the next request. */
export function discard(answer: Answer): void {
  const length = wholeNumber(answer.headers['content-length']) ?? 0;
  if (answer.method !== 'HEAD' && length > DRAINED_BYTES) answer.body.destroy();
  let seen = 0;
  answer.body.on('data', (chunk: Buffer) => {
    seen += chunk.length;
    if (seen > DRAINED_BYTES) answer.body.destroy();
  });
}

/** The body with any transit gzip undone, and with failures that name the registry. Destroying it cancels upstream. */
export function contentOf(call: Call, answer: Answer, onError?: (error: RegistryError) => void): Readable {
  const unzip = isGzipped(answer) && answer.method !== 'HEAD';
  const source: Readable = unzip ? pipeline(answer.body, createGunzip(), () => {}) : answer.body;
  const content = new Readable({
    read: () => void source.resume(),
    destroy(error, done): void {
      source.destroy();
      done(error);
    },
  });
  const fail = (error: Error | null): void => {
    if (content.destroyed) return;
    const failure = call.deadline.signal.aborted ? call.deadline.signal.reason : brokenBody(call, error);
    if (failure instanceof RegistryError) onError?.(failure);
    content.destroy(failure);
  };
  source.on('data', (chunk) => content.push(chunk) || source.pause());
  source.on('end', () => content.push(null)).on('error', fail);
  if (source.destroyed) fail(source.errored);
  // It may fail before its reader listens, which must not end the process.
  return content.on('error', () => {});
}

/** For a body that outlives its call, whose failure nothing else would report. */
export function streamOf(call: Call, answer: Answer): Readable {
  return contentOf(call, answer, call.network.report);
}

function brokenBody(call: Call, error: Error | null): RegistryError {
  const code = codeOf(error);
  const { registry } = call.site;
  if (code === 'UND_ERR_BODY_TIMEOUT') {
    return new RegistryError(
      'unavailable',
      `${registry} stalled for ${formatDuration(call.network.timeout)} in its answer`,
    );
  }
  const what = code.startsWith('Z_') ? 'sent an answer whose gzip encoding is broken' : 'broke off its answer';
  return new BrokenAnswerError(`${registry} ${what}`);
}

/** The whole body, or null if it is longer than the limit. */
export async function readUpTo(call: Call, answer: Answer, limit: number): Promise<Buffer | null> {
  if (answer.method !== 'HEAD' && (lengthOf(answer) ?? 0) > limit) {
    answer.body.destroy();
    return null;
  }
  const chunks: Buffer[] = [];
  let seen = 0;
  for await (const chunk of contentOf(call, answer)) {
    seen += chunk.length;
    if (seen > limit) return null;
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

export async function readDocument(call: Call, answer: Answer, what: string): Promise<Buffer> {
  const bytes = await readUpTo(call, answer, call.network.limits.manifest_size);
  if (bytes === null) throw tooLarge(call, what);
  return bytes;
}

export function tooLarge(call: Call, what: string): ContentError {
  const limit = formatSize(call.network.limits.manifest_size);
  return new ContentError(`${what} at ${call.site.registry} is larger than ${limit} (limits.manifest_size)`);
}

/** Undefined if it is not JSON. */
export function jsonOf(bytes: Buffer | null): unknown {
  try {
    return JSON.parse(bytes?.toString() ?? '');
  } catch {
    return undefined;
  }
}
