import { backUpDatabase, openDatabase } from '@hermes/db';
import { HermesCommand } from '../../base/command.ts';
import { loadDatabaseConfig } from '../../base/database-config.ts';
import { backupArg, describeRows, FOR_TRANSFER, requireFileName } from '../../base/transfer.ts';

export default class Backup extends HermesCommand {
  static override summary = 'Write the database to a file.';
  static override description =
    'It writes one snapshot of the embedded or an external database, while hermes runs or not, and does not migrate it. The file appears once it is whole, and only its owner can read it. It replaces an earlier backup of that name, and no other file.';
  static override examples = ['hermes db backup hermes.backup'];
  static override args = { file: backupArg('The file to write.') };

  protected async execute(): Promise<object> {
    const { args, flags } = await this.parse(Backup);
    const file = requireFileName(args.file);
    const { abortOnInterrupt } = await import('../../base/session.ts');
    // A backup that is taken before an upgrade must not be the upgrade.
    const database = await openDatabase(await loadDatabaseConfig(flags.config), { ...FOR_TRANSFER, migrate: false });
    const { header, rows } = await this.output
      .during(`Backing up ${database.location.description}`, () => backUpDatabase(database, file, abortOnInterrupt()))
      .finally(database.close);
    this.output.print(`Wrote ${describeRows(rows)} to ${file}.`, `Head: ${header.head ?? 'none'}`);
    return { file, created_at: header.created_at, version: header.migrations.at(-1), rows, head: header.head };
  }
}
