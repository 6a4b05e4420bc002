import {
  formatImage,
  formatPlatform,
  HermesError,
  type ImageName,
  imageAt,
  isSelected,
  type PlatformSelector,
  platformOf,
} from '@hermes/core';
import {
  checkRequestReason,
  dismissImage,
  expectedFailure,
  isRegistryError,
  loadDemand,
  requestResolve,
  requestReview,
} from '@hermes/review';
import { ROLES } from '../caller.ts';
import type { Context } from '../context.ts';
import { inField, NotFoundError } from '../errors.ts';
import { findVisible, requireVisible, visibleReason } from '../images/visible.ts';
import { operation } from '../operation.ts';
import { demandShape } from '../shapes/demand.ts';

const RESOLVE_TIMEOUT_MS = 20_000;

export const createRequest = operation({
  summary: 'Say who needs an image and why. It queues the image, and tells reviewers and webhooks.',
  method: 'POST',
  path: '/requests',
  roles: ROLES,
  input: (t) =>
    t.Object({ image: t.Image(), reason: t.String({ maxLength: 2000 }), platforms: t.Optional(t.Selectors()) }),
  output: (t) =>
    t.Object({
      result: t.OneOf(['requested', 'repeated', 'approved', 'rejected'], {
        description: '`repeated`: the same request is still open. With the last two, nothing is stored.',
      }),
      digest: t.Nullable(t.Digest()),
      reason: t.Nullable(t.String(), { description: 'Why it was rejected.' }),
    }),
  async handle(context, { image, reason, platforms = [] }) {
    inField('reason', () => checkRequestReason(reason));
    if ((await findVisible(context, image))?.kind !== 'resolved') await resolve(context, image);
    await queuePlatforms(context, image, platforms);
    const { db, config, caller } = context;
    const answer = await requestReview({ db, config, actor: caller.actor }, image, { reason, platforms });
    return { ...answer, reason: await visibleReason(context, image, answer.digest, answer.reason) };
  },
});

/** Has a worker fetch a new name, so that a typo is caught now. Any other trouble is left for the reviewer. */
async function resolve({ database, progress, signal }: Context, name: ImageName): Promise<void> {
  const late = AbortSignal.timeout(RESOLVE_TIMEOUT_MS);
  const outcome = await requestResolve(database, name, { signal: AbortSignal.any([signal, late]) }).catch(
    (error: unknown) => (error === late.reason ? null : expectedFailure(error)),
  );
  if (isRegistryError(outcome, 'not-found')) throw new NotFoundError(outcome.message);
  if (outcome instanceof Error) progress.warn(`hermes could not fetch it: ${outcome.message}`);
}

/** A worker fetches and scans a platform that is not among the usual ones only when it is asked for by its digest. */
async function queuePlatforms(
  context: Context,
  name: ImageName,
  selectors: readonly PlatformSelector[],
): Promise<void> {
  const image = selectors.length === 0 ? null : await findVisible(context, name);
  if (image?.kind !== 'resolved') return;
  const entries = (image.candidate ?? image.current).standings.map((each) => ({ ...each, platform: platformOf(each) }));
  if (entries.every(({ platform }) => platform === null)) return;
  const lacking = selectors.find((selector) => !entries.some((each) => isSelected([selector], each)));
  if (lacking !== undefined && lacking !== 'all') {
    throw new HermesError(`${formatImage(name)} has no ${formatPlatform(lacking)}`);
  }
  for (const { digest, state } of entries.filter((each) => isSelected(selectors, each))) {
    if (state === null || state === 'queued')
      await requestResolve(context.database, imageAt(name, digest), { wait: false });
  }
}

export const getDemand = operation({
  summary: 'Who has requested an image and why, which addresses were refused it, and whether it is dismissed.',
  method: 'GET',
  path: '/demand/{image}',
  roles: ROLES,
  input: (t) => t.Object({ image: t.Image() }),
  output: demandShape,
  async handle(context, { image: name }) {
    const image = await findVisible(context, name);
    const digest = image?.kind === 'resolved' ? (image.candidate ?? image.current).digest : name.digest;
    return loadDemand(context.db, { ...name, digest });
  },
});

export const createDismissal = operation({
  summary: 'Take an image off the queue with no verdict, until someone asks for it again.',
  method: 'POST',
  path: '/dismissals',
  roles: ['reviewer'],
  input: (t) => t.Object({ image: t.Image(), reason: t.Optional(t.Nullable(t.String({ maxLength: 2000 }))) }),
  output: (t) =>
    t.Object({
      result: t.OneOf(['dismissed', 'unchanged']),
      requesters: t.Array(t.String(), { description: 'Whose requests it closed.' }),
    }),
  async handle(context, { image, reason = null }) {
    requireVisible(context, image);
    return dismissImage({ db: context.db, actor: context.caller.actor }, image, reason);
  },
});
