import { createDismissal } from '@hermes/api/operations/requests';
import { formatImage } from '@hermes/core';
import { Args, Flags } from '@oclif/core';
import { HermesCommand } from '../base/command.ts';
import { EXIT } from '../base/failure.ts';
import { VERDICT_FLAGS } from '../base/flags.ts';
import type { Session } from '../base/session.ts';
import { concernsOneImage } from '../images/failure.ts';
import { resolveName } from '../images/name.ts';

interface Outcome {
  readonly image: string;
  readonly result: 'dismissed' | 'unchanged' | 'failed';
  readonly error: string | null;
  readonly requesters: readonly string[];
}

export default class Dismiss extends HermesCommand {
  static override summary = 'Take images off the review queue, with no verdict.';
  static override description =
    'They stay refused, and their requests are closed. The next refused pull, "check" or "request" brings one back. If one cannot be dismissed, the others still are, and the command exits 1.';
  static override examples = ['hermes dismiss --reason "a typo" ngnix:1.29 quay.io/example/scratch:test'];
  static override args = {
    image: Args.string({
      description: '[registry/][namespace/]name[:tag][@digest]',
      required: true,
      multiple: true,
      ignoreStdin: true,
    }),
  };
  static override flags = {
    reason: Flags.string({ summary: 'Why, for the record and for whoever requested it.', helpValue: 'TEXT' }),
    yes: { ...VERDICT_FLAGS.yes, summary: 'Never ask which registry is meant.' },
  };

  protected async execute(): Promise<object> {
    const { args, flags } = await this.parse(Dismiss);
    return this.withSession(flags, async (session) => {
      await session.requireReviewer();
      const images: Outcome[] = [];
      for (const text of new Set(args.image)) {
        const outcome = await dismiss(session, text, flags.reason ?? null).catch((error: unknown): Outcome => {
          if (!concernsOneImage(error) || session.signal.aborted) throw error;
          const { message } = error;
          this.output.error(message);
          process.exitCode = EXIT.failed;
          return { image: text, result: 'failed', error: message, requesters: [] };
        });
        images.push(outcome);
      }
      return { images };
    });
  }
}

async function dismiss(session: Session, text: string, reason: string | null): Promise<Outcome> {
  const name = await resolveName(session, text);
  const { result, requesters } = await session.api.call(createDismissal, { image: name, reason });
  const image = formatImage(name);
  const closed = requesters.length === 0 ? '' : ` That closes the request of ${requesters.join(', ')}.`;
  session.output.print(`${image} ${result === 'dismissed' ? 'is dismissed' : 'was dismissed already'}.${closed}`);
  return { image, result, error: null, requesters };
}
