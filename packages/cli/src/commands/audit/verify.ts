import { listLedgerOrigins } from '@hermes/api/operations/ledger';
import { readTextFile } from '@hermes/config';
import { messageOf, printableLine, quoted, UsageError } from '@hermes/core';
import { type AuditTrust, auditUnwitnessed, auditWitnessed, openCheckpoint, type WitnessedAudit } from '@hermes/ledger';
import { Flags } from '@oclif/core';
import { keyFlags } from '../../audit/flags.ts';
import { recordSource } from '../../audit/source.ts';
import { missingKeyError, readTrust, type Trust } from '../../audit/trust.ts';
import { HermesCommand } from '../../base/command.ts';
import { EXIT } from '../../base/failure.ts';
import { styled } from '../../terminal/text.ts';

export default class Verify extends HermesCommand {
  static override summary = 'Check that the record of verdicts and pins is whole, and explains what is served.';
  static override description =
    'Recomputes the hash chain, replays it, and compares the result with the states and pins. Hashes every stored manifest and attachment, and compares its blobs and platforms with its bytes. Given a key, it also recomputes the Merkle tree and asks the witnesses. Only they, --checkpoint or --head can tell that the whole chain was written anew. Exits 3 if it finds something, and 1 if a witness could not confirm the record.';
  static override examples = [
    'hermes audit verify',
    { description: 'Against the head from an earlier run:', command: 'hermes audit verify --head "$(cat last-head)"' },
    {
      description: 'As an auditor, with public keys alone:',
      command: 'hermes audit verify --key "$(cat hermes.vkey)" --witness "$(cat witness.vkey)@https://witness.example"',
    },
  ];
  static override flags = {
    head: Flags.string({ summary: 'An earlier head, which must still be in the chain.', helpValue: 'HASH' }),
    checkpoint: Flags.string({
      summary: 'An earlier checkpoint, with which the record must begin.',
      helpValue: 'FILE',
    }),
    ...keyFlags,
    witness: Flags.string({
      summary: 'A witness to ask: its verifier key and its address. Otherwise ledger.witnesses.',
      helpValue: 'KEY@URL',
      multiple: true,
    }),
  };

  protected async execute(): Promise<object> {
    const { flags } = await this.parse(Verify);
    const knownHead = flags.head?.trim().toLowerCase() ?? null;
    if (knownHead !== null && !/^[0-9a-f]{64}$/.test(knownHead)) {
      throw new UsageError(`${quoted(knownHead)} is not a head: give all 64 hexadecimal digits`);
    }
    return this.withSession(flags, async ({ api, config, signal }) => {
      const trust = forAudit(readTrust(flags, config), flags.checkpoint);
      const source = recordSource(api);
      const audit =
        trust === null
          ? await auditUnwitnessed(source, knownHead)
          : await auditWitnessed(source, { ...trust, interval: config.ledger.interval }, { knownHead, signal });
      const origin = trust?.key.name ?? null;
      const [inUse] = (await api.call(listLedgerOrigins, {})).origins;
      this.#show(audit, origin, inUse);

      const { entries, head, knownHeadAt, problems, problemCount, signedSize, witnesses, anchor } = audit;
      const intact = problemCount === 0;
      if (intact) {
        this.output.print(styled('green', 'The record is intact.'));
      } else if (problems.filter(({ kind }) => kind === 'unconfirmed').length === problemCount) {
        this.output.print(styled('red', `The record could NOT be confirmed. Problems: ${problemCount}`));
        process.exitCode = EXIT.failed;
      } else {
        this.output.print(styled('red', `The record is NOT intact. Problems: ${problemCount}`));
        process.exitCode = EXIT.rejected;
      }
      return {
        ...{ intact, entries, head, given_head_at: knownHeadAt, problem_count: problemCount, problems },
        ...{ origin, signed_size: signedSize, witnesses },
        rekor: anchor && { size: anchor.size, log_index: anchor.logIndex, time: anchor.time },
      };
    });
  }

  #show(audit: WitnessedAudit, origin: string | null, originInUse: string | undefined): void {
    const { output } = this;
    const { entries, head, knownHeadAt, problems, problemCount, signedSize, witnesses, anchor } = audit;
    for (const { kind, message } of problems)
      output.print([styled('red', `${kind}:`), ` ${printableLine(message, 1000)}`]);
    if (problemCount > problems.length) output.print(`... and ${problemCount - problems.length} more`);
    output.print(`Entries: ${entries}`, `Head: ${head ?? 'none'}`);
    if (knownHeadAt !== null) output.print(`The given head is entry ${knownHeadAt}.`);
    if (signedSize) output.print(`Signed: ${signedSize} entries of ${origin}`);
    for (const { name, size } of witnesses) if (size) output.print(`Witness ${name}: confirms ${size} entries`);
    if (anchor !== null) output.print(`Rekor: ${anchor.size} entries, at index ${anchor.logIndex}`);

    if (originInUse !== undefined && originInUse !== origin) {
      const name = printableLine(originInUse);
      output.warn(
        origin === null
          ? `No key was given, so the checkpoints of ${name} were not checked, and no witness was asked.`
          : `The latest checkpoints are those of ${name}, which is not the origin of this key.`,
      );
    }
    const unseen = entries - Math.max(0, ...witnesses.map(({ size }) => size ?? 0));
    if (origin === null || problemCount > 0) return;
    if (witnesses.length === 0)
      output.warn(
        "No witness was asked, so the database's owner could have written the record anew and had it signed.",
      );
    else if (unseen > 0) output.warn(`No witness has seen the last ${unseen} of the entries yet.`);
  }
}

function forAudit(trust: Trust | null, checkpointFile: string | undefined): Omit<AuditTrust, 'interval'> | null {
  if (trust === null) {
    if (checkpointFile !== undefined) throw missingKeyError();
    return null;
  }
  if (trust.witnesses.some(({ url }) => url === ''))
    throw new UsageError('--witness needs an address too: write KEY@URL');
  if (checkpointFile === undefined) return { ...trust, kept: null };
  // A shell's $(...) drops the last line break.
  const note = `${readTextFile(checkpointFile).trimEnd()}\n`;
  try {
    return { ...trust, kept: openCheckpoint(note, trust.key) };
  } catch (error) {
    throw new UsageError(`--checkpoint: ${messageOf(error)}`);
  }
}
