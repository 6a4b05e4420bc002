import { constants } from 'node:os';
import { inspect, stripVTControlCharacters } from 'node:util';
import { RejectedError } from '@hermes/api/errors';
import { HermesError, messageOf, printable, UsageError } from '@hermes/core';
import { Errors } from '@oclif/core';
import type { Output } from '../terminal/output.ts';
import { suggestFlag } from './suggest.ts';

export const EXIT = { failed: 1, usage: 2, rejected: 3 } as const;

export class InterruptedError extends HermesError {
  override name = 'InterruptedError';
  readonly signal: NodeJS.Signals;

  constructor(signal: NodeJS.Signals) {
    super('interrupted');
    this.signal = signal;
  }
}

/** Says what went wrong, and returns the exit code. Only a bug in hermes gets a stack trace. */
export function reportFailure(error: unknown, output: Output, commandId: string | null): number {
  const code = exitCodeOf(error);
  const misparsed = error instanceof Errors.CLIError;
  const message = misparsed ? parserMessage(error, commandId) : messageOf(error);
  output.error(misparsed || error instanceof HermesError ? message : inspect(error));
  output.document({ error: { message: printable(message), exit_code: code } });
  return code;
}

function exitCodeOf(error: unknown): number {
  if (error instanceof InterruptedError) return 128 + constants.signals[error.signal];
  if (error instanceof RejectedError) return EXIT.rejected;
  return error instanceof UsageError || error instanceof Errors.CLIError ? EXIT.usage : EXIT.failed;
}

function parserMessage(error: Error, commandId: string | null): string {
  const cause = stripVTControlCharacters(error.message)
    .replace(/\n\nNote: .*|\nSee more help with --help/gs, '')
    .replace(/^The following errors? occurred:/, '')
    .replace(/\s+/g, ' ')
    .replace(/\.? ?$/, '');
  const meant = flagMeant(error);
  return `${cause.trim()}.${meant === undefined ? '' : ` Did you mean ${meant}?`} See: hermes ${commandId === null ? '' : `${commandId.replaceAll(':', ' ')} `}--help`;
}

/** oclif does not export the class of its error for unknown flags. */
function flagMeant(error: Error): string | undefined {
  const { flags, parse } = Object(error);
  const [typed] = Array.isArray(flags) ? flags : [];
  return typeof typed === 'string' ? suggestFlag(typed, Object.keys(parse?.input?.flags ?? {})) : undefined;
}
