import { proposeRescission } from '@hermes/api/operations/withdrawals';
import { formatImage } from '@hermes/core';
import { HermesCommand } from '../base/command.ts';
import { IMAGE_ARG, PLATFORM_FLAG, VERDICT_FLAGS } from '../base/flags.ts';
import { resolveName } from '../images/name.ts';
import { parseSelectors, platformChoices } from '../images/platforms.ts';
import { confirmWithdrawal } from '../verdicts/withdrawal.ts';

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
      const image = await resolveName(session, args.image);
      let plan = await session.api.call(proposeRescission, { image, platforms: selectors });
      const choices = platformChoices(plan.platforms);
      if (choices.length > 1 && selectors.length === 0) {
        const chosen = await session.prompts.choose(
          `${formatImage(image)} is approved for several platforms`,
          [...choices, { value: plan.platforms, name: 'all' }],
          'choose with --platform',
        );
        if (chosen !== plan.platforms) {
          const digests = chosen.map(({ digest }) => digest);
          plan = { ...(await session.api.call(proposeRescission, { image, digests })), leftOut: plan.leftOut };
        }
      }
      return confirmWithdrawal(session, 'rescind', plan, flags.reason ?? null);
    });
  }
}
