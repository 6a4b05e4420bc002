import { formatCacheLocation } from '@hermes/core';
import { countApproved, countCopies } from '@hermes/db';
import { configuredCache } from '@hermes/review';
import { HermesCommand } from '../base/command.ts';
import type { Session } from '../base/session.ts';
import { Table } from '../terminal/table.ts';

interface Row {
  readonly name: string;
  readonly kind: 'listed' | 'trusted' | 'cache';
  readonly from: 'configuration' | 'database';
  readonly images: number;
}

export default class Registries extends HermesCommand {
  static override summary = 'List the hosts that hermes may dial at private addresses, and its cache locations.';
  static override description =
    `A host is listed in the configuration, or trusted because a person approved an image there. IMAGES counts a host's approved images, and a cache location's copies.

"hermes registries forget" removes what is in the database.`;
  static override examples = ['hermes registries'];

  protected async execute(): Promise<object> {
    const { flags } = await this.parse(Registries);
    return this.withSession(flags, async (session) => {
      const rows = await loadRows(session);
      const cells = rows.map(({ name, kind, from, images }) => [name, kind, from, `${images}`]);
      if (rows.length === 0) this.output.note('No registry is listed or trusted, and there is no cache location.');
      else this.output.print(...new Table(['NAME', 'KIND', 'FROM', 'IMAGES']).lines(cells));
      return rows;
    });
  }
}

async function loadRows(session: Session): Promise<Row[]> {
  const { db, config } = session;
  const { trusted, caches } = await session.directory();
  const rows: Row[] = [];
  for (const { host } of config.registries) {
    rows.push({ name: host, kind: 'listed', from: 'configuration', images: await countApproved(db, host) });
  }
  for (const host of trusted) {
    rows.push({ name: host, kind: 'trusted', from: 'database', images: await countApproved(db, host) });
  }
  const configured = configuredCache(config);
  for (const cache of configured === null ? caches : [configured, ...caches]) {
    const from = cache === configured ? 'configuration' : 'database';
    rows.push({ name: formatCacheLocation(cache), kind: 'cache', from, images: await countCopies(db, cache) });
  }
  return rows.sort((a, b) => a.name.localeCompare(b.name));
}
