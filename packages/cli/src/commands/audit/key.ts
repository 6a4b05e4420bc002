import { createPublicKey } from 'node:crypto';
import { loadConfig } from '@hermes/config';
import { anchoringKeyOf, readSigner } from '@hermes/ledger';
import { HermesCommand } from '../../base/command.ts';

export default class Key extends HermesCommand {
  static override summary = 'Print the verifier key that witnesses and auditors need.';
  static override description =
    'It is the public half of ledger.key_file, under the name ledger.origin. With --json it also prints the public key that signs the entries in Rekor. It needs no database.';
  static override examples = ['hermes audit key'];

  protected async execute(): Promise<object> {
    const { flags } = await this.parse(Key);
    const signer = readSigner((await loadConfig({ path: flags.config })).ledger);
    this.output.print(signer.key.text);
    return {
      origin: signer.key.name,
      verifier_key: signer.key.text,
      anchoring_key: createPublicKey(anchoringKeyOf(signer)).export({ type: 'spki', format: 'pem' }),
    };
  }
}
