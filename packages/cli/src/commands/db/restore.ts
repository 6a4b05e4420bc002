import { HermesError } from '@hermes/core';
import { type Losses, loadLosses, openBackup, openDatabase, restoreDatabase } from '@hermes/db';
import { Flags } from '@oclif/core';
import { HermesCommand } from '../../base/command.ts';
import { loadDatabaseConfig } from '../../base/database-config.ts';
import { backupArg, describeRows, FOR_TRANSFER, requireFileName } from '../../base/transfer.ts';
import { Prompts } from '../../terminal/prompts.ts';

export default class Restore extends HermesCommand {
  static override summary = "Replace the database's contents with a backup.";
  static override description =
    'It checks the whole file, asks before it replaces anything, migrates a backup of an older hermes, and audits it. It changes everything or nothing, and hermes may keep running. It creates the embedded database if there is none. Verdicts given since the backup are undone, so it lists the rejections and rescissions among them.';
  static override examples = ['hermes db restore hermes.backup'];
  static override args = { file: backupArg('A file that "hermes db backup" wrote.') };
  static override flags = {
    yes: Flags.boolean({ char: 'y', summary: 'Replace the contents without asking.' }),
    force: Flags.boolean({ summary: 'Restore a backup that does not pass the audit.' }),
  };

  protected async execute(): Promise<object> {
    const { args, flags } = await this.parse(Restore);
    const file = requireFileName(args.file);
    const config = await loadDatabaseConfig(flags.config);
    const signal = (await import('../../base/session.ts')).abortOnInterrupt();
    await using closing = new AsyncDisposableStack();
    const backup = closing.use(await this.output.during(`Checking ${file}`, () => openBackup(file, signal)));
    const { header, version, rows } = backup;
    const database = await openDatabase(config, { ...FOR_TRANSFER, create: true });
    closing.defer(database.close);
    const { description } = database.location;

    const losses = await loadLosses(database.db, header);
    this.output.present(`The backup is of ${header.created_at}, and has ${describeRows(rows)}.`, ...linesOf(losses));
    if (!losses.unused) {
      const prompts = new Prompts(this.output, { yes: flags.yes, signal });
      signal.addEventListener('abort', () => prompts.close());
      const agreed = await prompts.confirm(`Replace all that is in ${description}?`).finally(() => prompts.close());
      if (!agreed) throw new HermesError('nothing was restored; to replace the contents, answer YES or add --yes');
    }

    const { audit, passedOver, undone } = await this.output.during(`Restoring ${description}`, () =>
      restoreDatabase(database, backup, { force: flags.force, signal }),
    );
    this.output.print(`Restored ${describeRows(rows)}.`, `Head: ${audit.head ?? 'none'}`);
    if (passedOver.length > 0)
      this.output.warn(`These tables are not hermes's, and were left out: ${passedOver.join(', ')}`);
    if (undone.length > 0) {
      this.output.warn('These withdrawals are undone. Give again those that still hold:');
      this.output.note(...undone.map(lineOf));
    }
    if (config.ledger.witnesses.length > 0) {
      this.output.warn(
        'If the backup lacks entries that a witness has seen, set a new ledger.origin and give out its key.',
      );
    }
    const intact = audit.problemCount === 0;
    if (!intact) this.output.warn('The database does not pass an audit. For the causes: hermes audit verify');
    return {
      file,
      created_at: header.created_at,
      version,
      rows,
      head: audit.head,
      intact,
      undone_withdrawals: undone,
    };
  }
}

function linesOf({ entries, withdrawals }: Losses): string[] {
  if (entries === 0) return [];
  const lines = [`It lacks the latest ${entries} of this database's verdicts and pins.`];
  if (withdrawals.length > 0) lines.push('These withdrawals are among them, so their images may be served again:');
  return [...lines, ...withdrawals.map(lineOf)];
}

function lineOf({ type, registry, repository, tag, digest }: Losses['withdrawals'][number]): string {
  return `  ${type} ${registry}/${repository}${tag === null ? '' : `:${tag}`}${digest === null ? '' : `@${digest}`}`;
}
