import { getTreeHead } from '@hermes/api/operations/ledger';
import { readSigner, signCheckpoint } from '@hermes/ledger';
import { HermesCommand } from '../../base/command.ts';

export default class Checkpoint extends HermesCommand {
  static override summary = 'Print a signed checkpoint of the whole record.';
  static override description =
    'It is a C2SP signed note with ledger.origin, the number of entries and the root of their Merkle tree, signed here with ledger.key_file. It is sent to nobody. Keep it outside the database, and give it to "hermes audit verify --checkpoint".';
  static override examples = ['hermes audit checkpoint > checkpoint.txt'];

  protected async execute(): Promise<object> {
    const { flags } = await this.parse(Checkpoint);
    return this.withSession(flags, async ({ api, config }) => {
      const signer = readSigner(config.ledger);
      const origin = signer.key.name;
      const { size, root } = await api.call(getTreeHead, { origin });
      const { note } = signCheckpoint(signer, size, Buffer.from(root, 'base64'));
      if (!this.output.json) await this.output.stream(note);
      return { origin, size, root, checkpoint: note };
    });
  }
}
