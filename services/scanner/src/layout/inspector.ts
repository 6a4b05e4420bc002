import { MessageChannel, Worker } from 'node:worker_threads';
import { ContentError, HermesError } from '@hermes/core';
import type { Inspected, Inspection } from './inspect-layer.ts';
import type { Answer, Task } from './inspector-thread.ts';

export interface Inspector extends Disposable {
  /** Says how long the file now is. */
  grown(length: number): void;
  /** Says that the file is whole. */
  finish(): Promise<Inspected>;
}

// One thread serves every scan of the process, since zlib spreads the unpacking over Node's own pool.
let thread: Promise<Worker> | null = null;

/** Inspects a layer while its file grows, off the main thread, which in `hermes serve` is also the gateway's. */
export async function startInspector(path: string, inspection: Inspection): Promise<Inspector> {
  thread ??= startThread();
  const worker = await thread;
  const { port1: port, port2 } = new MessageChannel();
  const answered = new Promise<Answer>((resolve) => {
    port.once('message', resolve);
    port.once('close', () => resolve({ error: 'the thread that unpacks it has stopped', isContent: false }));
  });
  worker.postMessage({ ...inspection, path, port: port2 } satisfies Task, [port2]);
  return {
    grown: (length) => port.postMessage(length),
    async finish() {
      port.postMessage(null);
      const answer = await answered;
      if ('inspected' in answer) return answer.inspected;
      throw answer.isContent ? new ContentError(answer.error) : new HermesError(`cannot read a layer: ${answer.error}`);
    },
    [Symbol.dispose]: () => port.close(),
  };
}

async function startThread(): Promise<Worker> {
  const { THREAD_URL } = await import('./inspector-thread.ts');
  const worker = new Worker(new URL(THREAD_URL), { workerData: THREAD_URL, execArgv: [] });
  // Its end closes the ports of the layers that it had, which fails their scans. The next layer starts another.
  worker.on('error', () => {});
  worker.once('exit', () => {
    thread = null;
  });
  worker.unref();
  return worker;
}
