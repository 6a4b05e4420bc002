import { join } from 'node:path';
import { freePort } from '../system/ports.ts';
import { mustRun, type StartedProcess, startProcess } from '../system/process.ts';
import { tempDir } from '../system/temp-dir.ts';
import { requireTool } from '../system/tool.ts';
import { waitFor } from '../system/wait-for.ts';

export interface Witness {
  url: string;
  /** Its verifier key. */
  key: string;
  /** Makes it accept the checkpoints of a log, by that log's verifier key. */
  addLog(key: string): Promise<void>;
  stop(): Promise<void>;
  /** After `stop`: starts it on the same port again, with what it knew. */
  resume(): Promise<void>;
}

/** A real litewitness. It needs `litewitness`, `witnessctl` and OpenSSH's client. */
export async function startWitness(name = 'witness.test'): Promise<Witness> {
  const dir = tempDir();
  const [db, socket, keyFile] = [join(dir, 'witness.db'), join(dir, 'agent.sock'), join(dir, 'key')];
  const host = `127.0.0.1:${await freePort()}`;
  const made = await mustRun(requireTool('ssh-keygen'), ['-t', 'ed25519', '-N', '', '-f', keyFile]);
  const fingerprint = /SHA256:\S+/.exec(made)?.[0] ?? '';

  async function launch(): Promise<[agent: StartedProcess, server: StartedProcess]> {
    const agent = startProcess(requireTool('ssh-agent'), ['-D', '-a', socket]);
    const addKey = (): Promise<string> =>
      mustRun(requireTool('ssh-add'), [keyFile], { env: { SSH_AUTH_SOCK: socket } });
    await waitFor(() => addKey().then(() => true), { what: 'ssh-agent' });
    const flags = ['-name', name, '-db', db, '-ssh-agent', socket, '-key', fingerprint, '-listen', host];
    const server = startProcess(requireTool('litewitness'), flags);
    await waitFor(async () => !server.running || (await fetch(`http://${host}/`)).text(), { what: 'litewitness' });
    if (!server.running) throw new Error(`litewitness ended at once:\n${server.output}`);
    return [agent, server];
  }

  let processes = await launch();
  return {
    url: `http://${host}`,
    key: await waitFor(() => /vkey="?([^\s"]+)/.exec(processes[1].output)?.[1], { what: "the witness's key" }),
    async addLog(key) {
      const log = ['-db', db, '-origin', key.slice(0, key.indexOf('+'))];
      await mustRun(requireTool('witnessctl'), ['add-log', ...log]);
      await mustRun(requireTool('witnessctl'), ['add-key', ...log, '-key', key]);
    },
    async stop() {
      await Promise.all(processes.map((each) => each.stop()));
    },
    async resume() {
      processes = await launch();
    },
  };
}
