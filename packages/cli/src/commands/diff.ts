import { type Compared, compareImages } from '@hermes/api/operations/differences';
import { type ImageName, shortDigest, timeText } from '@hermes/core';
import { HermesCommand } from '../base/command.ts';
import { EXIT } from '../base/failure.ts';
import { imageArg, PLATFORM_FLAG } from '../base/flags.ts';
import { resolveName } from '../images/name.ts';
import { parseSelectors } from '../images/platforms.ts';
import { differenceCounts, differenceJson, differenceLines } from '../show/difference.ts';
import { imageJson, label, machineJson, summaryJson } from '../show/image.ts';
import { findingsText } from '../show/state.ts';
import { type Styled, styled } from '../terminal/text.ts';

export default class Diff extends HermesCommand {
  static override summary = 'Show the findings and packages that were added and removed between two images.';
  static override description =
    `Compares each platform with its like, on the same advisories: an image with no report is scanned first, and one with an older report is rescanned. If that cannot be done, only the packages are compared, and it exits 1.

If a pinned tag has moved, A means the pinned version and B the new one.`;
  static override examples = [
    'hermes diff nginx:1.28 nginx:1.29',
    {
      description: 'From what a tag serves to what it has moved to:',
      command: 'hermes diff nginx:stable nginx:stable',
    },
  ];
  static override args = { a: imageArg('The older image.'), b: imageArg('The newer image.') };
  static override flags = { platform: PLATFORM_FLAG };

  protected async execute(): Promise<object> {
    const { args, flags } = await this.parse(Diff);
    const selectors = parseSelectors(flags.platform);
    return this.withSession(flags, async (session) => {
      const names = { from: await resolveName(session, args.a), to: await resolveName(session, args.b) };
      const { from, to, platforms } = await session.api.call(compareImages, { ...names, platforms: selectors });
      for (const each of platforms) {
        const titles = [this.#title('---', from.image, each.from), this.#title('+++', to.image, each.to)];
        this.output.print(...titles, differenceCounts(each), ...differenceLines(each), '');
        if (each.findings !== null) continue;
        process.exitCode = EXIT.failed;
        this.output.warn('The findings are not compared, because the two reports are on different advisories.');
      }
      return {
        from: imageJson(from.image, from.digest),
        to: imageJson(to.image, to.digest),
        platforms: platforms.map((each) => ({
          from: sideJson(each.from),
          to: sideJson(each.to),
          ...differenceJson(each),
        })),
      };
    });
  }

  #title(mark: string, image: ImageName, { platform, summary }: Compared): Styled {
    const name = label({ ...image, digest: image.tag === null ? platform.digest : null }, platform);
    if (summary.outcome === 'not_assessed') {
      this.output.warn(`${name} was not assessed, so the difference says nothing of its safety.`);
    }
    const findings = findingsText(summary, { fixable: true });
    return styled(
      'bold',
      `${mark} ${name} ${shortDigest(platform.digest)}, first seen ${timeText(platform.firstSeenAt)}: ${findings}`,
    );
  }
}

function sideJson({ platform, summary }: Compared): object {
  return { ...machineJson(platform.digest, platform.platform), ...summaryJson(summary) };
}
