import type { ManifestPermit } from '../decide/manifest.ts';

// Node sends text in one write with the head, which saves more than a short copy costs.
const LONGEST_AS_TEXT = 16_384;

/** A manifest always comes from hermes's own store. */
export function deliverManifest({ visit, content, pinEntry }: ManifestPermit): null {
  const { call } = visit;
  const { digest, mediaType, bytes } = content;
  const etag = `"${digest}"`;
  // A cache between us and the client must ask each time, or it would outlast a withdrawal.
  const headers = ['docker-content-digest', digest, 'etag', etag, 'cache-control', 'private, no-cache'];
  if (pinEntry !== null) {
    headers.push('hermes-ledger-index', String(pinEntry));
    const rekorIndex = visit.gateway.anchors.rekorIndexOf(pinEntry);
    if (rekorIndex !== undefined) headers.push('tlog-logindex', String(rekorIndex));
  }
  if (matchesEtag(call.header('if-none-match'), etag)) {
    call.outgoing.writeHead(304, headers).end();
  } else {
    headers.push('content-type', mediaType, 'content-length', String(bytes.length));
    call.outgoing
      .writeHead(200, headers)
      .end(bytes.length > LONGEST_AS_TEXT ? bytes : bytes.toString('latin1'), 'latin1');
  }
  return null;
}

function matchesEtag(header: string | undefined, etag: string): boolean {
  return header?.split(',').some((each) => ['*', etag, `W/${etag}`].includes(each.trim())) === true;
}
