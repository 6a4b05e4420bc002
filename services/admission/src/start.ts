import { X509Certificate } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import type { Config, ListenAddress, Logger, Service } from '@hermes/config';
import { listenOn } from '@hermes/config/listen';
import { HermesError, messageOf } from '@hermes/core';
import { type Database, openDatabase } from '@hermes/db';
import { collectBuffersWithHeap } from '@hermes/registry';
import { findRuleWarnings, nodePlatforms } from '@hermes/review';
import { createMetrics, type Metrics } from './metrics.ts';
import { platformsOf } from './pods/platforms.ts';
import { healthRoutes, listenerFor, metricsRoutes, webhookRoutes } from './routes.ts';
import { Demand } from './webhook/demand.ts';
import { Gate } from './webhook/gate.ts';

export interface RunningAdmission extends Service {
  /** Null with no `admission.addr`. */
  readonly url: string | null;
  readonly metricsUrl: string | null;
}

const DATABASE_TIMEOUT_MS = 3000;

export async function startAdmission(config: Config, logger: Logger): Promise<RunningAdmission> {
  const { addr, metrics_addr } = config.admission;
  collectBuffersWithHeap();
  // Parts are stopped in the reverse of the order in which they start, also when a later one fails to.
  await using parts = new AsyncDisposableStack();
  const database = await openDatabase(config, {
    name: 'hermes-admission',
    connections: 6,
    timeout: DATABASE_TIMEOUT_MS,
  });
  parts.defer(() => database.close());
  for (const { message, fix } of await findRuleWarnings(database.db, config)) logger.warn({ fix }, message);
  const metrics = createMetrics(config, database.db);
  if (config.inventory.clusters.length > 0) {
    // Kubernetes's client takes a while to load, so that is done before any review can wait for it.
    const inventory = await (await import('./inventory/start.ts')).startInventory(config, logger);
    parts.defer(() => inventory.stop());
  }

  let metricsUrl: string | null = null;
  if (metrics_addr !== null) {
    const listener = listenerFor({ ...healthRoutes(database.db), ...metricsRoutes(metrics) }, logger);
    const server = await listenOn({ key: 'admission.metrics_addr', address: metrics_addr }, listener);
    parts.defer(() => server.drain());
    metricsUrl = server.url;
  }
  const url = addr && (await startWebhook(addr, { config, logger, database, metrics, parts }));

  const running = parts.move();
  return { url, metricsUrl, stop: () => running.disposeAsync() };
}

interface Parts {
  readonly config: Config;
  readonly logger: Logger;
  readonly database: Database;
  readonly metrics: Metrics;
  readonly parts: AsyncDisposableStack;
}

async function startWebhook(
  address: ListenAddress,
  { config, logger, database, metrics, parts }: Parts,
): Promise<string> {
  const { tls, mode } = config.admission;
  const cluster = nodePlatforms(config);
  // Connections of its own, so that no review that only reads waits behind its writes.
  const writer = await openDatabase(config, { name: 'hermes-admission', connections: 3, timeout: DATABASE_TIMEOUT_MS });
  parts.defer(() => writer.close());
  await writer.jobs.preload();
  const demand = new Demand(config, writer, logger);
  parts.defer(() => demand.close());
  const gate = new Gate(config, database);
  const routes = webhookRoutes({
    config,
    logger,
    metrics,
    gate,
    demand,
    platformsOf: ({ spec }) => platformsOf(spec, cluster),
  });
  const server = await listenOn(
    {
      key: 'admission.addr',
      address,
      tls: {
        key: 'admission.tls',
        files: tls,
        clientCa: tls.client_ca === '' ? undefined : await readAuthorities(tls.client_ca),
        logger,
        onLoad: ({ validUntil }) => metrics.certificate(validUntil),
      },
    },
    listenerFor({ ...routes, ...healthRoutes(database.db) }, logger),
  );
  parts.defer(() => server.drain());
  logger.info({ url: server.url, mode }, 'the admission webhook is listening');
  if (mode === 'warn') logger.warn('admission.mode is warn: pods with unapproved images are admitted');
  else if (config.server.mode === 'audit')
    logger.warn('server.mode is audit, but pods are still denied: set admission.mode to warn');
  return server.url;
}

async function readAuthorities(file: string): Promise<string> {
  try {
    const pem = await readFile(file, 'utf8');
    // TLS would take a file with no certificate, and refuse every client.
    new X509Certificate(pem);
    return pem;
  } catch (error) {
    throw new HermesError(`Cannot use admission.tls.client_ca: ${messageOf(error)}`);
  }
}
