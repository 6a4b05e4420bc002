import { HermesError, parseDigest } from '@hermes/core';
import type { StoredPlatform } from '@hermes/db';
import {
  advancePin,
  configuredCache,
  copyToCache,
  giveVerdict,
  requireSeenAt,
  type Verdict,
  withRegistries,
} from '@hermes/review';
import type { Context } from '../context.ts';
import { redirectWithFlash } from '../http/flash.ts';
import { hereWith, imageLink } from '../http/links.ts';
import { askFirst } from './confirm.ts';
import { expiryOf, reasonOf, type Submission, shownOf, unchangedPlatforms } from './submission.ts';

async function give(
  c: Context,
  submission: Submission,
  action: 'approve' | 'break-glass',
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
  await requireSeenAt(c.var.site.db, submission.name, platforms);
  if (submission.form.has('cache')) await copy(c, submission, platforms);
  return give(c, submission, 'approve', terms);
}

export async function breakGlass(c: Context, submission: Submission): Promise<Response> {
  const platforms = await unchangedPlatforms(c, submission);
  await requireSeenAt(c.var.site.db, submission.name, platforms);
  const unscanned = platforms.some(({ reportId }) => reportId === null);
  const question = {
    title: unscanned ? 'Approve with no scan?' : 'Approve by break-glass?',
    button: 'Approve for 24 hours',
    consequence: `${unscanned ? 'Nothing is known of what is in it. ' : ''}This is for emergencies: it needs a reason, ends after 24 hours, and is marked everywhere.`,
    platforms,
  };
  return askFirst(c, submission, question) ?? give(c, submission, 'break-glass');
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
  await withRegistries({ db, config }, async (registries) => {
    const review = { db, config, registries, actor: c.var.person.actor };
    for (const platform of platforms) await copyToCache(review, { image: name, root, platform, location });
  });
}
