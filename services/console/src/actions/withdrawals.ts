import { type Digest, formatImage, type ImageName, isDigest, nextState, parseDigest } from '@hermes/core';
import { loadClusters, loadTag, loadVersion } from '@hermes/db';
import {
  cautionsOnClusters,
  findImage,
  findOtherNames,
  findTagMove,
  giveVerdict,
  loadRunningInScope,
  lookUpUnfetched,
  nothingGivenError,
  type Reviewer,
  rejectUnfetched,
  StaleVerdictError,
  scopeOf,
  unheldPlatforms,
  withdrawalCautions,
} from '@hermes/review';
import type { Context } from '../context.ts';
import { redirectWithFlash } from '../http/flash.ts';
import { hereWith } from '../http/links.ts';
import { decodeShown } from '../pages/image/form.ts';
import { isConfirmed, questionPage } from './confirm.ts';
import { reasonOf, type Submission, shownOf, unchangedPlatforms } from './submission.ts';

const QUESTIONS = {
  reject: {
    title: 'Reject this image?',
    button: 'Reject',
    consequence: 'Every gateway refuses it from now on, under any name, until a person reopens and approves it.',
    exceptions: true,
  },
  rescind: {
    title: 'Rescind this approval?',
    button: 'Rescind',
    consequence:
      'Every gateway refuses it from now on, and it returns to the queue. What is already running keeps running.',
  },
};

type Action = keyof typeof QUESTIONS;

function reviewerOf({ var: { site, person } }: Context): Reviewer {
  return { database: site.database, config: site.config, actor: person.actor };
}

export async function withdraw(c: Context, submission: Submission, action: Action): Promise<Response> {
  const { db } = c.var.site;
  const { name } = submission;
  const ticked = await unchangedPlatforms(c, submission, {
    mayBeUnheld: action === 'reject' && isConfirmed(submission),
  });
  const root = submission.form.get('root') ?? '';
  if (isConfirmed(submission)) {
    const verdict = { action, image: name, shown: shownOf(submission), reason: reasonOf(submission) };
    await giveVerdict(db, { ...verdict, actor: c.var.person.actor });
    return done(c, submission, action, root);
  }

  const version = isDigest(root) ? await loadVersion(db, root) : null;
  const unheld = version === null ? [] : await unheldPlatforms(db, name, version);
  const open = [...(version?.platforms ?? ticked), ...unheld].filter(({ state }) => nextState(state, action) !== null);
  const digest = version?.digest ?? parseDigest(ticked[0]?.digest ?? '');
  const scope = await scopeOf(reviewerOf(c), name, digest, open);
  // A rejection takes every platform unless told otherwise, as the command's does.
  const platforms = scope.platforms.filter(
    (platform) => action === 'reject' || ticked.some((each) => each.digest === platform.digest),
  );
  if (platforms.length === 0) throw nothingGivenError(name, scope.leftOut);
  return questionPage(c, submission, {
    ...QUESTIONS[action],
    platforms,
    others: scope.platforms.filter((platform) => !platforms.includes(platform)),
    otherNames: await findOtherNames(db, name, digest, scope.platforms),
    running: await loadRunningInScope(db, c.var.site.config, { name, digest, platforms: scope.platforms }),
    cautions: [
      ...cautionsOnClusters(await loadClusters(db)),
      ...(await withdrawalCautions(db, name, scope)),
      ...(action === 'reject' ? await moveCautions(c, name, digest) : []),
    ],
  });
}

/** The page shows one version, and the reviewer may mean the one that has just replaced it. */
async function moveCautions(c: Context, name: ImageName, shown: Digest): Promise<string[]> {
  const tag = name.tag === null ? null : await loadTag(c.var.site.db, name, name.tag);
  if (!tag?.digest) return [];
  const { digest, doubt } = await findTagMove(reviewerOf(c), tag);
  if (digest === null || digest === shown) return doubt === null ? [] : [doubt];
  return [
    `The tag now names another version upstream, which this does not reject: ${formatImage({ ...name, digest })}`,
  ];
}

/** Rejects a name that hermes has not fetched. Each of the two steps looks it up, since the first stores nothing. */
export async function rejectNewName(c: Context, submission: Submission): Promise<Response> {
  const { name, form } = submission;
  const reason = reasonOf(submission);
  const found = await lookUpUnfetched(reviewerOf(c), name);
  if (found.stubs.length + found.platforms.length === 0) throw nothingGivenError(name, found.leftOut);
  if (!isConfirmed(submission)) {
    return questionPage(c, submission, {
      ...QUESTIONS.reject,
      exceptions: found.stubs.length === 0,
      platforms: found.platforms,
      root: found.digest,
      otherNames: await findOtherNames(c.var.site.db, name, found.digest, found.platforms),
      running: await loadRunningInScope(c.var.site.db, c.var.site.config, found),
      cautions: [
        ...cautionsOnClusters(await loadClusters(c.var.site.db)),
        ...(await withdrawalCautions(c.var.site.db, name, found)),
      ],
    });
  }

  const root = form.get('root');
  const spared = form.getAll('except');
  if ((root && root !== found.digest) || (spared.length > 0 && found.stubs.length > 0)) {
    throw new StaleVerdictError(
      `${formatImage(name)} moved or could not be fetched while you were deciding, so nothing was changed; look at it again`,
    );
  }
  const shown = spared.length > 0 ? shownOf(submission) : form.getAll('shown').map(decodeShown);
  const platforms = found.platforms.filter(({ digest }) => !spared.includes(digest));
  const rejected = (await rejectUnfetched(reviewerOf(c), { ...found, platforms }, { reason, shown })).found;
  if (rejected.stubs.length > 0) return redirectWithFlash(c, hereWith(c), 'reject-name');
  return done(c, submission, 'reject', rejected.digest ?? '');
}

/** Says that no gateway serves it only if no platform of the version, or of its tag, is approved any more. */
async function done(c: Context, { name }: Submission, action: Action, root: string): Promise<Response> {
  const { db } = c.var.site;
  const image = await findImage(db, name.tag === null ? name : { ...name, digest: null });
  const versions = [
    image?.kind === 'resolved' ? image.current : null,
    isDigest(root) ? await loadVersion(db, root) : null,
  ];
  const served = versions.some((version) => version?.platforms.some(({ state }) => state === 'approved'));
  return redirectWithFlash(c, hereWith(c), served ? `${action}-part` : action);
}
