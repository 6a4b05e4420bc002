import type { Shape } from '@hermes/api';
import { findImages } from '@hermes/api/operations/catalog';
import type { affectedShape } from '@hermes/api/shapes/catalog';
import { formatFormerPin, formatPlace, formatPlatform, parseStates, quoted, shortDigest } from '@hermes/core';
import { Args } from '@oclif/core';
import { HermesCommand } from '../base/command.ts';
import { STATE_FLAG } from '../base/flags.ts';
import { machineJson } from '../show/image.ts';
import { workloadLines, workloadsJson } from '../show/running.ts';
import { stateText } from '../show/state.ts';
import { type Cell, Table } from '../terminal/table.ts';
import { render } from '../terminal/text.ts';

type AffectedImage = Shape<typeof affectedShape>;

export default class Find extends HermesCommand {
  static override summary = 'List the images that have a vulnerability or a package.';
  static override description =
    'Searches the current reports, approved images first, and says where they run. An advisory is found once a scan has seen it, so for one that is hours old, search for its package.';
  static override examples = [
    'hermes find CVE-2021-44228',
    'hermes find --state approved openssl@3.0',
    "hermes find 'xz-utils>=5.6.0,<5.6.2'",
    "hermes find 'log4j*'",
  ];
  static override args = {
    query: Args.string({
      description:
        'An advisory such as CVE-2021-44228, or a package or source package with an optional @VERSION or range. In a name, "*" stands for any characters.',
      required: true,
      ignoreStdin: true,
    }),
  };
  static override flags = { state: STATE_FLAG };

  protected async execute(): Promise<object[]> {
    const { args, flags } = await this.parse(Find);
    const states = parseStates(flags.state ?? []);
    return this.withSession(flags, async (session) => {
      const { items: rows, cautions } = await session.whole((paging) =>
        session.api.call(findImages, { query: args.query, ...paging }),
      );
      const images = rows.filter(({ state }) => states.length === 0 || states.includes(state));
      const where = rows.length > 0 ? ` in that state, but ${rows.length} in others` : '';
      if (images.length === 0) this.output.note(`No scanned image has ${quoted(args.query)}${where}.`);
      else if (!flags.json) {
        const table = new Table([
          'IMAGE',
          'PLATFORM',
          'DIGEST',
          'STATE',
          'PACKAGE',
          'VERSION',
          'SEVERITY',
          'FIXED IN',
          'PATH',
        ]);
        await this.output.stream(render([...table.lines(images.flatMap(cellsOf)), ...runningLines(images)]));
      }
      for (const caution of cautions) this.output.warn(caution);
      return flags.json ? images.map(affectedJson) : [];
    });
  }
}

function cellsOf(image: AffectedImage): Cell[][] {
  const name = `${formatPlace(image)}${image.tags.length > 0 ? `:${image.tags.join(',')}` : ''}`;
  return image.matches.map((match) => [
    image.formerPin === null ? name : `${name} (${formatFormerPin(image.formerPin)})`,
    formatPlatform(image.platform),
    shortDigest(image.digest),
    stateText(image.state),
    match.package,
    match.uncertain ? `${match.version} ?` : match.version,
    match.severity?.toLowerCase() ?? '-',
    match.fixedVersion ?? '-',
    match.path,
  ]);
}

/** Once for each manifest, in however many repositories it is. */
function runningLines(images: readonly AffectedImage[]): string[] {
  const running = Map.groupBy(
    images.filter((image) => image.running.length > 0),
    ({ digest }) => digest,
  );
  return [...running].flatMap(([digest, [image]]) =>
    image ? ['', ...workloadLines(`${formatPlace(image)}@${shortDigest(digest)} is running:`, image.running)] : [],
  );
}

function affectedJson({
  registry,
  repository,
  tags,
  digest,
  platform,
  state,
  matches,
  running,
}: AffectedImage): object {
  return {
    ...{ registry, repository, tags },
    ...machineJson(digest, platform),
    state,
    running: workloadsJson(running),
    matches: matches.map(({ fixedVersion, ...match }) => ({ ...match, fixed_version: fixedVersion })),
  };
}
