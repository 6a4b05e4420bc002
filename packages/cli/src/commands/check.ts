import type { Role } from '@hermes/api';
import { formatImage, formatPlatform, parseDuration, shortDigest, UsageError } from '@hermes/core';
import { Args, Flags } from '@oclif/core';
import { HermesCommand } from '../base/command.ts';
import { EXIT } from '../base/failure.ts';
import { PLATFORM_FLAG } from '../base/flags.ts';
import { FILE_FLAGS } from '../check/flags.ts';
import { type Checked, checkWanted } from '../check/verdicts.ts';
import { gatherImages } from '../check/wanted.ts';
import { parseSelectors } from '../images/platforms.ts';
import { imageJson, machineJson } from '../show/image.ts';
import { type Cell, Table } from '../terminal/table.ts';
import { styled } from '../terminal/text.ts';

export default class Check extends HermesCommand {
  static override summary = 'Say whether images would be served now, and queue those that would not.';
  static override description =
    `Exits 0 if all would be served, and 3 if not. A name with no registry is in server.default_registry, and the gateway's own host in front of a name is dropped.

A multi-platform image is served once one of its platforms is approved, so name those that you run with --platform: each must then be served. Without it, a refused platform of scanner.platforms is only a warning.`;
  static override examples = [
    'hermes check nginx:1.29 quay.io/cilium/cilium:v1.18.6',
    {
      description: 'Hold a deployment until its images are approved:',
      command: 'helm template ./chart | hermes check -f - --platform linux/amd64 --wait 30m',
    },
    'hermes check -f compose.yaml --env-file prod.env',
    'hermes check --strict -f deploy/',
  ];
  static override args = {
    image: Args.string({
      description: '[registry/][namespace/]name[:tag][@digest]',
      multiple: true,
      ignoreStdin: true,
    }),
  };
  static override flags = {
    ...FILE_FLAGS,
    strict: Flags.boolean({ summary: 'Exit 1 if something in the files could not be checked, or its name is unsure.' }),
    platform: PLATFORM_FLAG,
    wait: Flags.string({
      summary: 'Wait this long for the verdicts. A rejection or a dismissal ends the wait.',
      helpValue: 'DURATION',
    }),
  };

  protected async execute(): Promise<object> {
    const { args, flags } = await this.parse(Check);
    const [typed, files] = [args.image ?? [], flags.file ?? []];
    if (typed.length + files.length === 0)
      throw new UsageError('name an image, or a file with -f. See: hermes check --help');
    const selectors = parseSelectors(flags.platform);
    const wait = parseDuration(flags.wait ?? '0');

    return this.withSession(flags, async (session) => {
      const { wanted, skipped, unsure } = await gatherImages(session, typed, files, flags['env-file'] ?? []);
      const warnings = [...skipped, ...unsure];
      for (const message of warnings) this.output.warn(`${message}.`);
      const { mode, role } = await session.settings();
      if (mode === 'audit') this.output.warn('server.mode is audit. This is what enforce would serve.');
      const checked = await session.cleansUp(checkWanted(session, wanted, selectors, wait));
      const refused = checked.filter(({ state }) => state !== 'approved');

      if (checked.length === 0)
        this.output.warn(skipped.length > 0 ? 'No image was checked.' : 'The files name no image.');
      else this.output.print(...new Table(['IMAGE', 'DIGEST', 'SERVED', 'STATE', 'NOTES']).lines(checked.map(cellsOf)));
      for (const image of checked.filter((each) => each.state === 'approved' && refusedPlatforms(each).length > 0)) {
        const others = refusedPlatforms(image).map(({ platform }) => formatPlatform(platform));
        this.output.warn(
          `${formatImage(image.name)} is not served for ${others.join(', ')}. To fail on that, use --platform.`,
        );
      }
      if (refused.length > 0) {
        process.exitCode = EXIT.rejected;
        this.output.note(
          `${refused.length} of ${checked.length} would be refused.`,
          ...refused.flatMap((image) => adviceOn(image, role)),
        );
      }
      const isIncomplete = flags.strict && warnings.length > 0;
      if (isIncomplete && refused.length === 0) {
        process.exitCode = EXIT.failed;
        this.output.note('With --strict, the warnings above fail the check.');
      }
      return { passed: refused.length === 0 && !isIncomplete, images: checked.map(checkedJson), skipped, unsure };
    });
  }
}

function refusedPlatforms({ platforms }: Checked): Checked['platforms'] {
  return platforms.filter(({ state }) => state !== 'approved');
}

function cellsOf(image: Checked): Cell[] {
  const served = image.state === 'approved';
  const platforms = (served ? image.platforms : refusedPlatforms(image)).map(({ platform, state }) =>
    state === 'approved' ? formatPlatform(platform) : `${formatPlatform(platform)} is ${state}`,
  );
  return [
    formatImage(image.name),
    image.digest === null ? '-' : shortDigest(image.digest),
    served ? styled('green', 'yes') : styled('red', 'NO'),
    image.state,
    [platforms.join(', '), image.reason, !served && image.foundIn[0] && `in ${image.foundIn[0]}`]
      .filter(Boolean)
      .join('; '),
  ];
}

function adviceOn(image: Checked, role: Role): string[] {
  if (['not_found', 'forbidden', 'no_platform', 'blocked'].includes(image.state)) return [];
  const platforms = refusedPlatforms(image).flatMap(({ digest, platform }) =>
    digest === image.digest || platform === null
      ? []
      : [`--platform ${formatPlatform({ ...platform, osVersion: null })}`],
  );
  const target = [...new Set(platforms), formatImage(image.name)].join(' ');
  if (image.state === 'rejected') return [`To review it: hermes scan --force ${target}`];
  const ask = role === 'reviewer' ? [] : [`To ask for it: hermes request ${target} --reason WHY`];
  return [...ask, `To review it: hermes approve ${target}`];
}

function checkedJson({ name, digest, state, reason, platforms, foundIn }: Checked): object {
  return {
    ...imageJson(name, digest),
    served: state === 'approved',
    state,
    reason,
    platforms: platforms.map((each) => ({ ...machineJson(each.digest, each.platform), state: each.state })),
    found_in: foundIn,
  };
}
