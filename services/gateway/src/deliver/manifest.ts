import type { ManifestPermit } from '../decide/manifest.ts';

/** A manifest always comes from hermes's own store. */
export function deliverManifest({ visit, content }: ManifestPermit): Response {
  const etag = `"${content.digest}"`;
  const headers: Record<string, string> = {
    'docker-content-digest': content.digest,
    etag,
    // A cache between us and the client must ask each time, or it would outlast a withdrawal.
    'cache-control': 'private, no-cache',
  };
  if (matchesEtag(visit.call.header('if-none-match'), etag)) return new Response(null, { status: 304, headers });
  headers['content-type'] = content.mediaType;
  headers['content-length'] = String(content.bytes.length);
  return new Response(visit.call.method === 'HEAD' ? null : (content.bytes as Buffer<ArrayBuffer>), { headers });
}

function matchesEtag(header: string | undefined, etag: string): boolean {
  return header?.split(',').some((each) => ['*', etag, `W/${etag}`].includes(each.trim())) === true;
}
