import { checkVexFiles } from '@hermes/api/diagnosis/exploits';
import { broken, type Result } from '@hermes/api/diagnosis/result';
import { checkSigners } from '@hermes/api/diagnosis/signers';
import type { Config } from '@hermes/config';
import { inspectConfig, type Setting } from '@hermes/config/inspect';
import { HermesError } from '@hermes/core';
import { findApi } from '../base/api-credentials.ts';
import { HermesCommand } from '../base/command.ts';
import { EXIT, InterruptedError } from '../base/failure.ts';
import { checkConfiguration } from '../doctor/configuration.ts';
import { checkDatabase } from '../doctor/database.ts';
import { checkGateway } from '../doctor/gateway.ts';
import { checkRegistries } from '../doctor/registries.ts';
import { checkServer } from '../doctor/server.ts';
import { checkPlaceholders, checkVariables } from '../doctor/settings.ts';
import { checkTrivy } from '../doctor/trivy.ts';
import { Table } from '../terminal/table.ts';
import { styled } from '../terminal/text.ts';

interface Loaded {
  readonly config: Config;
  readonly settings: Setting[];
}

const COLOURS = { ok: 'green', warning: 'yellow', broken: 'red' } as const;

export default class Doctor extends HermesCommand {
  static override summary = 'Check the set-up, and say how to mend it.';
  static override description =
    "Checks the configuration and the HERMES_* variables, the gateway at server.addr and server.url, the database, the workers, trivy and its database's age, the VEX files, the signers' keys, the age of KEV and EPSS, the record's checkpoints, the size of each cache, the listed registries, and what is left of Docker Hub's quota. It dials no other registry. Over the API it checks the token and, for a reviewer, what the server knows of the services. Exits 1 if something is broken; a warning does not count.";
  static override examples = ['hermes doctor'];

  protected async execute(): Promise<object> {
    const { flags } = await this.parse(Doctor);
    const checks = await this.output.during('Checking', () =>
      inspectConfig({ path: flags.config }).then((loaded) => this.#examine(loaded, flags), unreadable),
    );
    const rows = checks.flatMap(({ status, check, detail, fix }) => [
      [styled(COLOURS[status], status), check, detail],
      ...(fix === null ? [] : [['', '', fix]]),
    ]);
    this.output.print(...new Table().lines(rows));
    const healthy = checks.every(({ status }) => status !== 'broken');
    if (!healthy) process.exitCode = EXIT.failed;
    return { healthy, checks };
  }

  async #examine(loaded: Loaded, flags: { config?: string | undefined }): Promise<Result[]> {
    const remote = await findApi(loaded.config)
      .then((server) => server && this.withSession(flags, (session) => checkServer(session, server.url)))
      .catch(unusableServer);
    return remote === null
      ? examineHere(loaded)
      : [...checkVariables(), ...checkPlaceholders(loaded.settings), ...remote];
  }
}

async function examineHere({ config, settings }: Loaded): Promise<Result[]> {
  const [{ results, workerScans }, registries, gateway] = await Promise.all([
    checkDatabase(config),
    checkRegistries(config),
    checkGateway(config),
  ]);
  return [
    ...(await checkConfiguration(config)),
    ...checkVariables(),
    ...checkPlaceholders(settings),
    ...gateway,
    ...checkVexFiles(config),
    ...checkSigners(config),
    ...results,
    ...(await checkTrivy(config, workerScans)),
    ...registries,
  ];
}

function unusableServer(error: unknown): Result[] {
  if (!(error instanceof HermesError) || error instanceof InterruptedError) throw error;
  return [broken('api', error.message, 'Check api.url and the token, or run "hermes login URL".')];
}

function unreadable(error: unknown): Result[] {
  if (!(error instanceof HermesError)) throw error;
  return [
    broken('configuration', error.message, 'Correct it and run this again: the other checks depend on it.'),
    ...checkVariables(),
  ];
}
