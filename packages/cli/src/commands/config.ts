import { inspectConfig } from '@hermes/config/inspect';
import { Flags } from '@oclif/core';
import { HermesCommand } from '../base/command.ts';
import { checkPlaceholders, checkVariables } from '../doctor/settings.ts';
import { Table } from '../terminal/table.ts';
import { styled } from '../terminal/text.ts';

export default class ShowConfig extends HermesCommand {
  static override summary = 'Print the settings in force, and where each comes from.';
  static override description =
    'Reads the file and the HERMES_* variables as the services do, and needs no database. Secrets are shown as [hidden], and so are logins and queries in URLs, and the values in trivy.args that are not known to be harmless.';
  static override examples = ['hermes config', 'hermes config --changed --config hermes.yaml --json'];
  static override flags = { changed: Flags.boolean({ summary: 'Leave out the settings that nothing has set.' }) };

  protected async execute(): Promise<object> {
    const { flags } = await this.parse(ShowConfig);
    const { config, settings } = await inspectConfig({ path: flags.config });
    const shown = settings
      .filter(({ origin }) => !flags.changed || origin !== 'default')
      .map(({ key, value, origin }) => ({ key, value, origin }));
    // The value comes last, since one long list would push the origins off the screen.
    const rows = shown.map(({ key, value, origin }) => [
      key,
      origin === 'default' ? styled('dim', origin) : origin,
      textOf(value),
    ]);
    this.output.print(...new Table(['KEY', 'ORIGIN', 'VALUE']).lines(rows));
    const problems = [...checkVariables(), ...checkPlaceholders(settings)];
    const warnings = problems.map(({ detail, fix }) => `${detail}. ${fix}`);
    for (const warning of warnings) this.output.warn(warning);
    return { file: config.file, settings: shown, warnings };
  }
}

function textOf(value: unknown): string {
  if (value === null) return '(not set)';
  return typeof value === 'string' && value !== '' ? value : JSON.stringify(value);
}
