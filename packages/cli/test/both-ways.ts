import { existsSync, readdirSync } from 'node:fs';
import { loadConfig } from '@hermes/config';
import { createLogger } from '@hermes/config/logger';
import { startConsole } from '@hermes/console';
import { startScanner } from '@hermes/scanner';
import { tempDir } from '@hermes/testkit';
import { expect } from 'vitest';
import { createWorld } from './setup.ts';

/** For `describe.each(WAYS)('through the %s', (way) => ...)`, with `createWorldThrough(way)`. */
export const WAYS = ['database', 'api'];

/**
 * `createWorld`, whose commands go one of the two ways. Through the API they have a reviewer's token and no
 * configuration file, and a console and a worker run in this process. `direct` is the world with the database login.
 */
export async function createWorldThrough(way, overrides = {}, { worker = true } = {}) {
  const world = await createWorld(overrides, { warm: true });
  if (way === 'database') return { ...world, direct: world };

  // The worker does only what it is asked to, so that both ways leave the same behind.
  const variables = { HERMES_CONSOLE_ADDR: '127.0.0.1:0', HERMES_SCANNER_AUTO_SCAN: 'false' };
  const config = await loadConfig({ path: world.env.HERMES_CONFIG, env: variables });
  const log = [];
  const logger = createLogger({ format: 'json', level: 'error' }, { write: (line) => log.push(line) });
  let site = await startConsole(config, logger);
  const scanner = worker ? await startScanner(config, logger) : null;

  let made = 0;
  const token = async (role, ...more) => {
    const result = await world.hermes(['token', 'create', '--role', role, ...more, `${role}-${++made}`]);
    if (result.code !== 0) throw new Error(result.stderr);
    return result.stdout.trim();
  };
  const dataDir = tempDir();
  const remote = {
    HERMES_CONFIG: undefined,
    HERMES_DATA_DIR: dataDir,
    HERMES_API_URL: site.url,
    HERMES_API_TOKEN: await token('reviewer'),
  };
  return {
    ...world,
    direct: world,
    url: site.url,
    env: { ...world.env, ...remote },
    /** Makes a token: `token('ci', '--match', 'corp.test/team/*')`. Pass it to a command as `HERMES_API_TOKEN`. */
    token,
    hermes: (command, input, more) => world.hermes(command, input, { ...remote, ...more }),
    start: (command, more) => world.start(command, { ...remote, ...more }),
    json: (command, options = {}) => world.json(command, { ...options, env: { ...remote, ...options.env } }),
    /** Stops the console, and starts it again at the same address once `meanwhile` has ended. */
    async restart(meanwhile) {
      await site.stop();
      await meanwhile();
      const env = { ...variables, HERMES_CONSOLE_ADDR: new URL(site.url).host };
      site = await startConsole(await loadConfig({ path: world.env.HERMES_CONFIG, env }), logger);
    },
    async stop() {
      await Promise.all([site.stop(), scanner?.stop()]);
      await world.stop();
      expect(log.filter((line) => line.includes('API request failed'))).toEqual([]);
      expect(existsSync(dataDir) ? readdirSync(dataDir) : []).not.toContain('postgres');
    },
  };
}
