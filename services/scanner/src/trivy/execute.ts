import { ContentError, formatDuration, formatSize, HermesError, printableLine } from '@hermes/core';
import { JavaDatabaseError, TrivyUnavailableError } from './errors.ts';
import { CACHE, type Exit, type Job, type Runner, type TrivyConfig } from './runner.ts';

/** Runs trivy, and gives its standard output or one clear error. */
export type Execute = (job: Job, signal?: AbortSignal) => Promise<Buffer>;

const LOG_KEPT = 64 * 1024;
const KILLED = 137;

export function executeWith(runner: Runner, config: TrivyConfig): Execute {
  const { timeout } = config.trivy;
  const { report_size } = config.limits;
  // trivy's own time-out is for when hermes is no longer there to end it.
  const common = ['--quiet', '--cache-dir', CACHE, '--timeout', `${timeout + 1000}ms`];

  return async (job, outer) => {
    const stop = new AbortController();
    const signal = AbortSignal.any(outer === undefined ? [stop.signal] : [outer, stop.signal]);
    const timer = setTimeout(
      () => stop.abort(new HermesError(`trivy did not finish within ${formatDuration(timeout)} (trivy.timeout)`)),
      timeout,
    );
    const output: Buffer[] = [];
    let size = 0;
    const stdout = (chunk: Buffer): void => {
      size += chunk.length;
      if (size <= report_size) output.push(chunk);
      else
        stop.abort(new ContentError(`trivy's report is larger than ${formatSize(report_size)} (limits.report_size)`));
    };
    let log = Buffer.alloc(0);
    // A crash explains itself at the start of its output, and an error at the end.
    const stderr = (chunk: Buffer): void => {
      job.onLog?.(chunk);
      log = Buffer.concat([log, chunk]);
      if (log.length > 2 * LOG_KEPT) log = Buffer.concat([log.subarray(0, LOG_KEPT), log.subarray(-LOG_KEPT)]);
    };
    try {
      signal.throwIfAborted();
      const args = job.args.toSpliced(1, 0, ...common);
      const exit = await runner.run({ ...job, args }, { signal, stdout, stderr });
      signal.throwIfAborted();
      if (exit.status !== 0) throw failure(exit, causeIn(log.toString()), config);
      return Buffer.concat(output);
    } catch (error) {
      signal.throwIfAborted();
      throw error;
    } finally {
      clearTimeout(timer);
    }
  };
}

function failure(exit: Exit, cause: string, config: TrivyConfig): HermesError {
  const limit = exit.limited ? ` at ${formatSize(config.trivy.memory_limit)} (trivy.memory_limit)` : '';
  if (exit.outOfMemory) return new HermesError(`trivy ran out of memory${limit}`);
  // Docker does not always learn that it was the limit which killed a container.
  if (exit.status === KILLED) return new HermesError(`trivy was killed, most likely because memory ran out${limit}`);
  // Anchored, since the rest of a message can quote the image's file names.
  if (/^run error: init error: DB error/.test(cause)) {
    return new TrivyUnavailableError(`trivy cannot use its database: ${cause.replace(/^(?:\w+ error: )+/, '')}`);
  }
  if (/^(?:unknown (?:shorthand )?flag|flag error|invalid argument|flag needs)/.test(cause)) {
    return new TrivyUnavailableError(`trivy refuses its arguments (trivy.args, trivy.convert_args): ${cause}`);
  }
  if (cause.includes('Unable to initialize the Java DB')) return new JavaDatabaseError(`trivy failed: ${cause}`);
  const how = exit.status === 1 ? 'failed' : `crashed with status ${exit.status}`;
  return new HermesError(`trivy ${how}: ${cause || 'it printed no reason'}`);
}

/** With `--debug`, trivy prints an error as a list of its causes, each with a function and a line of source. */
function withoutFrames(log: string): string {
  return log.replace(/\n {4}\S+\n {8}.*:\d+$/gm, '').replaceAll('\n  - ', ' ');
}

function causeIn(log: string): string {
  const cause =
    /(?:^|\t)FATAL\s+(?:(?:Fatal error|Error)\s+)?(.*)/s.exec(withoutFrames(log))?.[1] ??
    /^(?:panic|fatal error): .*/m.exec(log)?.[0] ??
    log.trim().split('\n').at(-1) ??
    '';
  // A failed download quotes its URL, which may hold a proxy's password or a signature.
  return printableLine(cause.replace(/:\/\/[^\s/]*@/g, '://').replace(/(:\/\/[^\s?"]*)\?[^\s"]*/g, '$1'), 800);
}
