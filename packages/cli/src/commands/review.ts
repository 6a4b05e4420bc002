import { listQueue, proposeQueued, type QueueEntry } from '@hermes/api/operations/queue';
import { formatImage } from '@hermes/core';
import type { LeadingName } from '@hermes/db';
import { HermesCommand } from '../base/command.ts';
import { EXIT } from '../base/failure.ts';
import { PLATFORM_FLAG, VERDICT_FLAGS } from '../base/flags.ts';
import type { Session } from '../base/session.ts';
import { concernsOneImage } from '../images/failure.ts';
import { parseSelectors, type Selectors } from '../images/platforms.ts';
import { DETAIL_FLAGS } from '../show/flags.ts';
import { otherNamesJson } from '../show/other-names.ts';
import type { Detail } from '../show/screen.ts';
import { styled } from '../terminal/text.ts';
import { grant, present, refuse } from '../verdicts/approval.ts';
import { followPin } from '../verdicts/pin.ts';

// More than one sitting gets through. The queue is read once, since each verdict reorders it.
const MOST = 1000;

type Result = 'approved' | 'voted' | 'rejected' | 'skipped' | 'failed';

interface Outcome {
  /** Null if nothing of it awaits a decision any more. */
  readonly result: Result | 'quit' | null;
  readonly error?: string;
  /** Where else a rejection stopped it being served. */
  readonly otherNames?: readonly LeadingName[];
}

interface Options {
  readonly selectors: Selectors;
  readonly reason: string | null;
  readonly detail: Detail;
}

export default class Review extends HermesCommand {
  static override summary = 'Walk through the pending images, most requested first.';
  static override description =
    `Shows each as "approve" does, and asks: YES approves, NO or SKIP leaves it, REJECT rejects it (and asks why, on a terminal), and QUIT or the end of input stops.

An image that cannot be fetched or scanned is reported and passed over, and the command then exits 1.`;
  static override examples = ['hermes review', 'hermes review --platform linux/amd64 --reason "weekly review"'];
  static override flags = { platform: PLATFORM_FLAG, reason: VERDICT_FLAGS.reason, ...DETAIL_FLAGS };

  protected async execute(): Promise<object> {
    const { flags } = await this.parse(Review);
    const options = { selectors: parseSelectors(flags.platform), reason: flags.reason ?? null, detail: flags };
    return this.withSession(flags, async (session) => {
      await session.requireReviewer();
      const { items: rows, total } = await session.api.call(listQueue, { limit: MOST });
      const images: { image: string; requests: number; result: Result; error: string | null; other_names: object[] }[] =
        [];
      let done = 0;
      for (const row of rows) {
        const title = `[${done + 1}/${total}] ${formatImage(row.image)}, requested ${row.requests} time${row.requests === 1 ? '' : 's'}`;
        this.output.present(styled('bold', title));
        const { result, error = null, otherNames = [] } = await attempt(session, row, options);
        if (result === 'quit') break;
        done++;
        if (result === null) continue;
        const other_names = otherNamesJson(otherNames);
        images.push({ image: formatImage(row.image), requests: row.requests, result, error, other_names });
      }
      const count = (result: Result): number => images.filter((image) => image.result === result).length;
      const counts = {
        approved: count('approved'),
        voted: count('voted'),
        rejected: count('rejected'),
        skipped: count('skipped'),
        failed: count('failed'),
        remaining: total - done,
      };
      const tally = Object.entries(counts)
        .filter(([what, number]) => what !== 'voted' || number > 0)
        .map(([what, number]) => `${number} ${what}`);
      this.output.print(total === 0 ? 'No image awaits review.' : `${tally.join(', ')}.`);
      if (counts.failed > 0) process.exitCode = EXIT.failed;
      return { ...counts, images };
    });
  }
}

async function attempt(session: Session, row: QueueEntry, options: Options): Promise<Outcome> {
  try {
    return await reviewOne(session, row, options);
  } catch (error) {
    if (!concernsOneImage(error) || session.signal.aborted) throw error;
    session.output.error(error.message);
    return { result: 'failed', error: error.message };
  }
}

/** Nobody typed its registry, so that gains no trust here. */
async function reviewOne(session: Session, row: QueueEntry, { selectors, reason, detail }: Options): Promise<Outcome> {
  const { api, output, prompts } = session;
  const { image, digest, platformDigest } = row;
  const request = { image, digest, platformDigest, platforms: selectors, reason, table: !detail.brief };
  const { proposal } = await api.call(proposeQueued, request);
  if (proposal === null) {
    output.present('Nothing of it awaits a decision.');
    return { result: null };
  }

  await present(session, proposal, { reason }, detail);
  if (proposal.platforms.length === 0) return { result: null };
  const answer = await prompts.ask('Approve this image?', ['YES', 'NO', 'SKIP', 'REJECT', 'QUIT'], 'SKIP');
  if (answer === null || answer === 'QUIT') return { result: 'quit' };
  if (answer === 'YES') {
    const why = reason ?? (proposal.needsReason && process.stdin.isTTY ? await prompts.line('Why?') : null);
    if ((await grant(session, proposal, { reason: why })).length > 0) return { result: 'voted' };
    await followPin(session, image, proposal.digest);
    return { result: 'approved' };
  }
  if (answer !== 'REJECT') return { result: 'skipped' };
  // Piped answers stay one to an image.
  const why = reason ?? (process.stdin.isTTY ? await prompts.line('Why? (optional):') : null);
  await refuse(session, proposal, why);
  return { result: 'rejected', otherNames: proposal.otherNames };
}
