import { spawn } from 'node:child_process';
import { once } from 'node:events';
import type { Stream } from './text.ts';

// These have less quit if all fits or on Ctrl-C, show colours, scroll a wide table sideways and leave the screen as it is.
const LESS = 'FKRSX';

/** Shows text in `PAGER`, or else less, until the reader leaves it. False if there is no pager, or it failed. */
export async function page(text: string, stream: Stream, signal: AbortSignal): Promise<boolean> {
  const command = process.env.PAGER ?? 'less';
  if (command.trim() === '') return false;
  // The reader of an earlier question would take the keys that are meant for the pager.
  const wasReading = process.stdin.readableFlowing === true;
  if (wasReading) process.stdin.pause();
  try {
    const env = { LESS, ...process.env };
    const pager = spawn(command, { shell: true, stdio: ['pipe', stream, 'inherit'], env, signal });
    // The reader may leave before the end.
    pager.stdin.on('error', () => {}).end(text);
    const [code] = await once(pager, 'exit').catch(() => [null]);
    signal.throwIfAborted();
    return code === 0;
  } finally {
    if (wasReading) process.stdin.resume();
  }
}
