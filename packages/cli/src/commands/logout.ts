import { loadConfig } from '@hermes/config';
import { HermesError } from '@hermes/core';
import { Args } from '@oclif/core';
import { HermesCommand } from '../base/command.ts';
import { InterruptedError } from '../base/failure.ts';
import { abortOnInterrupt } from '../base/session.ts';
import { forgetLogin, readLogins } from '../credentials/logins.ts';
import { clientWith, readServerUrl, revokeOwnToken } from '../credentials/server.ts';
import { alsoRevoked } from '../show/token.ts';

export default class Logout extends HermesCommand {
  static override summary = 'Revoke the token from hermes login, and forget it.';
  static override description =
    'The tokens that you made with it are revoked too. If the server cannot be reached, it is forgotten all the same, and the command exits 1.';
  static override examples = ['hermes logout'];
  static override args = {
    url: Args.string({
      description: "The console's URL. Otherwise api.url, or that of your last login.",
      ignoreStdin: true,
    }),
  };

  protected async execute(): Promise<object> {
    const { args, flags } = await this.parse(Logout);
    const config = await loadConfig({ path: flags.config });
    const { current, tokens } = readLogins();
    const url = args.url ? readServerUrl(args.url) : config.api.url || current;
    const token = url === null ? undefined : tokens.get(url);
    if (url === null || token === undefined) {
      const others = tokens.size === 0 ? '' : ` You have logins at: ${[...tokens.keys()].join(', ')}`;
      this.output.note(`You are not logged in${url === null ? '' : ` at ${url}`}.${others}`);
      return { url, revoked: [] };
    }

    forgetLogin(url);
    try {
      const client = clientWith({ url, token }, { config, progress: this.output, signal: abortOnInterrupt() });
      const revoked = await revokeOwnToken(client);
      this.output.print(`Logged out of ${url}.`, ...alsoRevoked(revoked));
      return { url, revoked };
    } catch (error) {
      if (!(error instanceof HermesError) || error instanceof InterruptedError) throw error;
      throw new HermesError(`the token is forgotten here, but was not revoked: ${error.message}`);
    }
  }
}
