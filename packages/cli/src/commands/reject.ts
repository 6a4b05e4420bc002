import { proposeRejection, rejectImage } from '@hermes/api/operations/withdrawals';
import type { Plan } from '@hermes/api/verdicts/withdrawal';
import { formatImage, type ImageName } from '@hermes/core';
import { HermesCommand } from '../base/command.ts';
import { IMAGE_ARG, PLATFORM_FLAG, VERDICT_FLAGS } from '../base/flags.ts';
import type { Session } from '../base/session.ts';
import { resolveName } from '../images/name.ts';
import { parseSelectors, type Selectors } from '../images/platforms.ts';
import { confirmWithdrawal, withdrawalJson } from '../verdicts/withdrawal.ts';

export default class Reject extends HermesCommand {
  static override summary = 'Judge an image unsafe.';
  static override description =
    `Asks to confirm, and rejects every platform unless --platform names some. Once it returns, no gateway serves the image, under any name; the other names are listed first. A name that hermes has not fetched is looked up. If its registry does not answer, the name is rejected, and the rejection passes to its digest later.

The registry is asked whether a tag has moved. If a pinned one has, this asks which version, or needs @digest. For any other it rejects both.`;
  static override examples = [
    'hermes reject --reason "runs a miner" registry.example/team/app:1.4',
    'hermes reject --yes --platform linux/arm64 nginx:1.29',
  ];
  static override args = { image: IMAGE_ARG };
  static override flags = { platform: PLATFORM_FLAG, ...VERDICT_FLAGS };

  protected async execute(): Promise<object> {
    const { args, flags } = await this.parse(Reject);
    const [selectors, reason] = [parseSelectors(flags.platform), flags.reason ?? null];
    return this.withSession(flags, async (session) => {
      await session.requireReviewer();
      const plan = await planFor(session, await resolveName(session, args.image), selectors);
      if (plan.changes) return confirmWithdrawal(session, 'reject', plan, reason);

      const { image, digest, platforms, unfetched } = plan;
      // A new name is stored all the same, so that it is refused as rejected.
      if (unfetched) await session.api.call(rejectImage, { image, digest, platforms, unfetched, reason });
      else for (const caution of plan.cautions) this.output.warn(caution);
      this.output.print(`${formatImage(image)} is already rejected. Nothing changed.`);
      return withdrawalJson(plan, 'unchanged');
    });
  }
}

async function planFor(session: Session, image: ImageName, platforms: Selectors): Promise<Plan> {
  const { outcome } = await session.api.call(proposeRejection, { image, platforms });
  if (!('pin' in outcome)) return outcome;
  const { pin, candidate } = outcome;
  const digest = await session.prompts.choose(
    `${formatImage(image)} has moved, so there are two versions`,
    [
      { value: pin, name: 'pin', detail: `${pin}, which is served` },
      { value: candidate, name: 'candidate', detail: `${candidate}, which is upstream` },
    ],
    `add @${pin} for the pin, or @${candidate} for the candidate`,
  );
  return planFor(session, { ...image, digest }, platforms);
}
