import { proveImage } from '@hermes/api/operations/ledger';
import type { Config } from '@hermes/config';
import { formatImage, HermesError } from '@hermes/core';
import { formatProof, type ProofDraft, parseCheckpoint, readSigner, signCheckpoint } from '@hermes/ledger';
import { Args, Flags } from '@oclif/core';
import { HermesCommand } from '../../base/command.ts';
import { resolveName } from '../../images/name.ts';
import { writeWhole } from '../../reports/files.ts';

export default class Prove extends HermesCommand {
  static override summary = 'Write a proof of who approved an image, and what its tag is pinned to.';
  static override description =
    'The proof holds those entries of the record, their inclusion proofs, and a checkpoint with its cosignatures and Rekor\'s receipt. Anyone who has the keys can verify it with "hermes audit check". If no worker has signed a checkpoint since the approval, it signs one with ledger.key_file, which no witness has seen.';
  static override examples = ['hermes audit prove quay.io/cilium/cilium:v1.18.6 -o cilium.proof'];
  static override args = {
    image: Args.string({ description: 'An approved image, by tag or digest.', required: true }),
  };
  static override flags = {
    output: Flags.string({ char: 'o', summary: 'The file to write. Otherwise standard output.', helpValue: 'FILE' }),
  };

  protected async execute(): Promise<object | undefined> {
    const { args, flags } = await this.parse(Prove);
    return this.withSession(flags, async (session) => {
      const { ledger } = session.config;
      const image = await resolveName(session, args.image);
      const draft = await session.api.call(proveImage, {
        image,
        ...(ledger.origin !== '' && { origin: ledger.origin }),
      });
      const checkpoint = draft.checkpoint ?? signHead(ledger, draft);
      const { origin, size, signatures } = parseCheckpoint(checkpoint);
      const cosigners = signatures.slice(1).map(({ name }) => name);
      const missing = [
        ...ledger.witnesses
          .filter(({ key }) => !cosigners.includes(key.name))
          .map(({ key }) => `the cosignature of ${key.name}`),
        ...(ledger.rekor.url !== '' && draft.rekor === null ? ["Rekor's receipt"] : []),
      ];
      if (missing.length > 0) {
        this.output.warn(`The proof lacks ${missing.join(', ')}. Try again after a worker's next checkpoint.`);
      }

      const file = formatProof({ ...draft, checkpoint });
      if (flags.output === undefined) return void (await this.output.stream(file));
      await writeWhole(flags.output, Buffer.from(file));
      const { digest } = draft;
      this.output.print(`Wrote the proof of ${formatImage({ ...image, digest })} to ${flags.output}.`);
      return { file: flags.output, digest, origin, size, cosigned_by: cosigners, anchored: draft.rekor !== null };
    });
  }
}

function signHead(ledger: Config['ledger'], { head }: ProofDraft): string {
  if (ledger.key_file === '') {
    throw new HermesError(
      'no checkpoint covers this approval yet. A worker that has ledger.origin and ledger.key_file signs one every ledger.interval',
    );
  }
  return signCheckpoint(readSigner(ledger), head.size, Buffer.from(head.root, 'base64')).note;
}
