import { printableLine, quoted, UsageError } from '@hermes/core';
import { verifyLedger } from '@hermes/db';
import { Flags } from '@oclif/core';
import { HermesCommand } from '../../base/command.ts';
import { EXIT } from '../../base/failure.ts';
import { styled } from '../../terminal/text.ts';

export default class Verify extends HermesCommand {
  static override summary = 'Check that the record of verdicts and pins is whole, and explains what is served.';
  static override description =
    'Recomputes the hash chain, replays it, and compares the result with the states and pins. Hashes every stored manifest and attachment, and compares its blobs and platforms with its bytes. Exits 3 if it finds something. Keep the head that it prints outside the database: only with --head can it tell that the whole chain was written anew.';
  static override examples = [
    'hermes audit verify',
    { description: 'Against the head from an earlier run:', command: 'hermes audit verify --head "$(cat last-head)"' },
  ];
  static override flags = {
    head: Flags.string({ summary: 'An earlier head, which must still be in the chain.', helpValue: 'HASH' }),
  };

  protected async execute(): Promise<object> {
    const { flags } = await this.parse(Verify);
    const known = flags.head?.trim().toLowerCase() ?? null;
    if (known !== null && !/^[0-9a-f]{64}$/.test(known)) {
      throw new UsageError(`${quoted(known)} is not a head: give all 64 hexadecimal digits`);
    }
    return this.withSession(flags, async ({ db }) => {
      const { entries, head, knownHeadAt, problems, problemCount } = await verifyLedger(db, known);
      const intact = problemCount === 0;
      for (const { kind, message } of problems)
        this.output.print([styled('red', `${kind}:`), ` ${printableLine(message, 1000)}`]);
      if (problemCount > problems.length) this.output.print(`... and ${problemCount - problems.length} more`);
      this.output.print(`Entries: ${entries}`, `Head: ${head ?? 'none'}`);
      if (knownHeadAt !== null) this.output.print(`The given head is entry ${knownHeadAt}.`);
      this.output.print(
        intact
          ? styled('green', 'The record is intact.')
          : styled('red', `The record is NOT intact. Problems: ${problemCount}`),
      );
      if (!intact) process.exitCode = EXIT.rejected;
      return { intact, entries, head, given_head_at: knownHeadAt, problem_count: problemCount, problems };
    });
  }
}
