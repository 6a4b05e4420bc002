import { loadConfig } from '@hermes/config';
import { HermesError, UsageError } from '@hermes/core';
import { copyDatabase, loadConnectedServices, openDatabase, verifyLedger } from '@hermes/db';
import { Flags } from '@oclif/core';
import { HermesCommand } from '../../base/command.ts';
import { loadDatabaseConfig } from '../../base/database-config.ts';
import { describeRows, FOR_TRANSFER } from '../../base/transfer.ts';

export default class Copy extends HermesCommand {
  static override summary = 'Copy the database into an empty one on another Postgres.';
  static override description =
    'This is the way from the embedded database to an external one, which may be an older version of Postgres. It copies one snapshot, all or nothing, changes nothing in the source, and then audits the copy. Roles are not copied.';
  static override examples = ['hermes db copy --to external.yaml'];
  static override flags = {
    to: Flags.string({
      summary: 'A configuration file whose db section names the target. HERMES_* variables do not apply to it.',
      helpValue: 'PATH',
      required: true,
    }),
    live: Flags.boolean({ summary: 'Copy although hermes is running. Later verdicts are not in it.' }),
  };

  protected async execute(): Promise<object> {
    const { flags } = await this.parse(Copy);
    const to = flags.to === '' ? null : await loadConfig({ path: flags.to, env: {} });
    if (!to?.db) throw new UsageError('--to needs a configuration file with a db section');

    const source = await openDatabase(await loadDatabaseConfig(flags.config), FOR_TRANSFER);
    await using closing = new AsyncDisposableStack();
    closing.defer(() => source.close());
    const running = flags.live ? [] : await loadConnectedServices(source.db);
    if (running.length > 0) {
      throw new HermesError(
        `${source.location.description} is in use by ${running.join(', ')}, so a verdict could be left behind; stop hermes first, or add --live`,
      );
    }
    const target = closing.adopt(await openDatabase(to, FOR_TRANSFER), (database) => database.close());
    const route = `${source.location.description} to ${target.location.description}`;
    const rows = await this.output.during(`Copying ${route}`, () => copyDatabase(source, target));
    const { head, problemCount } = await verifyLedger(target.db);
    this.output.print(`Copied ${describeRows(rows)}.`, `Head: ${head ?? 'none'}`);
    if (problemCount > 0) this.output.warn('The copy does not pass an audit. For the causes: hermes audit verify');
    return { rows, head, intact: problemCount === 0 };
  }
}
