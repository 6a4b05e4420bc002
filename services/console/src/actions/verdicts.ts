import { type CacheLocation, HermesError, parseDigest } from '@hermes/core';
import {
  type ApprovalTerms,
  advancePin,
  configuredCache,
  copyToCache,
  grantApproval,
  planApproval,
  type Review,
  requireSeenAt,
  withRegistries,
} from '@hermes/review';
import type { Context } from '../context.ts';
import { Refusal } from '../http/failures.ts';
import { redirectWithFlash } from '../http/flash.ts';
import { hereWith, imageLink } from '../http/links.ts';
import { imagePage } from '../pages/image/page.ts';
import { askFirst } from './confirm.ts';
import { expiryOf, reasonOf, rootOf, type Submission, shownOf, unchangedPlatforms } from './submission.ts';

async function give(c: Context, submission: Submission, terms: ApprovalTerms): Promise<Response> {
  const editions = submission.form.get('editions') ?? undefined;
  const request = { image: submission.name, shown: shownOf(submission), root: rootOf(submission), terms, editions };
  return asReviewer(c, async (review) => {
    const plan = await planApproval(review, request);
    if (plan.steps.length === 0) {
      const why = terms.breakGlass ? 'for longer than break-glass lasts' : 'on these terms';
      return imagePage(c, new Refusal(200, 'Nothing changed', `it is already approved ${why}`));
    }
    const { awaiting } = await grantApproval(review, plan);
    if (awaiting.length > 0) return redirectWithFlash(c, hereWith(c), 'vote');
    return redirectWithFlash(c, hereWith(c), terms.breakGlass ? 'break-glass' : 'approve');
  });
}

export function approve(c: Context, submission: Submission): Promise<Response> {
  return give(c, submission, {
    reason: reasonOf(submission),
    expiry: expiryOf(submission),
    breakGlass: false,
    cache: submission.form.has('cache') ? cacheLocation(c) : null,
  });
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
  const terms = { reason: reasonOf(submission), expiry: null, breakGlass: true, cache: null };
  return askFirst(c, submission, question) ?? give(c, submission, terms);
}

export async function cache(c: Context, submission: Submission): Promise<Response> {
  const platforms = await unchangedPlatforms(c, submission);
  const request = { image: submission.name, root: rootOf(submission), location: cacheLocation(c) };
  await asReviewer(c, async (review) => {
    for (const platform of platforms) await copyToCache(review, { ...request, platform });
  });
  return redirectWithFlash(c, hereWith(c), 'cache');
}

export async function advance(c: Context, { name, form }: Submission): Promise<Response> {
  await advancePin(c.var.site.db, c.var.person.actor, name, parseDigest(form.get('candidate') ?? ''));
  return redirectWithFlash(c, imageLink(name), 'pin');
}

function cacheLocation(c: Context): CacheLocation {
  const location = configuredCache(c.var.site.config);
  if (location === null) throw new HermesError('there is no cache registry: set cache_url');
  return location;
}

export function asReviewer<Result>(c: Context, work: (review: Review) => Promise<Result>): Promise<Result> {
  const { db, config } = c.var.site;
  return withRegistries({ db, config }, (registries) => work({ db, config, registries, actor: c.var.person.actor }));
}
