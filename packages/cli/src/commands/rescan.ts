import { formatImage, HermesError, UsageError } from '@hermes/core';
import { loadReport, loadRescannable } from '@hermes/db';
import { loadNames, type PlatformName, requirePlatform } from '@hermes/review';
import { Args, Flags } from '@oclif/core';
import { HermesCommand } from '../base/command.ts';
import { EXIT } from '../base/failure.ts';
import type { Session } from '../base/session.ts';
import { NoWorkerError } from '../images/afresh.ts';
import { resolveName } from '../images/name.ts';
import { rescan } from '../images/scanning.ts';
import { requireResolved } from '../images/stored.ts';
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
      const images = flags.all ? await allImages(session) : await namedImages(session, names);
      if (images.length === 0) session.output.note('There is nothing to rescan.');
      const results: object[] = [];
      for (const image of images) results.push(await rescanAndTell(session, image));
      return results;
    });
  }
}

async function allImages({ db }: Session): Promise<PlatformName[]> {
  const images: PlatformName[] = [];
  for (const digest of await loadRescannable(db)) images.push((await loadNames(db, digest))[0]);
  return images;
}

async function namedImages(session: Session, texts: readonly string[]): Promise<PlatformName[]> {
  const images = new Map<string, PlatformName>();
  for (const text of texts) {
    const { name, current, candidate } = await requireResolved(session, await resolveName(session, text));
    const platforms = [...current.platforms, ...(candidate?.platforms ?? [])].filter(
      ({ state, reportId }) => state === 'approved' || (reportId !== null && state !== 'rejected'),
    );
    if (platforms.length === 0) {
      throw new HermesError(`${formatImage(name)} is rejected or has no report, so it is for hermes scan`);
    }
    for (const { digest } of platforms) images.set(digest, { ...name, digest });
  }
  return [...images.values()];
}

async function rescanAndTell(session: Session, image: PlatformName): Promise<object> {
  const { db, output, signal } = session;
  const before = await requirePlatform(db, image);
  const failure = await rescan(session, image).catch(async (error: unknown) => {
    const { TrivyUnavailableError } = await import('@hermes/scanner');
    // These two would fail every other image as well.
    const isGeneral = error instanceof NoWorkerError || error instanceof TrivyUnavailableError;
    if (signal.aborted || isGeneral || !(error instanceof HermesError)) throw error;
    return error.message;
  });
  const platform = await requirePlatform(db, image);
  const report = platform.reportId === null ? null : await loadReport(db, platform.reportId);
  const result = failure ? 'failed' : platform.reportId === before.reportId ? 'unchanged' : 'changed';
  const findings = report && findingsText(report.summary, { fixable: true });
  if (failure) {
    process.exitCode = EXIT.failed;
    output.warn(`${label(image, platform)} could not be rescanned: ${failure}`);
  } else output.print(`${label(image, platform)}: ${result}${platform.flaggedAt ? ', flagged' : ''}; ${findings}`);
  return {
    ...imageJson(image, image.digest),
    ...platformJson(platform),
    result,
    error: failure ?? null,
    database_updated_at: report?.databaseUpdatedAt ?? null,
  };
}
