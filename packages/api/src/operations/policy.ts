import type { Config } from '@hermes/config';
import {
  awaitsVerdict,
  type Digest,
  HermesError,
  type ImageName,
  policyWarnings,
  STATES,
  type State,
} from '@hermes/core';
import { listImages, loadPlatform, type StoredPlatform } from '@hermes/db';
import { explainPolicy, type PolicyExplanation, readVexFiles, requireSigners } from '@hermes/review';
import { ROLES } from '../caller.ts';
import type { Context } from '../context.ts';
import { FieldError } from '../errors.ts';
import { matching, type Selectors } from '../images/platforms.ts';
import { namedHeldPlatforms } from '../images/unheld.ts';
import { requireResolved } from '../images/visible.ts';
import { operation } from '../operation.ts';
import { slicePage } from '../paging.ts';
import { platformShape } from '../shapes/platform.ts';
import type { Shape, Types } from '../wire/types.ts';

const outcomeShape = (t: Types) =>
  t.Object({
    effect: t.OneOf(['approve', 'renew', 'reject', 'wait', 'review', 'none']),
    rule: t.Nullable(t.String(), { description: 'The first that matches and holds.' }),
    summary: t.String(),
    lookAgainAt: t.Nullable(t.Time()),
    explanations: t.Array(
      t.Object({
        rule: t.String(),
        result: t.OneOf(['decides', 'does_not_match', 'does_not_hold', 'not_reached']),
        reasons: t.Array(t.String()),
      }),
    ),
  });

const testedShape = (t: Types) =>
  t.Object({
    name: t.Image(),
    platform: platformShape(t),
    result: outcomeShape(t),
    ifWaiting: t.Nullable(outcomeShape(t), {
      description: 'With `all`: what the rules would say if it had no verdict.',
    }),
  });

export type Outcome = Shape<typeof outcomeShape>;
export type Tested = Shape<typeof testedShape>;

interface Subject {
  readonly name: ImageName;
  readonly digest: Digest;
  /** As its index lists it, if it was named. */
  readonly platform?: StoredPlatform;
}

const WAITING: readonly State[] = STATES.filter(awaitsVerdict);

export const testPolicy = operation({
  summary: 'What policy would do to one image, or to those that await a decision. It changes nothing.',
  method: 'POST',
  path: '/policy/tests',
  roles: ROLES,
  // A rule judges an image under all of its names.
  needsAllImages: true,
  input: (t) =>
    t.Object({
      image: t.Optional(t.Image()),
      all: t.Optional(t.Boolean({ description: 'Every image, in any state.' })),
      platforms: t.Optional(t.Selectors()),
      policy: t.Optional(
        t.Array(t.Json(), {
          maxItems: 1000,
          description: "Rules to try instead of the server's, as its file has them.",
        }),
      ),
      ...t.paging,
    }),
  output: (t) => t.Object(t.page(testedShape(t))),
  async handle(context, { image, all = false, platforms = [], policy, ...paging }) {
    const config = policy === undefined ? context.config : await withDraft(context.config, policy);
    if (paging.cursor === undefined) checkSettings(context, config);
    const subjects =
      image === undefined
        ? await listed(context, all ? [] : WAITING, platforms)
        : await named(context, image, platforms);
    const { items, next } = await slicePage(paging, subjects);
    const tested: Tested[] = [];
    for (const { name, digest, ...known } of items) {
      const platform = known.platform ?? (await loadPlatform(context.db, digest));
      if (platform !== null) tested.push(await test(context, config, name, platform, all));
    }
    return { items: tested, next };
  },
});

async function withDraft(config: Config, policy: unknown): Promise<Config> {
  const { withPolicy } = await import('@hermes/config/draft-policy');
  return withPolicy(config, policy).catch((error: unknown) => {
    throw error instanceof HermesError ? new FieldError('policy', error.message) : error;
  });
}

function checkSettings({ progress }: Context, config: Config): void {
  if (config.policy.length === 0) progress.note('The configuration has no policy, so only a person approves.');
  for (const warning of policyWarnings(config.policy)) progress.warn(warning);
  readVexFiles(config.vex);
  requireSigners(config);
}

async function test(
  { db }: Context,
  config: Config,
  name: ImageName,
  platform: StoredPlatform,
  all: boolean,
): Promise<Tested> {
  const explain = async (subject: StoredPlatform): Promise<Outcome> =>
    toOutcome(await explainPolicy(db, config, name, subject));
  const isDecided = (platform.state === 'approved' || platform.state === 'rejected') && platform.reportId !== null;
  const waiting: StoredPlatform = { ...platform, state: 'scanned', policyRule: null, expiresAt: null };
  return {
    name,
    platform,
    result: await explain(platform),
    ifWaiting: all && isDecided ? await explain(waiting) : null,
  };
}

function toOutcome({ effect, rule, summary, lookAgainAt, explanations }: PolicyExplanation): Outcome {
  return { effect, rule: rule?.name ?? null, summary, lookAgainAt, explanations };
}

async function named(context: Context, image: ImageName, selectors: Selectors): Promise<Subject[]> {
  const { name, current, candidate } = await requireResolved(context, image);
  const platforms = await namedHeldPlatforms(context, name, candidate ?? current, selectors);
  return platforms.map((platform) => ({ name, digest: platform.digest, platform }));
}

/** Each digest once: policy looks at all of its names anyway. */
async function listed({ db }: Context, states: readonly State[], selectors: Selectors): Promise<Subject[]> {
  const subjects = new Map<string, Subject>();
  for await (const page of listImages(db, { names: [], states, flagged: false })) {
    for (const { registry, repository, tag, digest } of matching(page, selectors)) {
      if (digest === null || subjects.has(digest)) continue;
      subjects.set(digest, { name: { registry, repository, tag, digest: tag === null ? digest : null }, digest });
    }
  }
  return [...subjects.values()];
}
