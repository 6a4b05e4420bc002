import { closeSync, openSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { HermesError } from '@hermes/core';
import { type Layout, SOCKET } from './layout.ts';

/** The shortest limit on a socket's path among the systems that Postgres runs on. */
const LONGEST_PATH = 103;

/** A name for the socket's folder that is short enough to connect to. It holds until `close`. */
export function openSocketFolder({ home, cluster }: Layout): { host: string; close(): void } {
  if (Buffer.byteLength(join(cluster, SOCKET)) <= LONGEST_PATH) return { host: cluster, close: () => {} };
  if (process.platform !== 'linux') {
    throw new HermesError(
      `The path ${cluster} is too long for a Unix socket on this system. Choose a shorter data_dir`,
    );
  }
  const fd = openSync(home, 'r');
  return { host: cluster.replace(home, `/proc/${process.pid}/fd/${fd}`), close: () => closeSync(fd) };
}

export function isListening(host: string): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = connect(join(host, SOCKET), () => {
      socket.destroy();
      resolve(true);
    });
    // EAGAIN is a listener whose queue is full.
    socket.on('error', (error: NodeJS.ErrnoException) => resolve(error.code === 'EAGAIN'));
  });
}
