import { listTokens } from '@hermes/api/operations/tokens';
import { timeText } from '@hermes/core';
import { Flags } from '@oclif/core';
import { HermesCommand } from '../../base/command.ts';
import { patternsText, tokenJson } from '../../show/token.ts';
import { Table } from '../../terminal/table.ts';

export default class TokenList extends HermesCommand {
  static override summary = 'List the tokens that you may revoke.';
  static override examples = ['hermes token list'];
  static override flags = { all: Flags.boolean({ summary: 'Also those that expired or were revoked.' }) };

  protected async execute(): Promise<object> {
    const { flags } = await this.parse(TokenList);
    return this.withSession(flags, async (session) => {
      const tokens = await session.all((paging) => session.api.call(listTokens, { all: flags.all, ...paging }));
      const rows = tokens.map(({ name, role, state, maker, expiresAt, usedAt, patterns }) => [
        ...[name, role, state, maker],
        ...[timeText(expiresAt), usedAt === null ? 'never' : timeText(usedAt), patternsText(patterns)],
      ]);
      if (rows.length === 0) this.output.note(`There is no ${flags.all ? '' : 'active '}token.`);
      else this.output.print(...new Table(['NAME', 'ROLE', 'STATE', 'MADE BY', 'EXPIRES', 'USED', 'SEES']).lines(rows));
      return tokens.map(tokenJson);
    });
  }
}
