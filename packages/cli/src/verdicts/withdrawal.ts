import { type Digest, formatImage, formatPlatform, type ImageName } from '@hermes/core';
import { type LeadingName, loadPlatform, loadVersion, type StoredPlatform, type StoredVersion } from '@hermes/db';
import {
  type FoundPlatform,
  findOtherNames,
  giveVerdict,
  type Reviewer,
  type Scope,
  withdrawalCautions,
} from '@hermes/review';
import type { Session } from '../base/session.ts';
import { imageJson, label, machineJson, platformJson } from '../show/image.ts';
import { otherNameLines, otherNamesJson } from '../show/other-names.ts';
import { stateText } from '../show/state.ts';
import { Table } from '../terminal/table.ts';

export interface Withdrawal {
  readonly action: 'reject' | 'rescind';
  readonly name: ImageName;
  readonly platforms: readonly FoundPlatform[];
  readonly reason: string | null;
}

/** A withdrawal with all that is shown of it. `digest` is of the manifest or index. */
export interface ScopedWithdrawal extends Withdrawal, Scope<FoundPlatform> {
  readonly digest: Digest | null;
}

const RESULTS = { reject: 'rejected', rescind: 'rescinded' } as const;
const QUESTIONS = { reject: 'Reject this image?', rescind: 'Rescind the approval of this image?' } as const;

export async function reviewerOf(session: Session): Promise<Reviewer> {
  return { database: session.database, config: session.config, actor: await session.actor(), named: session.named };
}

export async function withdraw(session: Session, withdrawal: Withdrawal): Promise<void> {
  const { action, name, platforms, reason } = withdrawal;
  await giveVerdict(session.db, { action, image: name, shown: platforms, actor: await session.actor(), reason });
  printWithdrawn(session, withdrawal);
}

export function printWithdrawn({ output }: Session, { action, name, platforms }: Omit<Withdrawal, 'reason'>): void {
  output.print(...platforms.map((platform) => `${label(name, platform)} is now ${RESULTS[action]}.`));
}

/** Shows what would be withdrawn and where else that is served, and asks. */
export async function askToWithdraw(
  session: Session,
  withdrawal: ScopedWithdrawal,
): Promise<{ confirmed: boolean; otherNames: LeadingName[] }> {
  const { db, output } = session;
  const { action, name, digest, platforms } = withdrawal;
  const otherNames = await findOtherNames(db, name, digest, platforms);
  const rows = platforms.map((each) => [formatPlatform(each.platform), each.digest, stateText(each.state)]);
  output.note(formatImage(name), ...new Table().lines(rows, '  '));
  output.note(...otherNameLines('It will also stop being served as:', otherNames));
  for (const caution of await withdrawalCautions(db, name, withdrawal)) output.warn(caution);
  const confirmed = await session.prompts.confirm(QUESTIONS[action]);
  if (!confirmed) output.print(unchangedText(name));
  return { confirmed, otherNames };
}

/** Asks, withdraws, and returns the document for `--json`. */
export async function confirmWithdrawal(session: Session, withdrawal: ScopedWithdrawal): Promise<object> {
  const { confirmed, otherNames } = await askToWithdraw(session, withdrawal);
  if (confirmed) await withdraw(session, withdrawal);
  return withdrawalJson(session, withdrawal, confirmed ? RESULTS[withdrawal.action] : 'declined', otherNames);
}

export type VerdictResult = 'approved' | 'rejected' | 'rescinded' | 'declined' | 'unchanged';

export async function withdrawalJson(
  { db }: Session,
  { name, digest, platforms, leftOut, unconfirmed }: Omit<ScopedWithdrawal, 'action' | 'reason'>,
  result: VerdictResult,
  otherNames: readonly LeadingName[] = [],
): Promise<object> {
  const stored = (digest && (await loadVersion(db, digest)))?.platforms ?? [];
  const now = async (each: FoundPlatform): Promise<object> => {
    const found = stored.find((one) => one.digest === each.digest) ?? (await loadPlatform(db, each.digest));
    if (found !== null) return platformJson(found);
    return { ...machineJson(each.digest, each.platform), state: result === 'rejected' ? result : each.state };
  };
  const machines = (some: readonly FoundPlatform[]): object[] =>
    some.map((each) => machineJson(each.digest, each.platform));
  return {
    ...imageJson(name, digest ?? name.digest),
    result,
    platforms: await Promise.all(platforms.map(now)),
    other_names: otherNamesJson(otherNames),
    left_out: machines(leftOut),
    unconfirmed: machines(unconfirmed),
  };
}

export function verdictJson(
  name: ImageName,
  version: StoredVersion,
  result: VerdictResult,
  platforms: readonly StoredPlatform[],
  more: ReadonlyMap<string, object>,
): object {
  return {
    ...imageJson(name, version.digest),
    result,
    platforms: platforms.map((platform) => ({ ...platformJson(platform), ...more.get(platform.digest) })),
  };
}

export function unchangedText(name: ImageName): string {
  return `${formatImage(name)} was left as it is.`;
}

/** The part of a scope that concerns the chosen platforms. */
export function narrowed<Whole extends Scope<FoundPlatform>>(scope: Whole, platforms: readonly FoundPlatform[]): Whole {
  return { ...scope, platforms, unconfirmed: scope.unconfirmed.filter((each) => platforms.includes(each)) };
}
