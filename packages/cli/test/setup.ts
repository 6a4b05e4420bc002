import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { program, requireTool, run, sampleTrivyCache, startProcess, startRegistry, tempDir } from '@hermes/testkit';
import { createDatabase } from '@hermes/testkit/vitest';
import { warmCommands } from './warm.ts';

export const BIN = program('cli');

/**
 * A database, a registry that also stands in for docker.io, and the real command pointed at both. With `warm`, `hermes`
 * and `json` share one process, unless it is busy.
 */
export async function createWorld(overrides = {}, { warm = false } = {}) {
  const shared = warm ? warmCommands() : null;
  const [database, registry] = await Promise.all([createDatabase(), startRegistry()]);
  const dir = tempDir();
  const settings = {
    db: { url: database.url },
    data_dir: dir,
    server: { addr: '127.0.0.1:0' },
    trivy: { runner: 'binary', binary: requireTool('trivy'), update_db: false, cache_dir: sampleTrivyCache() },
    registries: [
      { host: 'docker.io', url: registry.url },
      { host: 'corp.test', alias: 'corp', url: registry.url },
    ],
    ...overrides,
  };
  const config = join(dir, 'hermes.yaml');
  writeFileSync(config, JSON.stringify(settings));
  const env = { HERMES_CONFIG: config, DOCKER_CONFIG: dir, NO_COLOR: undefined, FORCE_COLOR: undefined, CI: undefined };
  const words = (command) => (typeof command === 'string' ? command.split(' ') : command);

  function hermes(command, input = '', more = {}) {
    const options = { input, env: { ...env, ...more } };
    if (shared !== null && !shared.busy) return shared.run(words(command), options);
    return run(process.execPath, [BIN, ...words(command)], options);
  }
  return {
    database,
    registry,
    dir,
    env,
    hermes,
    start: (command, more = {}) =>
      startProcess(process.execPath, [BIN, ...words(command)], { env: { ...env, ...more } }),
    /** The document of a command that must end with `code`. */
    async json(command, { input = '', code = 0, env: more = {} } = {}) {
      const [name, ...rest] = words(command);
      const result = await hermes([name, '--json', ...rest], input, more);
      if (result.code !== code) throw new Error(`${command} exited with ${result.code}:\n${result.stderr}`);
      return JSON.parse(result.stdout);
    },
    async state({ digest }) {
      return (await database.query('select state from manifests where digest = $1', [digest]))[0]?.state;
    },
    events(type, { digest }) {
      const query = "select * from events where event_type = $1 and details->>'digest' = $2 order by id";
      return database.query(query, [type, digest]);
    },
    async stop() {
      await shared?.stop();
      await registry.stop();
      await database.drop();
    },
  };
}
