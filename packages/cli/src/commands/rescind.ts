import { formatImage, formatPlatform, HermesError } from '@hermes/core';
import type { StoredPlatform } from '@hermes/db';
import { nothingGivenError, type ResolvedImage, scopeOf } from '@hermes/review';
import { HermesCommand } from '../base/command.ts';
import { IMAGE_ARG, PLATFORM_FLAG, VERDICT_FLAGS } from '../base/flags.ts';
import { resolveName } from '../images/name.ts';
import { parseSelectors, platformChoices } from '../images/platforms.ts';
import { requireResolved } from '../images/stored.ts';
import { namedHeldPlatforms } from '../images/unheld.ts';
import { confirmWithdrawal, narrowed, reviewerOf } from '../verdicts/withdrawal.ts';

export default class Rescind extends HermesCommand {
  static override summary = "Withdraw an image's approval.";
  static override description =
    `Takes the only approved platform, or asks which, and then asks to confirm. Once it returns, no gateway serves the image, under any name; the other names are listed first. It keeps its report, and can be approved again.

If a pinned tag has moved, this means the pinned version.`;
  static override examples = [
    'hermes rescind nginx:1.29',
    'hermes rescind --platform all --yes --reason "superseded by 1.30" nginx:1.29',
  ];
  static override args = { image: IMAGE_ARG };
  static override flags = { platform: PLATFORM_FLAG, ...VERDICT_FLAGS };

  protected async execute(): Promise<object> {
    const { args, flags } = await this.parse(Rescind);
    const selectors = parseSelectors(flags.platform);
    return this.withSession(flags, async (session) => {
      await session.requireReviewer();
      const image = await requireResolved(session, await resolveName(session, args.image));
      const { name, current: version } = image;
      const named = await namedHeldPlatforms(session, name, version, selectors);
      const approved = named.filter(({ state }) => state === 'approved');
      if (approved.length === 0) throw notApprovedError(image, named);
      const scope = await scopeOf(await reviewerOf(session), name, version.digest, approved);
      let { platforms } = scope;
      if (platforms.length === 0) throw nothingGivenError(name, scope.leftOut);
      if (platformChoices(platforms).length > 1 && selectors.length === 0) {
        platforms = await session.prompts.choose(
          `${formatImage(name)} is approved for several platforms`,
          [...platformChoices(platforms), { value: platforms, name: 'all' }],
          'choose with --platform',
        );
      }
      return confirmWithdrawal(session, {
        ...narrowed(scope, platforms),
        action: 'rescind',
        name,
        digest: version.digest,
        reason: flags.reason ?? null,
      });
    });
  }
}

function notApprovedError({ name, candidate }: ResolvedImage, platforms: readonly StoredPlatform[]): HermesError {
  const states = platforms.map(({ platform, state }) => (platform ? `${formatPlatform(platform)} is ${state}` : state));
  const other = candidate?.platforms.some(({ state }) => state === 'approved')
    ? `. For its candidate: hermes rescind ${formatImage({ ...name, digest: candidate.digest })}`
    : '';
  return new HermesError(`${formatImage(name)} has no approval to rescind (${states.join(', ')})${other}`);
}
