// `npm start`: `hermes serve`, with the console on loopback and a text log on a terminal, unless the user has said otherwise.
import { once } from 'node:events';
import { createServer } from 'node:net';
import { parseArgs } from 'node:util';
import { main } from '../../packages/cli/src/index.ts';
import type { Config } from '../../packages/config/src/index.ts';
import { inspectConfig } from '../../packages/config/src/inspect/index.ts';
import { Key } from '../../packages/config/src/sources/origin.ts';
import { readTextFile } from '../../packages/config/src/sources/text-file.ts';
import { readYaml } from '../../packages/config/src/sources/yaml.ts';

const USUAL = { gateway: 8080, console: 8081 };

async function isFree(port: number): Promise<boolean> {
  const server = createServer().listen(port, '127.0.0.1');
  return once(server, 'listening').then(
    () => once(server.close(), 'close').then(() => true),
    () => false,
  );
}

/** Only the file tells `addr: ""`, which turns the console off, from no word at all. */
function turnsConsoleOff(file: string): boolean {
  const top = new Key({ values: null, origins: new Map(), env: {} });
  const values = readYaml(readTextFile(file, file), top, () => ({ label: file, folder: '.' }));
  return Object(values).console?.addr === '';
}

async function offerConsole(config: Config): Promise<void> {
  if (process.env.HERMES_CONSOLE_ADDR !== undefined || config.console.addr || config.console.url) return;
  if (config.file !== null && turnsConsoleOff(config.file)) return;
  // The usual port goes with the gateway's, so two instances that start together cannot both choose it.
  const usual = config.server.addr.port === USUAL.gateway && (await isFree(USUAL.console));
  process.env.HERMES_CONSOLE_ADDR = `127.0.0.1:${usual ? USUAL.console : 0}`;
}

async function setDefaults(path: string | undefined): Promise<void> {
  const { config, settings } = await inspectConfig({ path });
  const formatIsSet = settings.some(({ key, origin }) => key === 'log.format' && origin !== 'default');
  if (process.stdout.isTTY && !formatIsSet) process.env.HERMES_LOG_FORMAT = 'text';
  await offerConsole(config);
}

const { config } = parseArgs({ options: { config: { type: 'string' } }, strict: false }).values;
// serve meets the same mistake in the configuration, and reports it.
await setDefaults(typeof config === 'string' ? config : undefined).catch(() => {});
await main(['serve', ...process.argv.slice(2)]);
