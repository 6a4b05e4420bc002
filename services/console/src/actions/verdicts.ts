import { formatImage, HermesError, isDigest, nextState, parseDigest } from '@hermes/core';
import { loadDirectory, loadVersion, type StoredPlatform } from '@hermes/db';
import {
  advancePin,
  configuredCache,
  connectRegistries,
  copyToCache,
  giveVerdict,
  observeIfHeld,
  rejectStub,
  StaleVerdictError,
  type Verdict,
} from '@hermes/review';
import type { Context } from '../context.ts';
import { redirectWithFlash } from '../http/flash.ts';
import { hereWith, imageLink } from '../http/links.ts';
import { askFirst } from './confirm.ts';
import {
  expiryOf,
  reasonOf,
  requireSeenUnderName,
  type Submission,
  shownOf,
  unchangedPlatforms,
} from './submission.ts';

const WITHDRAWALS = {
  reject: {
    title: 'Reject this image?',
    button: 'Reject',
    consequence: 'Every gateway refuses it from now on, under any name, until a person reopens and approves it.',
  },
  rescind: {
    title: 'Rescind this approval?',
    button: 'Rescind',
    consequence:
      'Every gateway refuses it from now on, and it returns to the queue. What is already running keeps running.',
  },
};

async function give(
  c: Context,
  submission: Submission,
  action: Verdict['action'],
  terms: Pick<Verdict, 'reason' | 'expiresAt'> = { reason: reasonOf(submission) },
): Promise<Response> {
  const shown = shownOf(submission);
  await giveVerdict(c.var.site.db, {
    action,
    image: submission.name,
    shown,
    actor: c.var.person.actor,
    ...terms,
  });
  return redirectWithFlash(c, hereWith(c), action);
}

export async function approve(c: Context, submission: Submission): Promise<Response> {
  const terms = { reason: reasonOf(submission), expiresAt: expiryOf(submission) };
  const platforms = await unchangedPlatforms(c, submission);
  await requireSeenUnderName(c, submission);
  if (submission.form.has('cache')) await copy(c, submission, platforms);
  return give(c, submission, 'approve', terms);
}

export async function breakGlass(c: Context, submission: Submission): Promise<Response> {
  const platforms = await unchangedPlatforms(c, submission);
  await requireSeenUnderName(c, submission);
  const question = {
    title: 'Approve with no scan?',
    button: 'Approve for 24 hours',
    consequence:
      'Nothing is known of what is in it. This is for emergencies: it needs a reason, ends after 24 hours, and is marked everywhere.',
    platforms,
  };
  return askFirst(c, submission, question) ?? give(c, submission, 'break-glass');
}

export async function withdraw(
  c: Context,
  submission: Submission,
  action: keyof typeof WITHDRAWALS,
): Promise<Response> {
  const platforms = await unchangedPlatforms(c, submission);
  const root = submission.form.get('root') ?? '';
  const version = isDigest(root) ? await loadVersion(c.var.site.db, root) : null;
  const others = version?.platforms.filter(
    ({ digest, state }) => nextState(state, action) !== null && !platforms.some((shown) => shown.digest === digest),
  );
  return askFirst(c, submission, { ...WITHDRAWALS[action], platforms, others }) ?? give(c, submission, action);
}

export async function rejectUnfetched(c: Context, submission: Submission): Promise<Response> {
  const { db, config } = c.var.site;
  const { actor } = c.var.person;
  const held = await observeIfHeld({ db, config, actor }, submission.name);
  if (held !== null && !(held instanceof HermesError)) {
    throw new StaleVerdictError(
      `${formatImage(held.name)} turns out to be an image that hermes holds under another name, so nothing was changed; look at it again`,
    );
  }
  const doubt = held ? ` Until then it stays in service under any other name: ${held.message}.` : '';
  const consequence = `The name is refused from now on. When hermes fetches it, the rejection passes to every platform that it has.${doubt}`;
  const question = askFirst(c, submission, { ...WITHDRAWALS.reject, consequence, platforms: [] });
  if (question !== null) return question;
  await rejectStub(db, submission.name, actor, reasonOf(submission));
  return redirectWithFlash(c, hereWith(c), 'reject');
}

export async function cache(c: Context, submission: Submission): Promise<Response> {
  await copy(c, submission, await unchangedPlatforms(c, submission));
  return redirectWithFlash(c, hereWith(c), 'cache');
}

export async function advance(c: Context, { name, form }: Submission): Promise<Response> {
  await advancePin(c.var.site.db, c.var.person.actor, name, parseDigest(form.get('candidate') ?? ''));
  return redirectWithFlash(c, imageLink(name), 'pin');
}

async function copy(c: Context, { name, form }: Submission, platforms: readonly StoredPlatform[]): Promise<void> {
  const { db, config } = c.var.site;
  const location = configuredCache(config);
  if (location === null) throw new HermesError('there is no cache registry: set cache_url');
  const root = parseDigest(form.get('root') ?? '');
  const { caches, trusted } = await loadDirectory(db);
  const registries = connectRegistries(config, {
    isTrusted: async (registry) => trusted.has(registry),
    cacheLocations: async () => caches,
  });
  try {
    const review = { db, config, registries, actor: c.var.person.actor };
    for (const platform of platforms) await copyToCache(review, { image: name, root, platform, location });
  } finally {
    await registries.close();
  }
}
