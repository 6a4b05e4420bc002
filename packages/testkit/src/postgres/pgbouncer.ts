import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { freePort } from '../system/ports.ts';
import { startProcess } from '../system/process.ts';
import { tempDir } from '../system/temp-dir.ts';
import { requireTool } from '../system/tool.ts';

const NOBODY = 65534;

/** PgBouncer on loopback, in front of one database. It logs every client in as the user in `databaseUrl`. */
export async function startPgBouncer(
  databaseUrl: string,
  settings: Record<string, string | number>,
): Promise<{ url: string; stop(): Promise<unknown> }> {
  const url = new URL(databaseUrl);
  const [file, port] = [join(tempDir(), 'pgbouncer.ini'), await freePort()];
  const all = { listen_addr: '127.0.0.1', listen_port: port, unix_socket_dir: '', auth_type: 'any', ...settings };
  const lines = [
    '[databases]',
    `${url.pathname.slice(1)} = host=${url.hostname} port=${url.port} user=${url.username} password=${url.password}`,
    '[pgbouncer]',
    ...Object.entries(all).map(([name, value]) => `${name} = ${value}`),
  ];
  writeFileSync(file, `${lines.join('\n')}\n`);
  // It refuses to run as root.
  const user = process.getuid?.() === 0 ? { uid: NOBODY, gid: NOBODY } : {};
  const bouncer = startProcess(requireTool('pgbouncer'), [file], user);
  await bouncer.waitForOutput('process up');
  url.port = String(port);
  return { url: url.href, stop: () => bouncer.kill() };
}
