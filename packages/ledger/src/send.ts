import { printableLine } from '@hermes/core';
import type { Answer, Content } from './dial.ts';
import { UnavailableError } from './errors.ts';

/** Sends a request to an address that the operator or the auditor gave. */
export async function send(
  address: string,
  content: Content | null,
  timeout: number,
  signal: AbortSignal,
): Promise<Answer> {
  // Most commands that load this package dial nobody.
  const { dial } = await import('./dial.ts');
  const late = AbortSignal.timeout(timeout);
  try {
    return await dial(new URL(address), content, AbortSignal.any([signal, late]));
  } catch (error) {
    signal.throwIfAborted();
    const { code, name } = error as NodeJS.ErrnoException;
    throw new UnavailableError(
      late.aborted ? `it did not answer within ${timeout / 1000}s` : `it could not be reached (${code ?? name})`,
    );
  }
}

export function describeAnswer({ status, body }: Answer): string {
  const said = printableLine(body.trim(), 200);
  return `it answered ${status}${said === '' ? '' : ` (${said})`}`;
}
