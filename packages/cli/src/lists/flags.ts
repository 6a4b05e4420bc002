import { parseSeverity, type Severity, UsageError } from '@hermes/core';
import { Flags, type Interfaces } from '@oclif/core';
import { FILE_FLAGS } from '../check/flags.ts';
import { parseMoment } from '../events/filters.ts';
import { fromClusters } from './running.ts';
import { fromAuditMode, fromFiles, type ListSource } from './sources.ts';

export const LIST_FLAGS = {
  ...FILE_FLAGS,
  'seen-since': Flags.string({
    summary: 'Take the images that audit mode served unapproved since then: how long ago (7d), or a date.',
    helpValue: 'WHEN',
  }),
  running: Flags.boolean({ summary: 'Take the images that the clusters run, by the digests that their nodes report.' }),
  'max-severity': Flags.string({
    summary: 'Leave pending each image that has a worse finding or a secret, or that was not fully checked.',
    helpValue: 'SEVERITY',
  }),
};

type ListFlags = Interfaces.InferredFlags<typeof LIST_FLAGS>;

export interface ListRequest {
  readonly sources: readonly ListSource[];
  readonly maxSeverity: Severity | null;
  /** A source reads stdin, so the answer cannot come from there. */
  readonly readsStdin: boolean;
}

/** Whether these arguments name a source of images, and so need no IMAGE. */
export function namesList(argv: readonly string[]): boolean {
  return argv.some((word) => /^(-y?f|--(file|seen-since|running)(=|$))/.test(word));
}

/** What the flags ask for, or null if they are for one image and its briefing. */
export function parseListFlags(image: string | undefined, flags: Omit<ListFlags, 'json'>): ListRequest | null {
  const [files, envFiles, since] = [flags.file ?? [], flags['env-file'] ?? [], parseMoment(flags['seen-since'])];
  const maxSeverity = flags['max-severity'] === undefined ? null : parseSeverity(flags['max-severity']);
  if (envFiles.length > 0 && files.length === 0) throw new UsageError('--env-file needs a compose file, named with -f');
  const others = [...(since === undefined ? [] : [fromAuditMode(since)]), ...(flags.running ? [fromClusters] : [])];
  if (files.length + others.length === 0 && (maxSeverity === null || image === undefined)) return null;
  const sources = [fromFiles(image === undefined ? [] : [image], files, envFiles), ...others];
  return { sources, maxSeverity, readsStdin: files.some((file) => file === '-' || file === '/dev/stdin') };
}
