import { setMaxListeners } from 'node:events';
import type { Config, Logger, Service } from '@hermes/config';
import { openDatabase } from '@hermes/db';
import { podNamingOf } from '../naming.ts';
import { watchCluster } from './watcher.ts';

/** A cluster that cannot be read does not stop the service: `hermes running` shows why. */
export async function startInventory(config: Config, logger: Logger): Promise<Service> {
  // Connections of its own, so that storing a large cluster holds up no review.
  const database = await openDatabase(config, { name: 'hermes-inventory', connections: 4, timeout: 20_000 });
  const stopping = new AbortController();
  setMaxListeners(0, stopping.signal);
  const common = { db: database.db, naming: podNamingOf(config), signal: stopping.signal };
  const watchers = config.inventory.clusters.map((cluster) =>
    watchCluster({ ...common, cluster, logger: logger.child({ cluster: cluster.name }) }),
  );
  return {
    async stop() {
      stopping.abort();
      await Promise.all(watchers);
      await database.close();
    },
  };
}
