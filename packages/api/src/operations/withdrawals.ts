import { type Digest, formatImage, formatPlatform, HermesError, type ImageName, platformOf } from '@hermes/core';
import type { StoredPlatform } from '@hermes/db';
import { giveVerdict, nothingGivenError, type ResolvedImage, scopeOf } from '@hermes/review';
import type { Context } from '../context.ts';
import { FieldError } from '../errors.ts';
import { namedHeldPlatforms } from '../images/unheld.ts';
import { requireResolved, requireVisible } from '../images/visible.ts';
import { operation } from '../operation.ts';
import { reasonShape, type Seen, seenListShape } from '../shapes/platform.ts';
import { planRejection, rejectNew } from '../verdicts/rejection.ts';
import { requireSeenVersion, visibleOtherNames } from '../verdicts/seen.ts';
import {
  describePlan,
  describeWithdrawal,
  planShape,
  type Withdrawal,
  withdrawalShape,
} from '../verdicts/withdrawal.ts';

export const proposeRejection = operation({
  summary: 'Say what rejecting an image would take out of service. The registry is asked what the name is now.',
  method: 'POST',
  path: '/rejections/plans',
  roles: ['reviewer'],
  input: (t) => t.Object({ image: t.Image(), platforms: t.Optional(t.Selectors()) }),
  output: (t) =>
    t.Object({
      outcome: t.Union([
        planShape(t),
        t.Object(
          { pin: t.Digest(), candidate: t.Digest() },
          { description: 'The tag has moved. Ask again with one of these.' },
        ),
      ]),
    }),
  handle: async (context, { image, platforms = [] }) => ({ outcome: await planRejection(context, image, platforms) }),
});

export const rejectImage = operation({
  summary: 'Reject platforms of an image, all or none, if they still are as they were seen.',
  method: 'POST',
  path: '/rejections',
  roles: ['reviewer'],
  input: (t) =>
    t.Object({
      image: t.Image(),
      digest: t.Nullable(t.Digest(), {
        description: 'Of the manifest or index that was seen. Null if the plan has none.',
      }),
      platforms: seenListShape(t, 0),
      unfetched: t.Optional(
        t.Boolean({ description: 'As in the plan. A scan that came since then does not stop it.' }),
      ),
      reason: reasonShape(t),
    }),
  output: withdrawalShape,
  async handle(context, { image, digest, platforms, unfetched, reason = null }) {
    requireVisible(context, image);
    if (unfetched) return rejectNew(context, { name: image, digest, seen: platforms }, reason);
    if (digest === null) throw new FieldError('digest', 'digest may be null only with unfetched, as a plan gives it');
    if (platforms.length === 0) throw new FieldError('platforms', 'platforms must name what is to be rejected');
    return withdraw(context, 'reject', { image, digest, platforms, reason });
  },
});

export const proposeRescission = operation({
  summary: "Say what rescinding an image's approval would take out of service. For a tag that has moved, of the pin.",
  method: 'POST',
  path: '/rescissions/plans',
  roles: ['reviewer'],
  input: (t) =>
    t.Object({
      image: t.Image(),
      platforms: t.Optional(t.Selectors()),
      digests: t.Optional(
        t.Array(t.Digest(), { maxItems: 2000, description: 'Only the platforms with these digests.' }),
      ),
    }),
  output: planShape,
  async handle(context, { platforms: selectors = [], digests, ...input }) {
    const image = await requireResolved(context, input.image);
    const { name, current } = image;
    const held = await namedHeldPlatforms(context, name, current, selectors);
    const named = held.filter(({ digest }) => digests?.includes(digest) ?? true);
    const approved = named.filter(({ state }) => state === 'approved');
    if (approved.length === 0) throw notApprovedError(image, named);
    const scope = await scopeOf(context.reviewer(), name, current.digest, approved);
    if (scope.platforms.length === 0) throw nothingGivenError(name, scope.leftOut);
    return describePlan(context, { name, digest: current.digest, ...scope }, { unfetched: false, changes: true });
  },
});

function notApprovedError({ name, candidate }: ResolvedImage, platforms: readonly StoredPlatform[]): HermesError {
  const states = platforms.map(({ platform, state }) => (platform ? `${formatPlatform(platform)} is ${state}` : state));
  const other = candidate?.platforms.some(({ state }) => state === 'approved')
    ? `. For its candidate: hermes rescind ${formatImage({ ...name, digest: candidate.digest })}`
    : '';
  return new HermesError(`${formatImage(name)} has no approval to rescind (${states.join(', ')})${other}`);
}

export const rescindImage = operation({
  summary: 'Withdraw the approval of platforms of an image, all or none, if they still are as they were seen.',
  method: 'POST',
  path: '/rescissions',
  roles: ['reviewer'],
  input: (t) =>
    t.Object({
      image: t.Image(),
      digest: t.Digest({ description: 'Of the manifest or index that was seen.' }),
      platforms: seenListShape(t, 1),
      reason: reasonShape(t),
    }),
  output: withdrawalShape,
  handle: (context, input) => withdraw(context, 'rescind', { ...input, reason: input.reason ?? null }),
});

async function withdraw(
  context: Context,
  action: 'reject' | 'rescind',
  input: { image: ImageName; digest: Digest; platforms: readonly Seen[]; reason: string | null },
): Promise<Withdrawal> {
  const { image: name, digest, platforms: shown, reason } = input;
  const version = await requireSeenVersion(context, name, digest, shown);
  const otherNames = await visibleOtherNames(context, name, digest, shown);
  await giveVerdict(context.db, { action, image: name, shown, actor: context.caller.actor, reason });

  const state = action === 'reject' ? ('rejected' as const) : ('rescinded' as const);
  const platforms = shown.map((seen) => {
    const standing = version.standings.find((each) => each.digest === seen.digest);
    const listed = version.platforms.find((each) => each.digest === seen.digest);
    return { ...seen, platform: standing ? platformOf(standing) : null, ...listed, state };
  });
  return describeWithdrawal(
    context,
    { name, digest, platforms, leftOut: [], unconfirmed: [], cause: null },
    otherNames,
  );
}
