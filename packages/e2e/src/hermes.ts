import { randomUUID } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  freePort,
  type ProcessOptions,
  program,
  type RunResult,
  type StartedProcess,
  sourceOf,
  startProcess,
  startRegistry,
  type TestRegistry,
  tempDir,
} from '@hermes/testkit';
import { type Service, watchService } from './service.ts';
import { type Environment, localEnvironment, localSettings, merge, type Settings } from './settings.ts';

const READY = {
  serve: /hermes is listening on (\S+)\n/,
  gateway: /"url":"([^"]+)".*the gateway is listening/,
  scanner: /the worker has started/,
  console: /"url":"([^"]+)".*console listening/,
};

/** A string is split at its spaces. */
type Command = string | string[];

/** `input` holds the piped answers. */
export interface Options extends ProcessOptions {
  /** Laid over the installation's settings, for this process alone. */
  settings?: Settings;
}

/** One installation: a configuration, and the real processes that run on it. */
export interface Hermes {
  dir: string;
  configFile: string;
  env: Environment;
  /** Where `serve` listens, also after a restart. */
  host: string;
  url: string;
  /** Stands in for `docker.io`, unless the settings list that. */
  hub: TestRegistry;
  serve(flags?: string[], options?: Options): Promise<Service>;
  /** A service's own main. A gateway takes any free port, unless `options` name one. */
  service(name: 'gateway' | 'scanner' | 'console', options?: Options): Promise<Service>;
  /** Leaves stdin open, unless there is `input`. */
  start(command: Command, options?: Options): StartedProcess;
  run(command: Command, options?: Options): Promise<RunResult>;
  /** The `--json` document of a command that must succeed. */
  json<Document = unknown>(command: Command, options?: Options): Promise<Document>;
  /** Ends all that it started. */
  stop(): Promise<void>;
}

/** With no `db` in the settings, `serve` creates an embedded database. Only listed registries can be dialled. */
export async function createHermes(
  settings: Settings = {},
  moreEnv: Environment = {},
  checkout?: string,
): Promise<Hermes> {
  const dir = tempDir();
  const [hub, port] = await Promise.all([startRegistry(), freePort()]);
  const base = merge(localSettings(dir, port), settings);
  const configFile = write('hermes', base);
  const env = { ...localEnvironment(dir), HERMES_CONFIG: configFile, ...moreEnv };
  const processes: StartedProcess[] = [];
  const scriptOf = (name: string): string => (checkout === undefined ? program(name) : sourceOf(name, checkout));

  function write(name: string, { registries = [], ...rest }: Settings): string {
    const mapped = registries.some(({ host }) => host === 'docker.io') ? [] : [{ host: 'docker.io', url: hub.url }];
    const file = join(dir, `${name}.yaml`);
    writeFileSync(file, JSON.stringify({ ...rest, registries: [...registries, ...mapped] }, null, 2));
    return file;
  }

  function launch(args: string[], { settings: own, ...options }: Options = {}): StartedProcess {
    const config = own && { HERMES_CONFIG: write(randomUUID(), merge(base, own)) };
    const started = startProcess(process.execPath, args, { ...options, env: { ...env, ...config, ...options.env } });
    processes.push(started);
    return started;
  }

  const start: Hermes['start'] = (command, options) => launch([scriptOf('cli'), ...wordsOf(command)], options);
  const run: Hermes['run'] = (command, options) => start(command, { input: '', ...options }).exited;
  const { addr, tls } = Object(base.server);
  return {
    dir,
    configFile,
    env,
    host: addr,
    url: `${tls?.cert ? 'https' : 'http'}://${addr}`,
    hub,
    start,
    run,
    serve: (flags = [], options = {}) => watchService(start(['serve', ...flags], options), READY.serve),
    service(name, options = {}) {
      const anyPort = { addr: '127.0.0.1:0' };
      const own = merge(name === 'console' ? { console: anyPort } : { server: anyPort }, options.settings ?? {});
      return watchService(launch([scriptOf(name)], { ...options, settings: own }), READY[name]);
    },
    async json(command, options) {
      const { code, stdout, stderr } = await run(['--json', ...wordsOf(command)], options);
      if (code !== 0) throw new Error(`hermes ${wordsOf(command).join(' ')} exited with ${code}:\n${stderr}`);
      return JSON.parse(stdout);
    },
    async stop() {
      await Promise.all(processes.map((each) => each.stop(40_000)));
      await hub.stop();
    },
  };
}

function wordsOf(command: Command): string[] {
  return typeof command === 'string' ? command.split(' ') : command;
}
