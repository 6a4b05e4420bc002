import { HermesError, parseDigest, parsePlatformSelector } from '@hermes/core';
import { dismissImage, requestResolve, requestReview } from '@hermes/review';
import type { Context } from '../context.ts';
import { redirectWithFlash } from '../http/flash.ts';
import { hereWith } from '../http/links.ts';
import { reasonOf, type Submission } from './submission.ts';

/** The one action that a viewer has. */
export async function request(c: Context, { name, form }: Submission): Promise<Response> {
  const { db, database, config } = c.var.site;
  const platform = form.get('platform');
  const platforms = platform === null ? [] : [parsePlatformSelector(platform)];
  const asked = { reason: form.get('need')?.replaceAll('\r\n', '\n') ?? null, platforms };
  const { result, digest } = await requestReview({ db, config, actor: c.var.person.actor }, name, asked);
  if (result === 'approved' || result === 'rejected')
    throw new HermesError(`it is ${result} already, so there is nothing to ask for`);
  if (result === 'requested' && digest === null) await requestResolve(database, name, { wait: false });
  return redirectWithFlash(c, hereWith(c), 'request');
}

export async function dismiss(c: Context, submission: Submission): Promise<Response> {
  const root = submission.form.get('root');
  const name = root ? { ...submission.name, digest: parseDigest(root) } : submission.name;
  await dismissImage({ db: c.var.site.db, actor: c.var.person.actor }, name, reasonOf(submission));
  return redirectWithFlash(c, hereWith(c), 'dismiss');
}
