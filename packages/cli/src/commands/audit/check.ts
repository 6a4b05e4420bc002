import { createReadStream } from 'node:fs';
import { loadConfig } from '@hermes/config';
import type { Aliases } from '@hermes/core';
import { DOCKER_HUB, HermesError, type ImageName, parseImage, placeIn, printableLine, UsageError } from '@hermes/core';
import { type CheckedProof, checkProof, parseProof, requireImage, VerificationError } from '@hermes/ledger';
import { Args, Flags } from '@oclif/core';
import { keyFlags } from '../../audit/flags.ts';
import { CAVEAT, hasExpired, proofJson, proofLines } from '../../audit/show-proof.ts';
import { missingKeyError, readTrust } from '../../audit/trust.ts';
import { HermesCommand } from '../../base/command.ts';
import { EXIT } from '../../base/failure.ts';
import { causeOf } from '../../reports/files.ts';
import { styled } from '../../terminal/text.ts';

const MAX_PROOF_SIZE = 64 * 2 ** 20;

export default class Check extends HermesCommand {
  static override summary = 'Verify a proof, with no database and no network.';
  static override description =
    'It believes only the keys that you give it, by flag or in the ledger section. Exits 3 if the proof does not hold. A proof shows that an approval was given, and cannot know of a later withdrawal.';
  static override examples = [
    'hermes audit check cilium.proof --key "$(cat hermes.vkey)" --witness "$(cat witness.vkey)" --image quay.io/cilium/cilium:v1.18.6',
  ];
  static override args = {
    file: Args.string({
      description: 'What "hermes audit prove" wrote, or - for standard input.',
      required: true,
      ignoreStdin: true,
    }),
  };
  static override flags = {
    ...keyFlags,
    witness: Flags.string({
      summary: 'The verifier key of a witness that must have cosigned. Otherwise ledger.witnesses.',
      helpValue: 'KEY',
      multiple: true,
      multipleNonGreedy: true,
    }),
    quorum: Flags.integer({ summary: 'How many of the witnesses are enough. Otherwise all.', helpValue: 'N', min: 0 }),
    image: Flags.string({ summary: 'The tag or digest that the proof must be about.', helpValue: 'IMAGE' }),
  };

  protected async execute(): Promise<object> {
    const { args, flags } = await this.parse(Check);
    const config = await loadConfig({ path: flags.config });
    const trust = readTrust(flags, config);
    if (trust === null) throw missingKeyError();
    const witnesses = trust.witnesses.map(({ key }) => key);
    const { quorum = witnesses.length } = flags;
    if (quorum > witnesses.length)
      throw new UsageError(`--quorum is more than the ${witnesses.length} witnesses that were given`);
    const image = flags.image === undefined ? null : nameOf(flags.image, config.aliases);
    const bytes = await readProofFile(args.file);

    let proof: CheckedProof;
    try {
      proof = checkProof(parseProof(bytes), { ...trust, witnesses, quorum });
      if (image !== null) requireImage(proof, image);
    } catch (error) {
      if (!(error instanceof VerificationError)) throw error;
      this.output.print(styled('red', `The proof does NOT hold: ${printableLine(error.message, 1000)}`));
      process.exitCode = EXIT.rejected;
      return { valid: false, problem: error.message };
    }
    const verdict = proof.partial
      ? styled('yellow', 'The proof holds for the approved platforms alone. No pin vouches for their index.')
      : styled('green', 'The proof holds.');
    this.output.print(...proofLines(proof), verdict, CAVEAT);
    if (proof.approvals.some(hasExpired)) this.output.warn('An approval in it has expired since.');
    if (proof.cosignatures.length === 0) this.output.warn("No witness was checked, so it rests on the operator's key.");
    return { valid: true, ...proofJson(proof), caveat: CAVEAT };
  }
}

/** With no database to ask, a name with no registry is Docker Hub's. */
function nameOf(text: string, aliases: Aliases): ImageName {
  const { registry, repository, tag, digest } = parseImage(text, aliases);
  return { ...placeIn(registry ?? DOCKER_HUB, repository), tag: tag ?? (digest === null ? 'latest' : null), digest };
}

async function readProofFile(path: string): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of path === '-' ? process.stdin : createReadStream(path)) {
      size += chunk.length;
      if (size > MAX_PROOF_SIZE) throw new Error('it is too large to be a proof');
      chunks.push(chunk);
    }
  } catch (error) {
    throw new HermesError(`cannot read ${path}: ${causeOf(error)}`);
  }
  return Buffer.concat(chunks);
}
