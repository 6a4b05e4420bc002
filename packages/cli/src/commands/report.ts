import { namedHeld } from '@hermes/api/images/unheld';
import { getImage } from '@hermes/api/operations/images';
import type { PlatformInfo } from '@hermes/api/shapes/platform';
import {
  formatImage,
  HermesError,
  type ImageName,
  platformFlags,
  printable,
  REPORT_FORMATS,
  type ReportFormat,
  UsageError,
} from '@hermes/core';
import { Flags } from '@oclif/core';
import { HermesCommand } from '../base/command.ts';
import { IMAGE_ARG, PLATFORM_FLAG } from '../base/flags.ts';
import type { Session } from '../base/session.ts';
import { resolveName } from '../images/name.ts';
import { parseSelectors, platformChoices } from '../images/platforms.ts';
import { convertReport } from '../reports/convert.ts';
import { readTemplate, writeWhole } from '../reports/files.ts';
import { imageJson, label, machineJson, summaryJson } from '../show/image.ts';
import { escapeControls } from '../terminal/text.ts';

const TEXT_FORMATS: readonly ReportFormat[] = ['table', 'template', 'spdx'];

export default class Report extends HermesCommand {
  static override summary = "Print an image's stored report, in any of trivy's formats.";
  static override description =
    `Runs "trivy convert", here or on a worker. The table shows every platform that has a report; the other formats hold one. If a pinned tag has moved, this means the pinned version.

With --json the default format is json. A format that is JSON is printed as it is, and any other as the field "report".`;
  static override examples = [
    'hermes report nginx:1.29',
    'hermes report --format sarif --output trivy.sarif --platform linux/amd64 nginx:1.29',
    'hermes report --template @junit.tpl --platform linux/amd64 nginx:1.29',
  ];
  static override args = { image: IMAGE_ARG };
  static override flags = {
    format: Flags.option({
      options: REPORT_FORMATS,
      summary: `${REPORT_FORMATS.join(', ')}. The default is table.`,
      helpValue: 'F',
    })(),
    template: Flags.string({ summary: 'A Go template, or @FILE. It implies --format template.', helpValue: 'TEXT' }),
    output: Flags.string({ summary: 'Write the report to this file, whole or not at all.', helpValue: 'FILE' }),
    platform: PLATFORM_FLAG,
  };

  protected async execute(): Promise<object | undefined> {
    const { args, flags } = await this.parse(Report);
    const selectors = parseSelectors(flags.platform);
    const template = flags.template === undefined ? undefined : await readTemplate(flags.template);
    const format = flags.format ?? (template === undefined ? (flags.json ? 'json' : 'table') : 'template');
    if (template !== undefined && format !== 'template') throw new UsageError('--template needs --format template');
    const file = flags.output === undefined || flags.output === '-' ? null : flags.output;
    if (file === '') throw new UsageError("--output needs a file's name");

    return this.withSession(flags, async (session) => {
      const name = await resolveName(session, args.image);
      const current = await session.api.call(getImage, { image: name });
      // Under a tag that has moved, `scan` would mean the candidate.
      const exact = current.candidate === null ? name : { ...name, digest: current.digest };
      const named = namedHeld(exact, current, selectors);
      const scan = [
        'hermes scan',
        selectors.length > 0 && platformFlags(named.map(({ platform }) => platform)),
        formatImage(exact),
      ];
      const chosen = await choosePlatforms(session, name, named, format, scan.filter(Boolean).join(' '));
      const parts: Buffer[] = [];
      const platforms: object[] = [];
      for (const platform of chosen) {
        const { report, hidden, content } = await convertReport(session, {
          image: name,
          digest: platform.digest,
          format,
          template,
        });
        const { summary, note } = report;
        if (summary.outcome === 'not_assessed') {
          const why = note ?? 'trivy recognised no packages in it';
          this.output.warn(`${label(name, platform)} was not assessed, which is not the same as clean: ${why}.`);
        }
        if (hidden !== null) this.output.note(`In ${label(name, platform)}, ${hidden}. The report includes them.`);
        if (chosen.length > 1) parts.push(Buffer.from(`${label(name, platform)}\n`));
        parts.push(Buffer.from(content));
        platforms.push({ ...machineJson(platform.digest, platform.platform), ...summaryJson(summary) });
      }

      const bytes = Buffer.concat(parts);
      const document = { ...imageJson(name, current.digest), platforms, format, output: file };
      if (file !== null) {
        await session.cleansUp(writeWhole(file, format === 'table' ? Buffer.from(printable(bytes.toString())) : bytes));
        this.output.note(`Wrote the ${format} report of ${formatImage(name)} to ${file}`);
        return { ...document, report: null };
      }
      const isText = TEXT_FORMATS.includes(format);
      if (isText && flags.json) return { ...document, report: bytes.toString() };
      await this.output.stream(isText ? printable(bytes.toString()) : escapeControls(bytes.toString()));
      return undefined;
    });
  }
}

async function choosePlatforms(
  session: Session,
  name: ImageName,
  platforms: readonly PlatformInfo[],
  format: ReportFormat,
  scanCommand: string,
): Promise<PlatformInfo[]> {
  const reported = platforms.filter((platform) => platform.reportId !== null && platform.tableOf === undefined);
  if (reported.length === 0) {
    throw new HermesError(`${formatImage(name)} has no report. To make one: ${scanCommand}`);
  }
  if (reported.length === 1 || format === 'table') return reported;
  const choices = platformChoices(reported);
  const [first, ...twins] =
    choices.length === 1
      ? reported
      : await session.prompts.choose(
          `${formatImage(name)} has reports for several platforms`,
          choices,
          `the ${format} format holds one, so choose it with --platform, or name it by its digest`,
        );
  if (first === undefined) return [];
  if (twins.length > 0) {
    const others = twins.map(({ digest }) => formatImage({ ...name, digest })).join(', ');
    session.output.warn(
      `${label(name, first)} is listed more than once. This is the first entry; for the rest, name ${others}.`,
    );
  }
  return [first];
}
