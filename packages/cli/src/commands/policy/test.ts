import { type Outcome, type Tested, testPolicy } from '@hermes/api/operations/policy';
import { formatImage, formatPlatform, shortDigest, UsageError } from '@hermes/core';
import { Args, Flags } from '@oclif/core';
import { HermesCommand } from '../../base/command.ts';
import { PLATFORM_FLAG } from '../../base/flags.ts';
import { resolveName } from '../../images/name.ts';
import { parseSelectors } from '../../images/platforms.ts';
import { heading, imageJson, machineJson } from '../../show/image.ts';
import { Table } from '../../terminal/table.ts';
import type { Line } from '../../terminal/text.ts';

export default class PolicyTest extends HermesCommand {
  static override summary = 'Explain what the policy would do, and change nothing.';
  static override description =
    "Tries the rules of this command's configuration on the stored reports; over the API, the server's if it has none. With an image it explains each rule; if a pinned tag has moved, this means the new version. With none it lists every scanned or rescinded image. With --all it sums up every image, and says for those with a verdict what the rules would do if they were waiting now.";
  static override examples = [
    'hermes policy test nginx:1.29',
    { description: 'What a draft would do to the queue:', command: 'hermes policy test --config draft.yaml' },
    { description: 'And to every image:', command: 'hermes policy test --all --config draft.yaml' },
  ];
  static override args = {
    image: Args.string({ description: 'An image that hermes has fetched.', ignoreStdin: true }),
  };
  static override flags = {
    platform: PLATFORM_FLAG,
    all: Flags.boolean({ summary: 'Sum up what the rules would do to every image, in any state.' }),
  };

  protected async execute(): Promise<object[]> {
    const { args, flags } = await this.parse(PolicyTest);
    const selectors = parseSelectors(flags.platform);
    if (flags.all && args.image !== undefined) throw new UsageError('give an image or --all, not both');
    return this.withSession(flags, async (session) => {
      const image = args.image === undefined ? undefined : await resolveName(session, args.image);
      const policy = session.isRemote ? await ownRules(flags.config) : undefined;
      const asked = { image, all: flags.all, platforms: selectors, policy };
      const tested = await session.all((paging) => session.api.call(testPolicy, { ...asked, ...paging }));

      if (args.image !== undefined) this.output.print(...tested.flatMap(explanationLines));
      else if (flags.all) this.output.print(...summaryLines(tested));
      else if (tested.length === 0) this.output.note('No image awaits a decision.');
      else for (const line of overviewLines(tested)) this.output.print(line);
      return tested.map(testedJson);
    });
  }
}

async function ownRules(path: string | undefined): Promise<unknown[] | undefined> {
  return (await import('@hermes/config/draft-policy')).loadWrittenPolicy({ path });
}

function explanationLines({ name, platform, result }: Tested): Line[] {
  const rules = result.explanations.flatMap(({ rule, result: outcome, reasons }) => [
    `  ${rule}: ${outcome.replaceAll('_', ' ')}`,
    ...reasons.map((reason) => `    ${reason}`),
  ]);
  return [heading(name, platform), ...rules, `  ${result.summary}`, ''];
}

function overviewLines(tested: readonly Tested[]): Line[] {
  return new Table(['IMAGE', 'PLATFORM', 'DIGEST', 'EFFECT', 'WHY']).lines(
    tested.map(({ name, platform, result }) => [
      formatImage(name),
      formatPlatform(platform.platform),
      shortDigest(platform.digest),
      result.effect,
      result.summary,
    ]),
  );
}

function shortName({ name, platform }: Tested): string {
  return formatImage({ ...name, digest: null }) + (name.tag === null ? ` ${shortDigest(platform.digest)}` : '');
}

/** A row for each outcome, the most frequent first. */
function summaryLines(tested: readonly Tested[]): Line[] {
  const outcome = ({ effect, rule }: Outcome): string =>
    rule === null || effect === 'none' ? effect : `${effect} (${rule})`;
  const cells = ({ platform, result, ifWaiting }: Tested): string[] => [
    platform.state,
    outcome(result),
    ifWaiting === null ? '-' : outcome(ifWaiting),
  ];
  const rows = [...Map.groupBy(tested, (each) => cells(each).join('\n')).values()]
    .sort((a, b) => b.length - a.length)
    .flatMap((group) => group.slice(0, 1).map((one) => [String(group.length), ...cells(one), shortName(one)]));
  const total = (effect: Outcome['effect']): number => tested.filter(({ result }) => result.effect === effect).length;
  return [
    ...new Table(['IMAGES', 'STATE', 'EFFECT', 'IF WAITING NOW', 'FOR EXAMPLE']).lines(rows),
    `Of ${tested.length} in all, the rules would approve ${total('approve')}, reject ${total('reject')}, renew ${total('renew')},`,
    `decide ${total('wait')} later, leave ${total('review')} to a person and ${total('none')} as they are. Nothing was changed.`,
  ];
}

function testedJson({ name, platform, result, ifWaiting }: Tested): object {
  return {
    ...imageJson(name, platform.digest),
    ...machineJson(platform.digest, platform.platform),
    state: platform.state,
    effect: result.effect,
    rule: result.rule,
    summary: result.summary,
    look_again_at: result.lookAgainAt,
    rules: result.explanations,
    ...(ifWaiting && { if_waiting: { effect: ifWaiting.effect, rule: ifWaiting.rule } }),
  };
}
