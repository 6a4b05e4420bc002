import { loadConfig } from '@hermes/config';
import { HermesError } from '@hermes/core';
import { askLocalGateway, localUrl } from '../base/ask-gateway.ts';
import { HermesCommand } from '../base/command.ts';

export default class Health extends HermesCommand {
  static override summary = 'Ask the gateway at server.addr whether it is alive.';
  static override description = 'Exits 0 if /healthz answers, and 1 if not. It needs no database.';
  static override examples = ['hermes health', 'hermes health --config hermes.yaml --json'];

  protected async execute(): Promise<object> {
    const { flags } = await this.parse(Health);
    const url = `${localUrl((await loadConfig({ path: flags.config })).server)}/healthz`;
    const { status } = await askLocalGateway(url);
    if (status !== 200) throw new HermesError(`${url} answered ${status}`);
    this.output.print('ok');
    return { status: 'ok', url };
  }
}
