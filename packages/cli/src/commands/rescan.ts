import { listRescannable, rescanPlatform } from '@hermes/api/operations/scans';
import { type ImageName, UsageError } from '@hermes/core';
import { Args, Flags } from '@oclif/core';
import { HermesCommand } from '../base/command.ts';
import { EXIT } from '../base/failure.ts';
import type { Session } from '../base/session.ts';
import { resolveName } from '../images/name.ts';
import { imageJson, label, platformJson } from '../show/image.ts';
import { findingsText } from '../show/state.ts';

export default class Rescan extends HermesCommand {
  static override summary = 'Bring stored reports up to date with the current advisories, now.';
  static override description =
    `Takes every platform that has a report or is approved, in a tag's pin and in its candidate. An image is downloaded only if its findings have changed, or its package list cannot tell. New findings flag an approved image, which stays in service.

It goes on past an image that fails, and then exits 1.`;
  static override examples = ['hermes rescan nginx:1.29 redis:8', 'hermes rescan --all'];
  static override args = {
    image: Args.string({ description: 'An image that hermes has scanned.', multiple: true, ignoreStdin: true }),
  };
  static override flags = {
    all: Flags.boolean({
      summary: 'Every approved image that is not idle, and every tagged one that awaits a decision.',
    }),
  };

  protected async execute(): Promise<object> {
    const { args, flags } = await this.parse(Rescan);
    const names = args.image ?? [];
    if (Boolean(flags.all) === names.length > 0) throw new UsageError('name one or more images, or else give --all');
    return this.withSession(flags, async (session) => {
      const images = flags.all ? await rescannable(session) : await namedImages(session, names);
      if (images.length === 0) session.output.note('There is nothing to rescan.');
      const results: object[] = [];
      for (const image of images) results.push(await rescanAndTell(session, image));
      return results;
    });
  }
}

function rescannable(session: Session, image?: ImageName): Promise<ImageName[]> {
  return session.all((paging) => session.api.call(listRescannable, { image, ...paging }));
}

async function namedImages(session: Session, texts: readonly string[]): Promise<ImageName[]> {
  const images = new Map<string | null, ImageName>();
  for (const text of texts) {
    for (const image of await rescannable(session, await resolveName(session, text))) images.set(image.digest, image);
  }
  return [...images.values()];
}

async function rescanAndTell({ api, output }: Session, image: ImageName): Promise<object> {
  const { result, error, platform, report } = await api.call(rescanPlatform, { image });
  const findings = report && findingsText(report.summary, { fixable: true });
  if (error !== null) {
    process.exitCode = EXIT.failed;
    output.warn(`${label(image, platform)} could not be rescanned: ${error}`);
  } else output.print(`${label(image, platform)}: ${result}${platform.flaggedAt ? ', flagged' : ''}; ${findings}`);
  return {
    ...imageJson(image, image.digest),
    ...platformJson(platform),
    result,
    error,
    database_updated_at: report?.databaseUpdatedAt ?? null,
  };
}
