// Runs one command after another for warm.ts. Each is a line of JSON on stdin, and its outcome is one on stdout.

import { enableCompileCache } from 'node:module';
import { createInterface } from 'node:readline';
import { Readable } from 'node:stream';

enableCompileCache();
const { main } = await import('../src/index.ts');

const requests = createInterface({ input: process.stdin });
const answer = process.stdout.write.bind(process.stdout);
const exit = process.exit.bind(process);
const written = { stdout: [], stderr: [] };
for (const name of ['stdout', 'stderr']) {
  process[name].write = (chunk, done) => {
    written[name].push(Buffer.from(chunk));
    done?.();
    return true;
  };
}
process.exit = () => {};

for await (const line of requests) {
  const { argv, input, env } = JSON.parse(line);
  for (const name of Object.keys(process.env)) delete process.env[name];
  Object.assign(process.env, env);
  Object.defineProperty(process, 'stdin', { value: Readable.from([Buffer.from(input, 'base64')]), configurable: true });
  process.exitCode = 0;
  await main(argv);
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.removeAllListeners(signal);
  const [stdout, stderr] = [written.stdout, written.stderr].map((chunks) => Buffer.concat(chunks.splice(0)).toString());
  answer(`${JSON.stringify({ code: process.exitCode, stdout, stderr })}\n`);
}
exit(0);
