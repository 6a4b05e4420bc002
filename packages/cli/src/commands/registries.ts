import { listRegistries } from '@hermes/api/operations/registries';
import { HermesCommand } from '../base/command.ts';
import { Table } from '../terminal/table.ts';

export default class Registries extends HermesCommand {
  static override summary = 'List the hosts that hermes may dial at private addresses, and its cache locations.';
  static override description =
    `A host is listed in the configuration, or trusted because a person approved an image there. IMAGES counts a host's approved images, and a cache location's copies.

"hermes registries forget" removes what is in the database.`;
  static override examples = ['hermes registries'];

  protected async execute(): Promise<object> {
    const { flags } = await this.parse(Registries);
    return this.withSession(flags, async (session) => {
      const rows = await session.all((paging) => session.api.call(listRegistries, paging));
      const cells = rows.map(({ name, kind, from, images }) => [name, kind, from, `${images}`]);
      if (rows.length === 0) this.output.note('No registry is listed or trusted, and there is no cache location.');
      else this.output.print(...new Table(['NAME', 'KIND', 'FROM', 'IMAGES']).lines(cells));
      return rows.map(({ name, kind, from, images }) => ({ name, kind, from, images }));
    });
  }
}
