import { get } from 'node:http';
import type { Config } from '@hermes/config';
import { Flags } from '@oclif/core';
import { HermesCommand } from '../base/command.ts';
import { loadDatabaseConfig } from '../base/database-config.ts';

export default class Console extends HermesCommand {
  static override summary =
    'Print a link that signs you in to the review console, and run the console if none is running.';
  static override description =
    `The link works once, within 10 minutes, and signs you in as a reviewer. With OIDC there is no link: the console's address is printed.

With console.url set, the console is taken to run there. Otherwise, if nothing answers at console.addr (127.0.0.1:8081 when that is not set), this command runs the console until Ctrl-C, with its log on stderr.`;
  static override examples = [
    'hermes console',
    { description: 'Run it here, whatever console.url says:', command: 'hermes console --serve' },
  ];
  static override flags = {
    serve: Flags.boolean({ summary: 'Always run the console; or with --no-serve, never.', allowNo: true }),
  };

  protected async execute(): Promise<void> {
    const { flags } = await this.parse(Console);
    const config = await loadDatabaseConfig(flags.config);
    const { consoleUrl, DEFAULT_CONSOLE_ADDRESS, startConsole } = await import('@hermes/console');
    const local = consoleUrl(config.console.addr ?? DEFAULT_CONSOLE_ADDRESS);
    const serve = flags.serve ?? (config.console.url === '' && !(await answers(local)));
    if (!serve) return this.invite(config, flags, config.console.url || local);

    const { stopRequested } = await import('@hermes/config/service');
    const { createLogger } = await import('@hermes/config/logger');
    const stopping = stopRequested();
    const running = await startConsole(config, createLogger(config.log, process.stderr));
    try {
      await this.invite(config, flags, running.url);
      this.output.note(`The console runs at ${running.url} until you press Ctrl-C.`);
      await stopping;
    } finally {
      await running.stop();
    }
  }

  private async invite(config: Config, flags: { config?: string | undefined }, url: string): Promise<void> {
    const { createSignInLink } = await import('@hermes/console');
    const link = config.console.oidc
      ? null
      : await this.withDatabase(flags, async (session) => {
          await session.requireReviewer();
          const { db, caller } = await session.direct.context();
          return createSignInLink(db, url, caller.actor.name);
        });
    this.output.note(link ? 'Open this link to sign in. It works once, within 10 minutes:' : 'Sign in with OIDC at:');
    this.output.print(link ?? url);
    this.output.document({ url, sign_in_link: link });
  }
}

/** A gateway has a `/healthz` too, but only the console's comes with a content security policy. */
function answers(url: string): Promise<boolean> {
  return new Promise((resolve) => {
    get(`${url}/healthz`, { agent: false, signal: AbortSignal.timeout(5000) }, (response) =>
      resolve(response.resume().statusCode === 200 && 'content-security-policy' in response.headers),
    ).on('error', () => resolve(false));
  });
}
