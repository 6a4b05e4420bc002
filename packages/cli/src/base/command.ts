import { Command, Flags } from '@oclif/core';
import { Output, wantsJson } from '../terminal/output.ts';
import type { Session } from './session.ts';

/**
 * A command parses its arguments, prints its result with `output.print`, and returns the same as a value, which is
 * the document for `--json`. It throws to fail, and sets `process.exitCode` for a result that is not a success.
 */
export abstract class HermesCommand extends Command {
  static override baseFlags = {
    config: Flags.string({
      summary: 'The configuration file. Otherwise HERMES_CONFIG, or /etc/hermes.yaml if it exists.',
      helpValue: 'PATH',
      helpGroup: 'GLOBAL',
    }),
    json: Flags.boolean({ summary: 'Print one JSON document, also for an error.', helpGroup: 'GLOBAL' }),
  };

  protected readonly output: Output = new Output(wantsJson(this.argv));

  protected abstract execute(): Promise<unknown>;

  override async run(): Promise<void> {
    const document = await this.execute();
    if (document !== undefined) this.output.document(document);
  }

  /** Runs `work` with the configuration and the database, and cleans up after it, also on Ctrl-C. */
  protected async withSession<Result>(
    flags: { config?: string | undefined; yes?: boolean },
    work: (session: Session) => Promise<Result>,
  ): Promise<Result> {
    const { runSession } = await import('./session.ts');
    return runSession({ path: flags.config, yes: flags.yes ?? false, output: this.output }, work);
  }

  /** The same for a command that only the database can serve. A login at some server does not get in its way. */
  protected async withDatabase<Result>(
    flags: { config?: string | undefined },
    work: (session: Session) => Promise<Result>,
  ): Promise<Result> {
    const { runSession } = await import('./session.ts');
    return runSession({ path: flags.config, yes: false, output: this.output, direct: true }, work);
  }

  /** `main` reports every failure, in one way. */
  protected override catch(error: Error): Promise<never> {
    return Promise.reject(error);
  }
}
