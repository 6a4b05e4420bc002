import { readFile } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import type { OutputOf } from '@hermes/api';
import { createImport } from '@hermes/api/operations/exchange';
import { formatImage, HermesError, messageOf, printableLine, shortDigest, timeText, UsageError } from '@hermes/core';
import { Args, Flags } from '@oclif/core';
import { HermesCommand } from '../base/command.ts';
import { EXIT } from '../base/failure.ts';
import { summaryJson } from '../show/image.ts';
import { findingsText } from '../show/state.ts';
import type { Output } from '../terminal/output.ts';
import { type Cell, Table } from '../terminal/table.ts';
import { styled } from '../terminal/text.ts';

type Result = OutputOf<typeof createImport>;
type Row = Result['verdicts'][number];

const COLOURS = {
  approve: 'green',
  vote: 'yellow',
  reject: 'red',
  rescind: 'red',
  refused: 'yellow',
  unchanged: 'dim',
} as const;

export default class Import extends HermesCommand {
  static override summary = 'Show the verdicts in a file from "hermes export", and ask whether to give them here.';
  static override description =
    `They are recorded as yours, with who gave them there. No registry is asked, so the images may arrive later. It never lifts a rejection, and keeps to the approval rules: where they need two reviewers, each imports the file. It can be repeated.

Exits 3 if a verdict was refused or awaits another reviewer. A damaged file changes nothing.`;
  static override examples = [
    'hermes import verdicts.json',
    {
      description: 'Where the registry has another name:',
      command: 'hermes import --rename quay.io=registry.example/quay verdicts.json',
    },
  ];
  static override args = {
    file: Args.string({ description: 'The file, or "-" for stdin.', required: true, ignoreStdin: true }),
  };
  static override flags = {
    rename: Flags.string({
      summary: 'Names that begin with FROM begin with TO here. Each is host[:port][/path]. May repeat.',
      helpValue: 'FROM=TO',
      multiple: true,
      multipleNonGreedy: true,
    }),
    reason: Flags.string({ summary: "The reason for the approvals, in place of the file's.", helpValue: 'TEXT' }),
    'dry-run': Flags.boolean({ summary: 'Only show what it would do.', exclusive: ['yes'] }),
    yes: Flags.boolean({ char: 'y', summary: 'Answer YES.' }),
  };

  protected async execute(): Promise<object> {
    const { args, flags } = await this.parse(Import);
    if (args.file === '-' && !flags.yes && !flags['dry-run']) {
      throw new UsageError('with the file on stdin, nobody can answer; add --dry-run or --yes');
    }
    const input = { file: await read(args.file), rename: flags.rename, reason: flags.reason };
    return this.withSession(flags, async (session) => {
      const { api, output, prompts } = session;
      await session.requireReviewer();
      const shown = await output.during('Checking the file', () => api.call(createImport, input));
      present(output, shown);
      const goesOn =
        shown.changes && !flags['dry-run'] && (await prompts.confirm('Import these verdicts as your own?'));
      const result = goesOn
        ? await output.during('Importing', () => api.call(createImport, { ...input, plan: shown.plan }))
        : shown;
      output.print(goesOn ? `Imported. ${totals(result)}` : 'Nothing changed.');
      if (result.verdicts.some(({ action }) => action === 'vote' || action === 'refused'))
        process.exitCode = EXIT.rejected;
      return resultJson(
        result,
        goesOn ? 'imported' : !shown.changes ? 'unchanged' : flags['dry-run'] ? 'dry_run' : 'declined',
      );
    });
  }
}

async function read(path: string): Promise<Buffer> {
  try {
    return await (path === '-' ? buffer(process.stdin) : readFile(path));
  } catch (cause) {
    throw new HermesError(`cannot read ${path}: ${messageOf(cause)}`, { cause });
  }
}

function present(output: Output, result: Result): void {
  const { exportedBy, exportedAt, fileDigest, verdicts, pins, trusts } = result;
  const rows = verdicts.filter(({ action }) => action !== 'unchanged').map(cells);
  const header = ['ACTION', 'IMAGE', 'PLATFORM', 'DIGEST', 'FINDINGS', 'EXPIRES', 'DECIDED BY', 'NOTES'];
  const left = Map.groupBy(
    verdicts.filter(({ action }) => action === 'unchanged'),
    ({ note }) => note,
  );
  output.present(
    `The file says that ${printableLine(exportedBy)} exported it at ${timeText(exportedAt)}. Its digest is ${fileDigest}`,
    ...(rows.length > 0 ? new Table(header).lines(rows) : []),
    ...pins.map((name) => `Pins ${formatImage(name)}`),
    ...[...left].map(([note, { length }]) => printableLine(`Leaves ${length} unchanged, since ${note}.`)),
  );
  for (const host of trusts)
    output.warn(`${host} is not listed, and would become trusted: hermes may then dial it at any address.`);
  // The question is asked on stderr, which may be read where stdout is not.
  output.note(totals(result));
}

function cells({ action, image, platform, summary, expiresAt, decidedBy, note }: Row): Cell[] {
  const approves = action === 'approve' || action === 'vote';
  return [
    styled(COLOURS[action], action),
    formatImage({ ...image, digest: null }),
    platform ?? '-',
    image.digest === null ? '-' : shortDigest(image.digest),
    summary === null ? '-' : findingsText(summary, { fixable: false }),
    expiresAt !== null ? timeText(expiresAt) : approves ? 'never' : '-',
    printableLine(decidedBy, 60),
    note ?? '',
  ];
}

function totals({ verdicts, pins }: Result): string {
  const counts = [...Map.groupBy(verdicts, ({ action }) => action)].map(
    ([action, { length }]) => `${action}: ${length}`,
  );
  return `In all, ${[...counts, `pins: ${pins.length}`].join(', ')}.`;
}

function resultJson({ fileDigest, exportedAt, exportedBy, verdicts, pins }: Result, result: string): object {
  return {
    result,
    digest: fileDigest,
    exported_at: exportedAt,
    exported_by: exportedBy,
    verdicts: verdicts.map(({ image: { registry, repository, tag, digest }, ...row }) => ({
      ...{ registry, repository, tag, digest },
      platform: row.platform,
      action: row.action,
      note: row.note,
      decided_by: row.decidedBy,
      expires_at: row.expiresAt,
      ...summaryJson(row.summary),
    })),
    pins: pins.map(formatImage),
  };
}
