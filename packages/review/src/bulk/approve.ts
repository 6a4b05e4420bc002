import { type Digest, type ImageName, quoted } from '@hermes/core';
import { loadPlatform, loadTag } from '@hermes/db';
import type { Review } from '../context.ts';
import { expectedFailure } from '../observe/ask.ts';
import { type ApprovalOptions, type ApprovalTerms, grantApproval, planApproval } from '../verdicts/approval.ts';
import { type Shown, StaleVerdictError } from '../verdicts/rules.ts';

export const LISTED_RESULTS = ['approved', 'voted', 'unchanged', 'failed'] as const;

/** A row of the table, as the reviewer saw it. */
export interface ListedApproval {
  readonly image: ImageName;
  readonly root: Digest;
  readonly shown: readonly Shown[];
  readonly editions: string;
}

export interface ListedResult {
  /** `voted`: an approval rule wants more reviewers, so its state is what it was. */
  readonly result: (typeof LISTED_RESULTS)[number];
  /** What failed, what it waits for, or that its tag still serves another version. */
  readonly why: string | null;
}

/** Approves one row in a transaction of its own. Its failure is returned, so that the other rows go on. */
export function approveListed(
  review: Review,
  row: ListedApproval,
  terms: ApprovalTerms,
  options: ApprovalOptions = {},
): Promise<ListedResult> {
  const again = async (error: unknown): Promise<ListedResult> => {
    if (!(error instanceof StaleVerdictError)) throw error;
    const shown = await Promise.all(row.shown.map((seen) => afterOwnApproval(review, seen)));
    return approve(review, row, shown, terms, options);
  };
  return approve(review, row, row.shown, terms, options)
    .catch(again)
    .catch((error: unknown) => {
      options.signal?.throwIfAborted();
      return { result: 'failed', why: expectedFailure(error).message };
    });
}

async function approve(
  review: Review,
  row: ListedApproval,
  shown: readonly Shown[],
  terms: ApprovalTerms,
  options: ApprovalOptions,
): Promise<ListedResult> {
  const plan = await planApproval(review, { ...row, shown, terms });
  const wasApproved = row.shown.every(({ state }) => state === 'approved');
  if (plan.steps.length === 0 && wasApproved) return { result: 'unchanged', why: null };
  const [waits] = (await grantApproval(review, plan, options)).awaiting;
  if (waits !== undefined) {
    const more = `${waits.missing} more reviewer${waits.missing === 1 ? '' : 's'}`;
    return { result: 'voted', why: `it awaits ${more}, by the approval rule ${waits.rules.map(quoted).join(', ')}` };
  }
  return { result: 'approved', why: await whyTagDiffers(review, row) };
}

async function whyTagDiffers({ db }: Review, { image, root }: ListedApproval): Promise<string | null> {
  const tag = image.digest === null && image.tag !== null ? await loadTag(db, image, image.tag) : null;
  if (tag === null || tag.digest === root) return null;
  return tag.candidate === root
    ? 'its tag stays on the earlier version, which serves other platforms; approve it alone to see which'
    : 'its tag has moved meanwhile, so it is served only by its digest';
}

/** A list may have one digest under several names. That the reviewer's own answer has approved it since is no news to them. */
async function afterOwnApproval({ db, actor }: Review, seen: Shown): Promise<Shown> {
  const now = await loadPlatform(db, seen.digest);
  const isOwn =
    now?.state === 'approved' &&
    !now.breakGlass &&
    now.decidedBy === actor.name &&
    now.verdictReportId === seen.reportId;
  return isOwn ? { ...seen, state: 'approved' } : seen;
}
