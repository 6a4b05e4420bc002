import { setFlagsFromString } from 'node:v8';

/**
 * Every chunk from a socket is a new buffer, and Node 24 collects the whole heap after each few dozen megabytes of
 * them. This makes V8 count them with the heap instead. Other versions may not know the flag.
 */
export function collectBuffersWithHeap(): void {
  if (process.versions.node.startsWith('24.')) setFlagsFromString('--external-memory-accounted-in-global-limit');
}
