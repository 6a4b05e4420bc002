import { UsageError } from '@hermes/core';
import { Args, type Interfaces } from '@oclif/core';

/** How the commands that move a whole database open it. One statement may take hours. */
export const FOR_TRANSFER = { name: 'hermes-cli', connections: 1, timeout: 24 * 3_600_000 } as const;

export function describeRows({ manifests = 0, reports = 0, events = 0 }: Record<string, number>): string {
  return `${manifests} manifests, ${reports} reports and ${events} events`;
}

export function backupArg(description: string): Interfaces.Arg<string> {
  return Args.string({ description, required: true, ignoreStdin: true });
}

export function requireFileName(file: string): string {
  if (file === '' || file === '-') throw new UsageError('FILE must name a file: a backup does not go through a pipe');
  return file;
}
