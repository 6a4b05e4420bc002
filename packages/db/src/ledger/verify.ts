import type { Db } from '../database.ts';
import { findUnchained, walkChain } from './chain.ts';
import { checkContent } from './content.ts';
import { checkManifests } from './manifests.ts';
import type { Problem, Report } from './problem.ts';
import { Replay } from './replay.ts';
import { checkTags } from './tags.ts';

const MOST_PROBLEMS = 1000;

export interface Audit {
  readonly entries: number;
  /** The hash of the last entry. Null while there is none. */
  readonly head: string | null;
  /** The position of the head that was given, if it is in the chain. */
  readonly knownHeadAt: number | null;
  /** The first thousand. */
  readonly problems: readonly Problem[];
  readonly problemCount: number;
}

/** Checks the chain, that it explains every verdict and pin, and the stored content, in one snapshot. `knownHead` is an earlier audit's. */
export function verifyLedger(db: Db, knownHead: string | null = null): Promise<Audit> {
  const snapshot = db.transaction().setIsolationLevel('repeatable read').setAccessMode('read only');
  return snapshot.execute((tx) => auditSnapshot(tx, knownHead));
}

/** The same, in a transaction under which the tables do not change. */
export async function auditSnapshot(tx: Db, knownHead: string | null): Promise<Audit> {
  const problems: Problem[] = [];
  let problemCount = 0;
  const report: Report = (kind, message) => {
    if (++problemCount <= MOST_PROBLEMS) problems.push({ kind, message });
  };

  const replay = new Replay();
  let entries = 0;
  let head: string | null = null;
  let knownHeadAt: number | null = null;
  for await (const entry of walkChain(tx, report)) {
    replay.apply(entry);
    entries++;
    head = entry.hash;
    if (head === knownHead) knownHeadAt = entry.position;
  }
  if (knownHead !== null && knownHeadAt === null) {
    report('head', `${knownHead} is not in the chain, which was cut short or written anew since`);
  }
  await findUnchained(tx, report);
  await checkManifests(tx, replay, report);
  await checkTags(tx, replay, report);
  await checkContent(tx, report);
  return { entries, head, knownHeadAt, problems, problemCount };
}
