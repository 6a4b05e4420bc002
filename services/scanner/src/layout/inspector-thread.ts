// Import this module only with import(). The bundler then leaves it a file of its own, which a thread can run.
import { on } from 'node:events';
import { open } from 'node:fs/promises';
import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import { ContentError, messageOf } from '@hermes/core';
import { ByteReader } from './byte-reader.ts';
import { type Inspected, type Inspection, inspectLayer } from './inspect-layer.ts';
import { CHUNK } from './unpack-layer.ts';

export const THREAD_URL = import.meta.url;

export interface Task extends Inspection {
  /** The file that the layer is being downloaded to. */
  readonly path: string;
  /** Brings the file's length as it grows, and then null. It takes the answer back. */
  readonly port: MessagePort;
}

export type Answer = { readonly inspected: Inspected } | { readonly error: string; readonly isContent: boolean };

async function answer({ path, port, ...inspection }: Task): Promise<void> {
  const closed = new AbortController();
  port.once('close', () => closed.abort());
  const chunks = follow(path, on(port, 'message', { signal: closed.signal }));
  const outcome: Answer = await inspectLayer(new ByteReader(chunks), inspection, closed.signal).then(
    (inspected) => ({ inspected }),
    (error: unknown) => ({ error: messageOf(error), isContent: error instanceof ContentError }),
  );
  port.postMessage(outcome);
  await chunks.return(undefined).catch(() => {});
}

async function* follow(path: string, lengths: AsyncIterable<unknown[]>): AsyncGenerator<Buffer> {
  await using file = await open(path);
  let position = 0;
  for await (const [length] of lengths) {
    if (typeof length !== 'number') return;
    while (position < length) {
      const buffer = Buffer.allocUnsafe(Math.min(CHUNK, length - position));
      const { bytesRead } = await file.read(buffer, 0, buffer.length, position);
      if (bytesRead === 0) throw new Error(`${path} is shorter than it was`);
      position += bytesRead;
      yield buffer.subarray(0, bytesRead);
    }
  }
}

if (workerData === THREAD_URL) parentPort?.on('message', (task: Task) => void answer(task));
