import { formatImage, type ImageName } from '@hermes/core';
import {
  findImage,
  isRejectedAlready,
  lookUpUnfetched,
  nothingGivenError,
  type ResolvedImage,
  rejectUnfetched,
  scopeOf,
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

If a pinned tag has moved, this asks which version, or needs @digest.`;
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
      const name = await chooseVersion(session, await resolveName(session, args.image));
      const image = await findImage(session.db, name);
      return image?.kind === 'resolved' ? rejectStored(session, image, options) : rejectNew(session, name, options);
    });
  }
}

/** For a tag with a candidate, the name with the digest of the version that is meant. */
async function chooseVersion(session: Session, name: ImageName): Promise<ImageName> {
  const tag = (await findImage(session.db, name))?.tag;
  const candidate = tag?.pinned ? (tag.movedTo ?? tag.candidate) : null;
  if (!tag?.digest || !candidate) return name;
  const digest = await session.prompts.choose(
    `${formatImage(name)} has moved, so there are two versions`,
    [
      { value: tag.digest, name: 'pin', detail: `${tag.digest}, which is served` },
      { value: candidate, name: 'candidate', detail: `${candidate}, which is upstream` },
    ],
    `add @${tag.digest} for the pin, or @${candidate} for the candidate`,
  );
  return { ...name, digest };
}

async function rejectStored(
  session: Session,
  { name, current: { digest, platforms } }: ResolvedImage,
  { selectors, reason }: Options,
): Promise<object> {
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

async function rejectNew(session: Session, name: ImageName, { selectors, reason }: Options): Promise<object> {
  const { db, output } = session;
  const reviewer = await reviewerOf(session);
  let whole = await output.during(`Looking up ${formatImage(name)}`, () => lookUpUnfetched(reviewer, name));
  if (whole.stubs.length > 0 && selectors.some((selector) => selector !== 'all')) {
    // A stub has no platforms to choose from. This may dial the host that was typed, and fails with the cause.
    await lookAfresh(session, name);
    whole = await lookUpUnfetched(reviewer, name);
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
