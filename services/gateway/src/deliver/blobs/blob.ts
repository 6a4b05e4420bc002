import type { BlobPermit } from '../../decide/blob.ts';
import { Failure } from '../../http/errors.ts';
import { parseRanges } from '../../parse/range.ts';
import { redirectTo } from '../redirect.ts';
import { blobHeaders, sendBlob } from './send.ts';
import { sliceVerified } from './slice.ts';
import { locateBlob, openBlob } from './sources.ts';
import { sendThroughDisk } from './through-disk.ts';

/** Null once it is sent. */
export async function deliverBlob({ visit, blob, opened }: BlobPermit): Promise<Response | Failure | null> {
  const { gateway, call } = visit;
  if (call.method === 'HEAD') {
    return new Response(null, { headers: { ...blobHeaders(blob.digest), 'content-length': String(blob.size) } });
  }
  const ranges = parseRanges(call.header('range'), blob.size);
  if (ranges === 'unsatisfiable') {
    return new Failure('RANGE_INVALID', `the blob has ${blob.size} bytes`, {
      headers: { 'content-range': `bytes */${blob.size}` },
    });
  }
  if (opened === null) {
    const location = gateway.config.server.redirect ? await locateBlob(visit, blob) : null;
    if (location !== null) return redirectTo(location);
    if (await sendThroughDisk(visit, blob, ranges)) return null;
  }
  // A registry's answer to a range cannot be verified, so even a part is cut from the whole.
  const whole = opened ?? (await openBlob(visit, blob, call.signal));
  await sendBlob(call, blob, ranges, (parts) => sliceVerified(whole, parts));
  return null;
}
