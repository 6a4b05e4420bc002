import { type Digest, formatImage, type ImageName, isDigest } from '@hermes/core';
import {
  findImage,
  findTagMove,
  isRejectedAlready,
  lookUpUnfetched,
  nothingGivenError,
  platformsSeenAt,
  type ResolvedImage,
  rejectUnfetched,
  scopeOf,
  unheldPlatforms,
  withdrawalCautions,
} from '@hermes/review';
import { HermesCommand } from '../base/command.ts';
import { IMAGE_ARG, PLATFORM_FLAG, VERDICT_FLAGS } from '../base/flags.ts';
import type { Session } from '../base/session.ts';
import { lookAfresh } from '../images/afresh.ts';
import { resolveName } from '../images/name.ts';
import { namedPlatforms, parseSelectors, type Selectors } from '../images/platforms.ts';
import { otherNameLines } from '../show/other-names.ts';
import {
  askToWithdraw,
  confirmWithdrawal,
  narrowed,
  printWithdrawn,
  reviewerOf,
  withdrawalJson,
} from '../verdicts/withdrawal.ts';

interface Options {
  readonly selectors: Selectors;
  readonly reason: string | null;
}

export default class Reject extends HermesCommand {
  static override summary = 'Judge an image unsafe.';
  static override description =
    `Asks to confirm, and rejects every platform unless --platform names some. Once it returns, no gateway serves the image, under any name; the other names are listed first. A name that hermes has not fetched is looked up. If its registry does not answer, the name is rejected, and the rejection passes to its digest later.

The registry is asked whether a tag has moved. If a pinned one has, this asks which version, or needs @digest. For any other it rejects both.`;
  static override examples = [
    'hermes reject --reason "runs a miner" registry.example/team/app:1.4',
    'hermes reject --yes --platform linux/arm64 nginx:1.29',
  ];
  static override args = { image: IMAGE_ARG };
  static override flags = { platform: PLATFORM_FLAG, ...VERDICT_FLAGS };

  protected async execute(): Promise<object> {
    const { args, flags } = await this.parse(Reject);
    const options = { selectors: parseSelectors(flags.platform), reason: flags.reason ?? null };
    return this.withSession(flags, async (session) => {
      await session.requireReviewer();
      const typed = await resolveName(session, args.image);
      const stored = await findImage(session.db, typed);
      if (stored?.kind !== 'resolved') return rejectNew(session, typed, options);
      const move = stored.tag && (await findTagMove(await reviewerOf(session), stored.tag));
      if (move?.doubt) session.output.warn(move.doubt);
      if (!move?.digest) return rejectStored(session, stored, options);
      // A tag with no pin serves neither version, and the reviewer may have read the report of either.
      if (!stored.tag?.pinned) return rejectNew(session, { ...typed, digest: move.digest }, options, stored);

      const name = { ...typed, digest: await chooseVersion(session, typed, stored.current.digest, move.digest) };
      const image = await findImage(session.db, name);
      return image?.kind === 'resolved' ? rejectStored(session, image, options) : rejectNew(session, name, options);
    });
  }
}

function chooseVersion(session: Session, name: ImageName, pin: Digest, candidate: Digest): Promise<Digest> {
  return session.prompts.choose(
    `${formatImage(name)} has moved, so there are two versions`,
    [
      { value: pin, name: 'pin', detail: `${pin}, which is served` },
      { value: candidate, name: 'candidate', detail: `${candidate}, which is upstream` },
    ],
    `add @${pin} for the pin, or @${candidate} for the candidate`,
  );
}

async function rejectStored(
  session: Session,
  { name, current }: ResolvedImage,
  { selectors, reason }: Options,
): Promise<object> {
  const { digest } = current;
  const platforms = [...current.platforms, ...(await unheldPlatforms(session.db, name, current))];
  const scope = await scopeOf(await reviewerOf(session), name, digest, namedPlatforms(name, platforms, selectors));
  if (scope.platforms.length === 0) throw nothingGivenError(name, scope.leftOut);
  const open = scope.platforms.filter(({ state }) => state !== 'rejected');
  if (open.length > 0) {
    return confirmWithdrawal(session, { ...narrowed(scope, open), action: 'reject', name, digest, reason });
  }
  for (const caution of await withdrawalCautions(session.db, name, narrowed(scope, []))) session.output.warn(caution);
  session.output.print(alreadyText(name));
  return withdrawalJson(session, { ...scope, name, digest }, 'unchanged');
}

/** `earlier` is what the tag named before, which is rejected with it. */
async function rejectNew(
  session: Session,
  name: ImageName,
  { selectors, reason }: Options,
  earlier?: ResolvedImage,
): Promise<object> {
  const { db, output } = session;
  const reviewer = await reviewerOf(session);
  let whole = await output.during(`Looking up ${formatImage(name)}`, () => lookUpUnfetched(reviewer, name));
  if (whole.stubs.length > 0 && selectors.some((selector) => selector !== 'all')) {
    // A stub has no platforms to choose from. This waits longer, and fails with the cause.
    await lookAfresh(session, name, selectors);
    whole = await lookUpUnfetched(reviewer, name);
  }
  if (earlier !== undefined) {
    output.warn(`${formatImage(earlier.name)} has moved from ${earlier.current.digest}. This rejects both versions.`);
    const seen = await platformsSeenAt(db, name, earlier.current.platforms);
    const unheld = await unheldPlatforms(db, name, earlier.current);
    const more = [...seen, ...unheld.filter(({ digest }) => isDigest(digest))].filter(
      (old) => !whole.platforms.some(({ digest }) => digest === old.digest),
    );
    whole = { ...whole, platforms: [...whole.platforms, ...more] };
  }
  if (whole.stubs.length + whole.platforms.length === 0) throw nothingGivenError(name, whole.leftOut);
  const named = whole.stubs.length > 0 ? whole : narrowed(whole, namedPlatforms(name, whole.platforms, selectors));
  if (await isRejectedAlready(db, named)) {
    // The name is stored all the same, so that it is refused as rejected.
    await rejectUnfetched(reviewer, named, { reason });
    output.print(alreadyText(name));
    return withdrawalJson(session, named, 'unchanged');
  }

  const open = narrowed(
    named,
    named.platforms.filter(({ state }) => state !== 'rejected'),
  );
  const asked = await askToWithdraw(session, { ...open, action: 'reject', reason });
  if (!asked.confirmed) return withdrawalJson(session, open, 'declined', asked.otherNames);
  const { found, otherNames } = await rejectUnfetched(reviewer, open, { reason });
  printWithdrawn(session, { ...found, action: 'reject' });
  if (found.stubs.length > 0) output.print(`${formatImage(name)} is now rejected.`);
  if (otherNames.length > asked.otherNames.length) {
    output.note(...otherNameLines('It is also no longer served as:', otherNames));
  }
  return withdrawalJson(session, found, 'rejected', otherNames);
}

function alreadyText(name: ImageName): string {
  return `${formatImage(name)} is already rejected. Nothing changed.`;
}
