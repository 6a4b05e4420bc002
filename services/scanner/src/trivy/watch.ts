import { HermesError } from '@hermes/core';
import type { Execute } from './execute.ts';
import type { Job } from './runner.ts';

// The faults of the machine, as Go words them at the end of a quoted error.
const FAULTS = [
  ...['no space left on device', 'disk quota exceeded', 'file too large', 'read-only file system'],
  ...['input/output error', 'too many open files', 'too many open files in system', 'cannot allocate memory'],
];
const FAULT = new RegExp(`: (${FAULTS.join('|')})"`);
// A fault may be split between two chunks of the log.
const OVERLAP = 64;

/**
 * trivy copies nested jars and RPM databases to temporary files. If that fails it leaves their packages out and still
 * succeeds, and only its debug log tells. This reads that log, and fails the run instead.
 */
export async function executeWatched(execute: Execute, job: Job, signal: AbortSignal | undefined): Promise<Buffer> {
  let tail = '';
  let fault: string | undefined;
  const onLog = (chunk: Buffer): void => {
    const text = tail + chunk.toString('latin1');
    fault ??= FAULT.exec(text)?.[1];
    tail = text.slice(-OVERLAP);
  };
  // Last, so that they win over the operator's.
  const output = await execute({ ...job, args: [...job.args, '--quiet=false', '--debug=true'], onLog }, signal);
  if (fault !== undefined) throw new HermesError(`trivy could not read all of the image: ${fault}`);
  return output;
}
