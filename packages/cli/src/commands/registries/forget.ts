import { forgetRegistry, proposeForgetting } from '@hermes/api/operations/registries';
import { Args, Flags } from '@oclif/core';
import { HermesCommand } from '../../base/command.ts';
import { VERDICT_FLAGS } from '../../base/flags.ts';

export default class Forget extends HermesCommand {
  static override summary = 'Forget a trusted host or a cache location.';
  static override description =
    `Says what will stop working, and asks to confirm. It takes effect at once in every gateway and worker. Approvals stay as they are.

A cache location that is forgotten can be pulled from like any other repository, so first delete the private images in it.`;
  static override examples = [
    'hermes registries forget registry.lab.example:5000',
    'hermes registries forget --force --reason "emptied and retired" cache.example/hermes',
  ];
  static override args = {
    name: Args.string({
      description: 'host[:port][/prefix], as "hermes registries" shows it',
      required: true,
      ignoreStdin: true,
    }),
  };
  static override flags = {
    force: Flags.boolean({ summary: 'Forget a cache location even though images have their copies in it.' }),
    reason: Flags.string({ summary: 'Why, for the record.', helpValue: 'TEXT' }),
    yes: VERDICT_FLAGS.yes,
  };

  protected async execute(): Promise<object> {
    const { args, flags } = await this.parse(Forget);
    return this.withSession(flags, async (session) => {
      await session.requireReviewer();
      const { force } = flags;
      const { name, seen, consequences } = await session.api.call(proposeForgetting, { name: args.name, force });
      this.output.note(...consequences);
      const confirmed = await session.prompts.confirm(`Forget ${name}?`);
      if (confirmed) await session.api.call(forgetRegistry, { name, seen, force, reason: flags.reason });
      this.output.print(confirmed ? `${name} is now forgotten.` : `${name} was left as it is.`);
      const kinds = [seen.trusted && 'trusted', seen.cache && 'cache'].filter(Boolean);
      return { name, result: confirmed ? 'forgotten' : 'declined', kinds, copies: seen.copies };
    });
  }
}
