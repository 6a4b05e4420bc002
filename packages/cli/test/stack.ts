import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { configFrom } from '@hermes/config';
import { createLogger } from '@hermes/config/logger';
import { startConsole } from '@hermes/console';
import { startGateway } from '@hermes/gateway';
import { startScanner } from '@hermes/scanner';
import {
  freePort,
  requireTool,
  run,
  sampleTrivyCache,
  startPostgres,
  startProcess,
  startRegistry,
  tempDir,
} from '@hermes/testkit';
import { BIN } from './setup.ts';

/** The gateway, a worker and the console, each under its own role, on a Postgres whose owner is no superuser. */
export async function startStack() {
  const serverLog = [];
  const [server, registry] = await Promise.all([
    startPostgres({ onLog: (text) => serverLog.push(text) }),
    startRegistry(),
  ]);
  const database = await server.createDatabase();
  await database.query(
    `create role owner login createrole password 'secret'; alter database ${database.name} owner to owner`,
  );
  await database.query(`alter database ${database.name} set log_statement = ddl`);

  const dir = tempDir();
  const metrics = `127.0.0.1:${await freePort()}`;
  const settings = {
    data_dir: dir,
    server: { addr: '127.0.0.1:0', metrics_addr: metrics, tag_check_interval: '1s' },
    console: { addr: '127.0.0.1:0' },
    trivy: { runner: 'binary', binary: requireTool('trivy'), update_db: false, cache_dir: sampleTrivyCache() },
    registries: [{ host: 'corp.test', alias: 'corp', url: registry.url }],
    allow_unlisted_registries: false,
    policy: [
      { name: 'base', match: 'corp.test/base/*', when: { max_severity: 'low' }, action: 'approve', expires: '30d' },
    ],
  };
  const file = join(dir, 'hermes.yaml');
  writeFileSync(file, JSON.stringify(settings));
  const urls = { owner: database.urlFor('owner', 'secret') };
  const envOf = (role) => ({ HERMES_CONFIG: file, HERMES_DB_URL: urls[role], DOCKER_CONFIG: dir });
  const hermes = (role, command, more = {}) =>
    run(process.execPath, [BIN, ...command.split(' ')], { env: { ...envOf(role), ...more } });
  async function json(role, command, code = 0, more = {}) {
    const result = await hermes(role, `--json ${command}`, more);
    if (result.code !== code)
      throw new Error(`${command} exited with ${result.code}:\n${result.stderr}${result.stdout}`);
    return JSON.parse(result.stdout);
  }

  const given = { gateway: 'from a variable', scanner: 'from a file' };
  writeFileSync(join(dir, 'password'), `${given.scanner}\n`);
  const { roles } = await json('owner', 'db roles', 0, {
    GATEWAY_DB_PASSWORD: given.gateway,
    SCANNER_DB_PASSWORD_FILE: join(dir, 'password'),
  });
  const passwords = roles.map(({ login, password }) => {
    const role = login.replace('hermes_', '');
    urls[role] = database.urlFor(login, password ?? given[role]);
    return password ?? given[role];
  });

  const log = [];
  const logger = createLogger({ format: 'json', level: 'warn' }, { write: (line) => log.push(JSON.parse(line)) });
  const configOf = (role) => configFrom({ ...settings, db: { url: urls[role] } });
  const gateway = await startGateway(await configOf('gateway'), logger);
  const worker = await startScanner(await configOf('scanner'), logger);
  const site = await startConsole(await configOf('reviewer'), logger);
  return {
    ...{ database, registry, dir, roles, passwords, log, site, envOf, configOf, hermes, json },
    startConsole: async (console) =>
      startConsole(await configFrom({ ...settings, console, db: { url: urls.reviewer } }), logger),
    start: (role, command) => startProcess(process.execPath, [BIN, ...command.split(' ')], { env: envOf(role) }),
    async pull(path) {
      const response = await fetch(`${gateway.url}/v2/corp/${path}`, { headers: { 'user-agent': 'runtime/1' } });
      await response.arrayBuffer();
      return response.status;
    },
    state: async ({ digest }) =>
      (await database.query('select state from manifests where digest = $1', [digest]))[0]?.state,
    metrics: async () => (await fetch(`http://${metrics}/metrics`)).text(),
    serverLog: () => serverLog.join(''),
    async stop() {
      await Promise.all([gateway.stop(), worker.stop(), site.stop()]);
      await Promise.all([registry.stop(), server.stop()]);
    },
  };
}
