import { createRequest } from '@hermes/api/operations/requests';
import { formatImage, printableLine } from '@hermes/core';
import { checkRequestReason } from '@hermes/review';
import { Flags } from '@oclif/core';
import { HermesCommand } from '../base/command.ts';
import { EXIT } from '../base/failure.ts';
import { IMAGE_ARG, PLATFORM_FLAG } from '../base/flags.ts';
import { pulledImage } from '../check/wanted.ts';
import { parseSelectors } from '../images/platforms.ts';
import { imageJson } from '../show/image.ts';

export default class Request extends HermesCommand {
  static override summary = 'Ask the reviewers for an image.';
  static override description =
    'Queues the image, and tells reviewers and webhooks who needs it and why. Any role may ask. The name is read as "check" reads it. Exits 3 if the image is rejected.';
  static override examples = [
    `hermes request nginx:1.29 --reason "the shop's release on Friday"`,
    { description: 'Then wait for the verdict:', command: 'hermes check --wait 2h nginx:1.29' },
  ];
  static override args = { image: IMAGE_ARG };
  static override flags = {
    reason: Flags.string({ summary: 'Who needs it, and what for.', helpValue: 'TEXT', required: true }),
    platform: PLATFORM_FLAG,
  };

  protected async execute(): Promise<object> {
    const { args, flags } = await this.parse(Request);
    const [reason, platforms] = [checkRequestReason(flags.reason), parseSelectors(flags.platform)];
    return this.withSession(flags, async (session) => {
      const image = await pulledImage(session, args.image);
      const answer = await session.api.call(createRequest, { image, reason, platforms });
      const full = formatImage(image);
      const texts = {
        requested: `${full} is requested.`,
        repeated: `You have requested ${full} already, and it still awaits review.`,
        approved: `${full} is approved already.`,
        rejected: `${full} was rejected: ${printableLine(answer.reason ?? 'no reason was given')}`,
      };
      this.output.print(texts[answer.result]);
      if (answer.result === 'rejected') process.exitCode = EXIT.rejected;
      else if (answer.result !== 'approved') {
        const named = (flags.platform ?? []).map((each) => `--platform ${each} `).join('');
        this.output.note(`To wait for the verdict: hermes check --wait 1h ${named}${full}`);
      }
      return { ...imageJson(image, answer.digest), result: answer.result, reason: answer.reason };
    });
  }
}
