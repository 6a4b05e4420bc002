import { spawn } from 'node:child_process';
import { Agent } from 'node:http';
import { Duplex } from 'node:stream';
import type { Environment } from '../runner.ts';

// Nobody is there to answer a question, and whoever poses as the engine sees private images and writes their reports.
const OPTIONS = ['BatchMode=yes', 'StrictHostKeyChecking=yes', 'ConnectTimeout=30', 'ServerAliveInterval=30'];

/** Reaches an engine as Docker's own client does: through `ssh`, with the user's keys, settings and known hosts. */
export class SshAgent extends Agent {
  readonly #args: readonly string[];
  readonly #env: Environment;

  constructor(url: URL, env: Environment) {
    super();
    const socket = decodeURIComponent(url.pathname).replace(/^\/$/, '');
    if (url.password !== '') throw new Error('ssh takes no password here: use a key');
    // The remote shell reads the command.
    if (!/^[\w./@+-]*$/.test(socket)) throw new Error("the socket's path has characters that a shell would read");
    this.#env = env;
    this.#args = [
      ...OPTIONS.flatMap((option) => ['-o', option]),
      ...(url.username === '' ? [] : ['-l', decodeURIComponent(url.username)]),
      ...(url.port === '' ? [] : ['-p', url.port]),
      ...['-T', '--', url.hostname.replace(/^\[|\]$/g, '')],
      ...['docker', ...(socket === '' ? [] : ['--host', `unix://${socket}`]), 'system', 'dial-stdio'],
    ];
  }

  override createConnection(): Duplex {
    const ssh = spawn('ssh', this.#args, { env: this.#env });
    const connection = new Duplex({
      read: () => void ssh.stdout.resume(),
      // If ssh has ended, its exit says why.
      write: (chunk, _encoding, done) => void ssh.stdin.write(chunk, () => done()),
      final: (done) => void ssh.stdin.end(() => done()),
      destroy(error, done) {
        ssh.kill();
        ssh.stdout.destroy();
        done(error);
      },
    });
    let log = '';
    ssh.stdin.on('error', () => {});
    ssh.stdout.on('data', (chunk) => connection.push(chunk) || ssh.stdout.pause());
    ssh.stderr.on('data', (chunk) => {
      log = (log + chunk).slice(-300);
    });
    ssh.on('error', (error) => connection.destroy(new Error(`cannot run ssh: ${error.message}`)));
    ssh.on('close', (status) => {
      if (status === 0) connection.push(null);
      else connection.destroy(new Error(`ssh failed: ${log.trim() || 'it printed no reason'}`));
    });
    return connection;
  }
}
