import { ARCHIVE_HEAD_SIZE, formatSize, looksLikeArchive } from '@hermes/core';
import { type AllowedBlob, openBlob } from '../deliver/blobs/sources.ts';
import type { Failure } from '../http/errors.ts';
import type { Visit } from '../visit.ts';
import { pending } from './refusals.ts';

/**
 * An attachment's blob was read when the attachment was checked. Its beginning is looked at again, since any gateway's
 * login can mark one as checked. Gives its bytes, or the refusal. Null for a `HEAD`, which sends none.
 */
export async function inspectAttachmentBlob(
  visit: Visit,
  blob: AllowedBlob,
): Promise<AsyncIterable<Buffer> | Failure | null> {
  const { call, gateway } = visit;
  const { config } = gateway;
  const limit = config.limits.attachment_blob_size;
  if (blob.size > limit)
    return pending(config, `the attachment's blob is larger than ${formatSize(limit)} (limits.attachment_blob_size)`);
  if (call.method === 'HEAD') return null;

  const rest = (await openBlob(visit, blob, call.signal))[Symbol.asyncIterator]();
  let head = Buffer.alloc(0);
  while (head.length < ARCHIVE_HEAD_SIZE) {
    const { done, value } = await rest.next();
    if (done) break;
    head = Buffer.concat([head, value]);
  }
  if (looksLikeArchive(head)) {
    await rest.return?.();
    return pending(
      config,
      `the blob ${blob.digest} poses as an attachment but is an archive, which hermes serves only in an approved image`,
    );
  }
  return (async function* whole(): AsyncIterable<Buffer> {
    yield head;
    yield* rest;
  })();
}
