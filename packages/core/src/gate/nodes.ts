import {
  isCanonical,
  isUnknownPlatform,
  type Platform,
  type PlatformSelector,
  preferenceOf,
  sameMachine,
  selectsPlatform,
} from '../oci/platform.ts';
import type { PlatformStanding } from './judge.ts';
import { isFallback } from './runtimes.ts';

/**
 * The entries of an image that nodes of these platforms might run. A node that holds one does not ask the gateway for it,
 * so a pod is admitted only if all of them are approved. If none suits those nodes, every entry counts.
 */
export function entriesForNodes<Entry extends PlatformStanding>(
  entries: readonly Entry[],
  nodes: readonly PlatformSelector[],
): Entry[] {
  const runnable = entries.filter(({ claimed }) => !isUnknownPlatform(claimed));
  const picked = new Set(nodes.flatMap((node) => (node === 'all' ? runnable : entriesForNode(runnable, node))));
  // A runtime may take an entry that names no platform for its own, whatever the config says.
  return runnable.filter((entry) => picked.size === 0 || picked.has(entry) || entry.claimed === null);
}

function entriesForNode<Entry extends PlatformStanding>(
  entries: readonly Entry[],
  selector: Exclude<PlatformSelector, 'all'>,
): Entry[] {
  const node = { ...selector, osVersion: null };
  const where = (test: (build: Platform) => boolean): Entry[] =>
    entries.filter(({ claimed }) => claimed !== null && test(claimed));
  const canRun = (build: Platform): boolean =>
    sameMachine(node, build) && preferenceOf(node, { ...build, osVersion: null }) !== null;
  const selected = where((build) => selectsPlatform(selector, build));
  // Runtimes look no further if there is a build for exactly this node, in the spelling that they all read.
  if (selected.some(({ claimed }) => claimed !== null && isCanonical(claimed) && canRun(claimed))) return selected;
  const own = where(canRun);
  const lacksOwn = !own.some(({ claimed }) => claimed !== null && isCanonical(claimed));
  return [...selected, ...own, ...(lacksOwn ? where((build) => isFallback(build, node)) : [])];
}
