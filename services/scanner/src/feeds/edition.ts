import { createHash } from 'node:crypto';
import { setImmediate } from 'node:timers/promises';
import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import { decodeText } from '@hermes/config';
import { type FeedName, HermesError, messageOf, parseEpss, parseKev } from '@hermes/core';
import type { Edition } from '@hermes/db';

export const MAX_FEED_SIZE = 128 * 2 ** 20;
const DAY = 86_400_000;

/** Reads a feed's bytes, gzipped or not. */
export async function readEdition(name: FeedName, bytes: Buffer): Promise<Edition> {
  const plain = bytes[0] === 0x1f && bytes[1] === 0x8b ? await unpack(bytes) : bytes;
  const checksum = createHash('sha256').update(plain).digest('hex');
  const text = decodeText(plain, 'its text');
  const edition: Edition =
    name === 'kev'
      ? { name, checksum, ...parseKev(text) }
      : { name, checksum, ...(await parseEpss(text, setImmediate)) };
  // Such an edition would never grow stale, and would keep every true one out.
  if (edition.publishedAt.getTime() > Date.now() + DAY) {
    throw new HermesError(`its date, ${edition.publishedAt.toISOString()}, is in the future`);
  }
  return edition;
}

function unpack(bytes: Buffer): Promise<Buffer> {
  return promisify(gunzip)(bytes, { maxOutputLength: MAX_FEED_SIZE }).catch((error: unknown) => {
    throw new HermesError(`it cannot be unpacked: ${messageOf(error)}`);
  });
}
