import { ROLES } from '@hermes/api';
import { createToken } from '@hermes/api/operations/tokens';
import { parseExpiry, parseTokenName, timeText } from '@hermes/core';
import { Args, Flags } from '@oclif/core';
import { HermesCommand } from '../../base/command.ts';
import { patternsText, tokenJson } from '../../show/token.ts';

const REPEATED = { multiple: true, multipleNonGreedy: true } as const;

export default class TokenCreate extends HermesCommand {
  static override summary = 'Make a token for the API, and print it.';
  static override description =
    'Only its hash is stored, so it is shown once. Made through the API, it sees no more and lasts no longer than your own token, and is revoked with it.';
  static override examples = ["hermes token create --role ci --match 'quay.io/shop/*' shop-pipeline"];
  static override args = {
    name: Args.string({ description: 'The record shows it as token:NAME.', required: true, ignoreStdin: true }),
  };
  static override flags = {
    role: Flags.option({
      summary: 'A viewer reads, ci also scans, and a reviewer also gives verdicts.',
      options: ROLES,
      required: true,
    })(),
    expires: Flags.string({ summary: 'A duration or a date. Otherwise 90d.', helpValue: 'D' }),
    match: Flags.string({
      summary: 'It sees only this registry/repository, with * for anything. May repeat.',
      helpValue: 'PATTERN',
      ...REPEATED,
    }),
    group: Flags.string({
      summary:
        "A group that its holder is in, for approval rules. Only with the owner's or the console's database login. May repeat.",
      helpValue: 'GROUP',
      ...REPEATED,
    }),
  };

  protected async execute(): Promise<object> {
    const { args, flags } = await this.parse(TokenCreate);
    const name = parseTokenName(args.name);
    const expires = flags.expires === undefined ? undefined : parseExpiry(flags.expires);
    return this.withSession(flags, async ({ api }) => {
      const wanted = { name, role: flags.role, expires, match: flags.match, groups: flags.group };
      const { secret, token } = await api.call(createToken, wanted);
      this.output.note(
        `Made ${name}, with the role ${token.role} for ${patternsText(token.patterns)}. It expires at ${timeText(token.expiresAt)}, and is shown only now.`,
      );
      this.output.print(secret);
      return { token: secret, ...tokenJson(token) };
    });
  }
}
