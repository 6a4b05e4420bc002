import { realpath, stat, writeFile } from 'node:fs/promises';
import { createExport } from '@hermes/api/operations/exchange';
import { digestOf, HermesError, messageOf, UsageError } from '@hermes/core';
import { writeWholeFile } from '@hermes/db';
import { Args, Flags } from '@oclif/core';
import { HermesCommand } from '../base/command.ts';

export default class Export extends HermesCommand {
  static override summary = 'Write verdicts and their reports to a file, for another hermes to import.';
  static override description =
    'The file has approvals, withdrawals, pins, manifests and reports, but no layers. Approvals by break-glass are left out. Keep it as secret as the reports. Its digest is printed, and "hermes import" shows it again.';
  static override examples = [
    'hermes export -o verdicts.json',
    { description: 'Some images only:', command: "hermes export 'quay.io/cilium/*' nginx:1.29 > verdicts.json" },
  ];
  static override args = {
    ref: Args.string({
      description: 'An image or a pattern, as for "hermes list". With none, all images.',
      multiple: true,
      ignoreStdin: true,
    }),
  };
  static override flags = {
    output: Flags.string({
      char: 'o',
      summary: 'The file to write, in place of stdout. Only its owner can read it.',
      helpValue: 'FILE',
    }),
  };

  protected async execute(): Promise<object | undefined> {
    const { args, flags } = await this.parse(Export);
    const path = flags.output === undefined || flags.output === '-' ? null : flags.output;
    if (path === '') throw new UsageError('--output needs the name of a file');
    if (path === null && flags.output === undefined && process.stdout.isTTY)
      throw new UsageError('name a file with --output, or redirect stdout');
    const images = args.ref ?? [];
    return this.withSession(flags, async ({ api, output }) => {
      const { file, approvals, withdrawals, breakGlass } = await output.during('Exporting', () =>
        api.call(createExport, { images }),
      );
      if (images.length > 0 && approvals + withdrawals === 0) {
        throw new HermesError(
          `there is no verdict to export on ${images.join(', ')}. To see what there is: hermes list --state verified`,
        );
      }
      if (path === null) await new Promise((resolve) => process.stdout.write(file, resolve));
      else await write(path, file);
      const digest = digestOf(file);
      if (breakGlass > 0) output.warn(`Approvals by break-glass are not exported: ${breakGlass} left out.`);
      output.note(`Exported approvals: ${approvals}, withdrawals: ${withdrawals}. The file's digest is ${digest}`);
      return path === null
        ? undefined
        : { file: path, digest, approvals, withdrawals, break_glass_left_out: breakGlass };
    });
  }
}

async function write(path: string, bytes: Buffer): Promise<void> {
  try {
    const existing = await stat(path).catch(() => null);
    // A rename would put a file in the place of a pipe or a device.
    if (existing !== null && !existing.isFile()) await writeFile(path, bytes);
    else await writeWholeFile(existing === null ? path : await realpath(path), (file) => file.writeFile(bytes));
  } catch (cause) {
    throw new HermesError(`cannot write ${path}: ${messageOf(cause)}`, { cause });
  }
}
