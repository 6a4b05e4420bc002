import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { startProcess } from '@hermes/testkit';

/**
 * Runs commands in a process that has loaded hermes already, since loading takes longer than most commands. It has
 * no signals and no real pipes: a test of those starts a process of its own.
 */
export function warmCommands() {
  const child = startProcess(process.execPath, [join(import.meta.dirname, 'warm-child.ts')]);
  let busy = false;
  return {
    /** It takes one command at a time. */
    get busy() {
      return busy;
    },
    async run(argv, { input, env }) {
      busy = true;
      const from = child.stdout.length;
      const request = { argv, input: Buffer.from(input).toString('base64'), env: { ...process.env, ...env } };
      child.stdin.write(`${JSON.stringify(request)}\n`);
      while (child.running && !child.stdout.includes('\n', from)) await sleep(5);
      if (!child.running) throw new Error(`hermes ${argv.join(' ')} ended its process:\n${child.stderr}`);
      busy = false;
      return JSON.parse(child.stdout.slice(from));
    },
    stop: () => child.kill(),
  };
}
