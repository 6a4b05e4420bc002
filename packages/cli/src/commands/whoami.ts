import { getCaller } from '@hermes/api/operations/tokens';
import { findApi } from '../base/api-credentials.ts';
import { HermesCommand } from '../base/command.ts';
import { callerJson, callerText } from '../show/token.ts';

export default class WhoAmI extends HermesCommand {
  static override summary = 'Say which hermes your commands reach, and as whom.';
  static override examples = ['hermes whoami'];

  protected async execute(): Promise<object> {
    const { flags } = await this.parse(WhoAmI);
    return this.withSession(flags, async ({ api, config }) => {
      const caller = await api.call(getCaller, {});
      const url = (await findApi(config))?.url ?? null;
      this.output.print(callerText(caller, url));
      return callerJson(caller, url);
    });
  }
}
