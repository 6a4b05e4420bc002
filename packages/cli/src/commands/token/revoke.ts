import { revokeToken } from '@hermes/api/operations/tokens';
import { parseTokenName } from '@hermes/core';
import { Args } from '@oclif/core';
import { HermesCommand } from '../../base/command.ts';
import { alsoRevoked } from '../../show/token.ts';

export default class TokenRevoke extends HermesCommand {
  static override summary = 'Revoke a token at once, and those that were made with it.';
  static override examples = ['hermes token revoke shop-pipeline'];
  static override args = {
    name: Args.string({ description: 'As hermes token list shows it.', required: true, ignoreStdin: true }),
  };

  protected async execute(): Promise<object> {
    const { args, flags } = await this.parse(TokenRevoke);
    const name = parseTokenName(args.name);
    return this.withSession(flags, async ({ api }) => {
      const { revoked } = await api.call(revokeToken, { name });
      this.output.print(`Revoked ${name}.`, ...alsoRevoked(revoked));
      return { revoked };
    });
  }
}
