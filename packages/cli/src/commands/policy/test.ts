import { namedHeldPlatforms } from '@hermes/api/images/unheld';
import { requireResolved } from '@hermes/api/images/visible';
import {
  awaitsVerdict,
  formatImage,
  formatPlatform,
  type ImageName,
  policyWarnings,
  STATES,
  type State,
  shortDigest,
  UsageError,
} from '@hermes/core';
import { listImages, loadPlatform, type StoredPlatform } from '@hermes/db';
import { explainPolicy, type PolicyExplanation, readVexFiles, requireSigners } from '@hermes/review';
import { Args, Flags } from '@oclif/core';
import { HermesCommand } from '../../base/command.ts';
import { PLATFORM_FLAG } from '../../base/flags.ts';
import type { Session } from '../../base/session.ts';
import { resolveName } from '../../images/name.ts';
import { matching, parseSelectors, type Selectors } from '../../images/platforms.ts';
import { heading, imageJson, machineJson } from '../../show/image.ts';
import { Table } from '../../terminal/table.ts';
import type { Line } from '../../terminal/text.ts';

interface Subject {
  readonly name: ImageName;
  readonly platform: StoredPlatform;
}

interface Tested extends Subject {
  readonly result: PolicyExplanation;
  /** For an image that has a verdict: what the rules would say if it had none. */
  readonly ifWaiting: PolicyExplanation | null;
}

const WAITING: readonly State[] = STATES.filter(awaitsVerdict);

export default class PolicyTest extends HermesCommand {
  static override summary = 'Explain what the policy would do, and change nothing.';
  static override description =
    "Tries the rules of this command's configuration on the stored reports. With an image it explains each rule; if a pinned tag has moved, this means the new version. With none it lists every scanned or rescinded image. With --all it sums up every image, and says for those with a verdict what the rules would do if they were waiting now.";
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
      const { config } = session;
      if (config.policy.length === 0) this.output.note('The configuration has no policy, so only a person approves.');
      for (const warning of policyWarnings(config.policy)) this.output.warn(warning);
      readVexFiles(config.vex);
      requireSigners(config);
      const subjects =
        args.image === undefined
          ? await listed(session, flags.all ? [] : WAITING, selectors)
          : await named(session, args.image, selectors);
      const tested: Tested[] = [];
      for (const each of subjects) tested.push(await test(session, each, flags.all));

      if (args.image !== undefined) this.output.print(...tested.flatMap(explanationLines));
      else if (flags.all) this.output.print(...summaryLines(tested));
      else if (tested.length === 0) this.output.note('No image awaits a decision.');
      else for (const line of overviewLines(tested)) this.output.print(line);
      return tested.map(testedJson);
    });
  }
}

async function test({ db, config }: Session, { name, platform }: Subject, all: boolean): Promise<Tested> {
  const isDecided = (platform.state === 'approved' || platform.state === 'rejected') && platform.reportId !== null;
  const waiting: StoredPlatform = { ...platform, state: 'scanned', policyRule: null, expiresAt: null };
  const result = await explainPolicy(db, config, name, platform);
  return {
    name,
    platform,
    result,
    ifWaiting: all && isDecided ? await explainPolicy(db, config, name, waiting) : null,
  };
}

async function named(session: Session, text: string, selectors: Selectors): Promise<Subject[]> {
  const { name, current, candidate } = await requireResolved(
    await session.direct.context(),
    await resolveName(session, text),
  );
  const platforms = await namedHeldPlatforms(await session.direct.context(), name, candidate ?? current, selectors);
  return platforms.map((platform) => ({ name, platform }));
}

/** Each digest once: policy looks at all of its names anyway. */
async function listed({ db }: Session, states: readonly State[], selectors: Selectors): Promise<Subject[]> {
  const subjects = new Map<string, Subject>();
  for await (const page of listImages(db, { names: [], states, flagged: false })) {
    for (const { registry, repository, tag, digest } of matching(page, selectors)) {
      const platform = digest === null || subjects.has(digest) ? null : await loadPlatform(db, digest);
      const name = { registry, repository, tag, digest: tag === null ? digest : null };
      if (platform !== null) subjects.set(platform.digest, { name, platform });
    }
  }
  return [...subjects.values()];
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

function shortName({ name, platform }: Subject): string {
  return formatImage({ ...name, digest: null }) + (name.tag === null ? ` ${shortDigest(platform.digest)}` : '');
}

/** A row for each outcome, the most frequent first. */
function summaryLines(tested: readonly Tested[]): Line[] {
  const outcome = ({ effect, rule }: PolicyExplanation): string =>
    rule === null || effect === 'none' ? effect : `${effect} (${rule.name})`;
  const cells = ({ platform, result, ifWaiting }: Tested): string[] => [
    platform.state,
    outcome(result),
    ifWaiting === null ? '-' : outcome(ifWaiting),
  ];
  const rows = [...Map.groupBy(tested, (each) => cells(each).join('\n')).values()]
    .sort((a, b) => b.length - a.length)
    .flatMap((group) => group.slice(0, 1).map((one) => [String(group.length), ...cells(one), shortName(one)]));
  const total = (effect: PolicyExplanation['effect']): number =>
    tested.filter(({ result }) => result.effect === effect).length;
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
    rule: result.rule?.name ?? null,
    summary: result.summary,
    look_again_at: result.lookAgainAt,
    rules: result.explanations,
    ...(ifWaiting && { if_waiting: { effect: ifWaiting.effect, rule: ifWaiting.rule?.name ?? null } }),
  };
}
