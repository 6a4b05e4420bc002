import type { Config, Logger, Service } from '@hermes/config';
import { Flags } from '@oclif/core';
import { HermesCommand } from '../base/command.ts';
import { loadDatabaseConfig } from '../base/database-config.ts';
import { systemUser } from '../base/system-user.ts';
import { type Running, welcome } from '../show/welcome.ts';

export default class Serve extends HermesCommand {
  static override summary = 'Run the gateway, with a scanner worker beside it.';
  static override description =
    `Migrates the database first, and creates the embedded one if no other is configured. As the database's owner, it stores approval_rules. With console.addr set, it runs the review console too, with admission.addr the admission webhook, and with inventory.clusters the inventory.

The log goes to stdout. With --json it goes to stderr, and stdout has one document with the addresses.`;
  static override examples = [
    { description: 'Everything in one process:', command: 'hermes serve' },
    { description: 'With workers that run elsewhere:', command: 'hermes serve --no-scanner --config hermes.yaml' },
  ];
  static override flags = { 'no-scanner': Flags.boolean({ summary: 'Run no scanner worker.' }) };

  protected async execute(): Promise<void> {
    const { flags } = await this.parse(Serve);
    const { stopRequested } = await import('@hermes/config/service');
    const stopping = stopRequested();
    const config = await loadDatabaseConfig(flags.config);
    const { createLogger } = await import('@hermes/config/logger');
    const logger = createLogger(config.log, flags.json ? process.stderr : undefined);

    const { loadLogin, openDatabase, storeAliases } = await import('@hermes/db');
    // Held to the end, which keeps the embedded database up while the services stop.
    const database = await openDatabase(config, { create: true, name: 'hermes-serve', connections: 1 });
    const services: Service[] = [];
    try {
      // A gateway's own login may not write them.
      if ((await loadLogin(database.db)).mayStore) await storeAliases(database.db, config.aliases);
      const { adoptApprovalRules } = await import('@hermes/review');
      const change = await adoptApprovalRules(database.db, config, { source: 'cli', name: systemUser() });
      if (change !== null) logger.warn({ file: config.file }, change);
      const started = await startServices(config, logger, services, { scanner: !flags['no-scanner'] });
      const running = { ...started, database: database.location.description };
      this.output.note(...welcome(config, running));
      this.output.document({
        url: running.url,
        console_url: running.consoleUrl,
        admission_url: running.admissionUrl,
        scanner: running.scanner,
      });
      await stopping;
    } finally {
      for (const service of services) {
        await service.stop().catch((error: unknown) => logger.error({ error }, 'a service did not stop cleanly'));
      }
      await database.close();
      await new Promise((resolve) => logger.flush(resolve));
    }
  }
}

/** Each joins `services` as it starts, so that a later failure stops it. The gateway is first, to stop first. */
async function startServices(
  config: Config,
  logger: Logger,
  services: Service[],
  { scanner }: { scanner: boolean },
): Promise<Omit<Running, 'database'>> {
  const gateway = await (await import('@hermes/gateway')).startGateway(config, logger);
  services.push(gateway);
  const pages = config.console.addr && (await (await import('@hermes/console')).startConsole(config, logger));
  if (pages) services.push(pages);
  const usesKubernetes = config.admission.addr !== null || config.inventory.clusters.length > 0;
  const admission = usesKubernetes ? await (await import('@hermes/admission')).startAdmission(config, logger) : null;
  if (admission) services.push(admission);
  if (scanner) services.push(await (await import('@hermes/scanner')).startScanner(config, logger, gateway.offerBlob));
  // With no terminal, stderr is likely a log, whose readers must not become reviewers.
  const signInLink = pages && process.stderr.isTTY ? await pages.signInLink() : null;
  return {
    url: gateway.url,
    scanner,
    consoleUrl: pages?.url ?? null,
    admissionUrl: admission?.url ?? null,
    signInLink,
  };
}
