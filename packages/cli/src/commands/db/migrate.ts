import { openDatabase, upgradeDatabase } from '@hermes/db';
import { HermesCommand } from '../../base/command.ts';
import { loadDatabaseConfig } from '../../base/database-config.ts';
import { adoptRules } from '../../base/rules.ts';

export default class Migrate extends HermesCommand {
  static override summary = 'Bring the database up to date.';
  static override description =
    'Any hermes process that owns the database does this as it starts. Run it as the owner before services that use the roles, and after a restore. It renews the rights of the roles too, and stores approval_rules.';
  static override examples = ['hermes db migrate --config owner.yaml'];

  protected async execute(): Promise<object> {
    const { flags } = await this.parse(Migrate);
    const config = await loadDatabaseConfig(flags.config);
    const { description, version, applied } = await upgradeDatabase(config);
    this.output.print(...applied.map((name) => `Applied ${name}`), `Up to date: ${description} is at ${version}.`);
    const { db, close } = await openDatabase(config, { name: 'hermes-cli', connections: 1 });
    await adoptRules(db, config, this.output).finally(close);
    return { version, applied };
  }
}
