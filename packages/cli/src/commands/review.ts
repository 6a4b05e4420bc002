import { formatImage, HermesError, type ImageName, STATE_GROUPS, type State } from '@hermes/core';
import { DatabaseError, type LeadingName, loadQueue, type QueueRow, type StoredPlatform } from '@hermes/db';
import { findImage, platformsSeenAt } from '@hermes/review';
import { HermesCommand } from '../base/command.ts';
import { EXIT } from '../base/failure.ts';
import { PLATFORM_FLAG, VERDICT_FLAGS } from '../base/flags.ts';
import type { Session } from '../base/session.ts';
import { lookAfresh } from '../images/afresh.ts';
import { matching, parseSelectors, type Selectors } from '../images/platforms.ts';
import { ownPlatforms } from '../images/stored.ts';
import { DETAIL_FLAGS } from '../show/flags.ts';
import { otherNamesJson } from '../show/other-names.ts';
import type { Detail } from '../show/screen.ts';
import { styled } from '../terminal/text.ts';
import { grant, propose, shownIn } from '../verdicts/approval.ts';
import { followPin } from '../verdicts/pin.ts';
import { withdraw } from '../verdicts/withdrawal.ts';

const PENDING: readonly State[] = STATE_GROUPS.pending;
// More than one sitting gets through. The queue is read once, since each verdict reorders it.
const MOST = 1000;

type Result = 'approved' | 'rejected' | 'skipped' | 'failed';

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
      const { rows, total } = await loadQueue(session.db, { states: PENDING }, { limit: MOST });
      const images: { image: string; requests: number; result: Result; error: string | null; other_names: object[] }[] =
        [];
      let done = 0;
      for (const row of rows) {
        const title = `[${done + 1}/${total}] ${formatImage(nameOf(row))}, requested ${row.requests} time${row.requests === 1 ? '' : 's'}`;
        this.output.present(styled('bold', title));
        const { result, error = null, otherNames = [] } = await attempt(session, row, options);
        if (result === 'quit') break;
        done++;
        if (result === null) continue;
        const other_names = otherNamesJson(otherNames);
        images.push({ image: formatImage(nameOf(row)), requests: row.requests, result, error, other_names });
      }
      const count = (result: Result): number => images.filter((image) => image.result === result).length;
      const counts = {
        approved: count('approved'),
        rejected: count('rejected'),
        skipped: count('skipped'),
        failed: count('failed'),
        remaining: total - done,
      };
      const tally = Object.entries(counts).map(([what, number]) => `${number} ${what}`);
      this.output.print(total === 0 ? 'No image awaits review.' : `${tally.join(', ')}.`);
      if (counts.failed > 0) process.exitCode = EXIT.failed;
      return { ...counts, images };
    });
  }
}

function nameOf({ registry, repository, tag, root }: QueueRow): ImageName {
  return { registry, repository, tag, digest: tag === null ? root : null };
}

async function attempt(session: Session, row: QueueRow, options: Options): Promise<Outcome> {
  try {
    return await reviewOne(session, row, options);
  } catch (error) {
    if (!(error instanceof HermesError) || error instanceof DatabaseError || session.signal.aborted) throw error;
    session.output.error(error.message);
    return { result: 'failed', error: error.message };
  }
}

/** Nobody typed its registry, so that gains no trust here. */
async function reviewOne(session: Session, row: QueueRow, { selectors, reason, detail }: Options): Promise<Outcome> {
  const { db, output, prompts } = session;
  const name = nameOf(row);
  const stored = await findImage(db, name);
  const lead = row.digest === null ? [] : [{ digest: row.digest }];
  const fetched = stored?.kind === 'resolved' && (await platformsSeenAt(db, name, lead)).length > 0;
  const { current, candidate } = fetched ? stored : await lookAfresh(session, name, selectors);
  const version = row.root === current.digest ? current : (candidate ?? current);

  const platforms = await ownPlatforms(session, name, version);
  const wanted = selectors.length > 0 ? matching(platforms, selectors) : usualPlatforms(session, row, platforms);
  const chosen = wanted.filter(({ state }) => PENDING.includes(state));
  if (chosen.length === 0) {
    output.present('Nothing of it awaits a decision.');
    return { result: null };
  }

  const terms = { reason, expiry: null, breakGlass: false, cache: null };
  const proposal = await propose(session, name, version, chosen, terms, detail);
  if (proposal.steps.length === 0) return { result: null };
  const answer = await prompts.ask('Approve this image?', ['YES', 'NO', 'SKIP', 'REJECT', 'QUIT'], 'SKIP');
  if (answer === null || answer === 'QUIT') return { result: 'quit' };
  if (answer === 'YES') {
    await grant(session, proposal);
    await followPin(session, name, version.digest);
    return { result: 'approved' };
  }
  if (answer !== 'REJECT') return { result: 'skipped' };
  // Piped answers stay one to an image.
  const why = reason ?? (process.stdin.isTTY ? await prompts.line('Why? (optional):') : null);
  await withdraw(session, { action: 'reject', name, platforms: shownIn(proposal), reason: why });
  return { result: 'rejected', otherNames: proposal.otherNames };
}

/** Those of `scanner.platforms`, and the one that put the image in the queue. */
function usualPlatforms({ config }: Session, row: QueueRow, platforms: readonly StoredPlatform[]): StoredPlatform[] {
  const usual = matching(platforms, parseSelectors(config.scanner.platforms));
  if (usual.length === 0) return [...platforms];
  // While nothing is scanned, the queue names an index's first platform, which nobody may want.
  const begun = platforms.some(({ state }) => state !== 'queued');
  return platforms.filter((platform) => usual.includes(platform) || (begun && platform.digest === row.digest));
}
