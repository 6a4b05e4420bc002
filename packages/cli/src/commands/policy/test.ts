import { formatImage, formatPlatform, type ImageName, policyWarnings, shortDigest } from '@hermes/core';
import { listImages, loadPlatform, type StoredPlatform } from '@hermes/db';
import { explainPolicy, type PolicyExplanation } from '@hermes/review';
import { Args } from '@oclif/core';
import { HermesCommand } from '../../base/command.ts';
import { PLATFORM_FLAG } from '../../base/flags.ts';
import type { Session } from '../../base/session.ts';
import { resolveName } from '../../images/name.ts';
import { matching, namedPlatforms, parseSelectors, type Selectors } from '../../images/platforms.ts';
import { requireResolved } from '../../images/stored.ts';
import { heading, imageJson, machineJson } from '../../show/image.ts';
import { Table } from '../../terminal/table.ts';
import type { Line } from '../../terminal/text.ts';

interface Subject {
  readonly name: ImageName;
  readonly platform: StoredPlatform;
}
type Tested = Subject & { readonly result: PolicyExplanation };

export default class PolicyTest extends HermesCommand {
  static override summary = 'Explain what the policy would do, and change nothing.';
  static override description =
    "Tries the rules of this command's configuration on the stored reports. With an image it explains each rule; if a pinned tag has moved, this means the new version. With none it lists every scanned or rescinded image.";
  static override examples = [
    'hermes policy test nginx:1.29',
    { description: 'What a draft would do to the queue:', command: 'hermes policy test --config draft.yaml' },
  ];
  static override args = {
    image: Args.string({ description: 'An image that hermes has fetched.', ignoreStdin: true }),
  };
  static override flags = { platform: PLATFORM_FLAG };

  protected async execute(): Promise<object[]> {
    const { args, flags } = await this.parse(PolicyTest);
    const selectors = parseSelectors(flags.platform);
    return this.withSession(flags, async (session) => {
      const { db, config } = session;
      if (config.policy.length === 0) this.output.note('The configuration has no policy, so only a person approves.');
      for (const warning of policyWarnings(config.policy)) this.output.warn(warning);
      const subjects =
        args.image === undefined ? await awaiting(session, selectors) : await named(session, args.image, selectors);
      const tested: Tested[] = [];
      for (const each of subjects)
        tested.push({ ...each, result: await explainPolicy(db, config, each.name, each.platform) });

      if (args.image !== undefined) this.output.print(...tested.flatMap(explanationLines));
      else if (tested.length === 0) this.output.note('No image awaits a decision.');
      else for (const line of overviewLines(tested)) this.output.print(line);
      return tested.map(testedJson);
    });
  }
}

async function named(session: Session, text: string, selectors: Selectors): Promise<Subject[]> {
  const { name, current, candidate } = await requireResolved(session, await resolveName(session, text));
  return namedPlatforms(name, (candidate ?? current).platforms, selectors).map((platform) => ({ name, platform }));
}

/** Each digest once: policy looks at all of its names anyway. */
async function awaiting({ db }: Session, selectors: Selectors): Promise<Subject[]> {
  const subjects = new Map<string, Subject>();
  for await (const page of listImages(db, { names: [], states: ['scanned', 'rescinded'], flagged: false })) {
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

function testedJson({ name, platform, result }: Tested): object {
  return {
    ...imageJson(name, platform.digest),
    ...machineJson(platform.digest, platform.platform),
    state: platform.state,
    effect: result.effect,
    rule: result.rule?.name ?? null,
    summary: result.summary,
    look_again_at: result.lookAgainAt,
    rules: result.explanations,
  };
}
