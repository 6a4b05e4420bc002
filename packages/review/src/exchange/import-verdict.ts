import type { Config } from '@hermes/config';
import {
  type Actor,
  type Digest,
  diffFindings,
  formatPlace,
  type ImageName,
  type JsonObject,
  type Platform,
  type ReportSummary,
  referenceOf,
} from '@hermes/core';
import {
  type Db,
  loadFindings,
  loadLatestImported,
  loadPastVerdicts,
  loadPlatform,
  loadReport,
  loadRuleStanding,
  loadTag,
  loadVersion,
  markApprovedHere,
  recordEvent,
} from '@hermes/db';
import { requirePlatform } from '../find.ts';
import { flagFindings } from '../flags.ts';
import { approveOrVote } from '../rules/approve.ts';
import { longestExpiry } from '../rules/standing.ts';
import { ApprovalRuleError, type Awaiting, tally } from '../rules/terms.ts';
import type { PlatformName } from '../scans.ts';
import { tidyReason } from '../verdicts/rules.ts';
import { applyVerdict, rejectName } from '../verdicts/verdict.ts';
import { type Decision, EXPIRED, type ExportedVerdict, exportedKey } from './contents.ts';
import { type ImportAction, isLiveApproval, isPostdated, judgeImport } from './judge.ts';
import { takeReport } from './store.ts';

export interface Importer {
  readonly tx: Db;
  readonly config: Config;
  readonly actor: Actor;
  readonly fileDigest: Digest;
  readonly reason: string | null;
}

/** What became of one verdict of a file. */
export interface ImportedVerdict {
  readonly image: ImageName;
  readonly platform: Platform | null;
  readonly action: ImportAction;
  /** Whether this import changes it. A vote that its reviewer gave before does not. */
  readonly changes: boolean;
  readonly note: string | null;
  /** Who gave it at the other hermes. */
  readonly decidedBy: string;
  /** Of an approval: the report that it is given on, and its end. */
  readonly summary: ReportSummary | null;
  readonly expiresAt: Date | null;
}

type Outcome = Pick<ImportedVerdict, 'action' | 'changes' | 'note'> & Partial<ImportedVerdict>;

/** Whether its image must be stored. What is only no longer approved need not be, nor what a later file has overtaken. */
export async function wantsStoring(tx: Db, digest: Digest, verdict: ExportedVerdict): Promise<boolean> {
  if (!isLiveApproval(verdict, Date.now())) return verdict.state === 'rejected';
  const latest = await loadLatestImported(tx, digest);
  return latest === null || latest <= verdict.decidedAt || (await loadPlatform(tx, digest)) !== null;
}

/** An image's names in the file, each with what this hermes has against its repository. */
type Names = readonly { name: PlatformName; objection: string | null }[];

/** Gives a verdict. One that is not given goes on record all the same, so that no older file approves in spite of it. */
export async function importVerdict(
  importer: Importer,
  verdict: ExportedVerdict,
  names: Names,
  declared: Platform | null,
): Promise<ImportedVerdict> {
  const { tx, actor } = importer;
  const latest = await loadLatestImported(tx, (names[0] as Names[number]).name.digest);
  const isNews = latest === null || latest < verdict.decidedAt;
  const row = await giveImported(importer, verdict, names, { declared, latest, isNews });
  if (!isNews || isPostdated(verdict, Date.now()) || (row.action !== 'unchanged' && row.action !== 'refused'))
    return row;
  const details = { state: verdict.state, reason: verdict.reason, imported: originOf(importer, verdict) };
  await recordEvent(tx, { type: 'import', actor, image: row.image, details });
  if (isLiveApproval(verdict, Date.now())) return row;
  // A file that brings nothing but this must still be imported.
  return { ...row, changes: true, note: `${row.note}; the record will keep older files from approving it` };
}

async function giveImported(
  importer: Importer,
  verdict: ExportedVerdict,
  names: Names,
  { declared, latest, isNews }: { declared: Platform | null; latest: Date | null; isNews: boolean },
): Promise<ImportedVerdict> {
  const { tx, actor } = importer;
  const usable = names.filter(({ objection }) => objection === null).map(({ name }) => name);
  const first = names[0] as (typeof names)[number];
  const platform = await loadPlatform(tx, first.name.digest);
  const held: PlatformName[] = [];
  for (const name of platform?.state === 'approved' ? usable : []) {
    if (platform !== null && (await loadRuleStanding(tx, name, platform.manifestId, actor)).held) held.push(name);
  }
  const image = held[0] ?? usable[0] ?? first.name;
  const row = {
    image,
    platform: platform?.platform ?? declared,
    decidedBy: verdict.decidedBy,
    summary: null,
    expiresAt: null,
  };
  const here = { platform, past: await loadPastVerdicts(tx, image.digest), latest, held: held.length > 0 };
  const { action, why } = judgeImport(verdict, here, Date.now());
  if (action === 'unchanged' || action === 'refused') return { ...row, action, changes: false, note: why };
  // A withdrawal holds under any name, so it needs none that this hermes can use.
  if (platform === null || (action === 'approve' && usable.length === 0)) {
    return { ...row, action: 'refused', changes: false, note: first.objection };
  }
  if (action === 'approve') return { ...row, ...(await approve(importer, verdict, image, usable, isNews)) };

  const reason = verdict.state === 'approved' ? EXPIRED : verdict.reason;
  const shown = [action === 'reject' ? (await takeReport(tx, actor, image, verdict)).platform : platform];
  await applyVerdict(tx, {
    action,
    image,
    shown,
    actor,
    reason,
    imported: originOf(importer, verdict),
  });
  return { ...row, action, changes: true, note: reason };
}

async function approve(
  importer: Importer,
  verdict: ExportedVerdict,
  image: PlatformName,
  names: readonly PlatformName[],
  isNews: boolean,
): Promise<Outcome> {
  const { tx, config, actor } = importer;
  const { platform, exported } = await takeReport(tx, actor, image, verdict);
  const { digest, manifestId } = platform;
  const reportId = platform.reportId as number;
  const { rules, votes } = await loadRuleStanding(tx, image, manifestId, actor);
  const end = Math.min(verdict.expiresAt?.getTime() ?? Infinity, Date.now() + longestExpiry(rules));
  const terms = {
    summary: (await loadReport(tx, reportId)).summary,
    expiresAt: end === Infinity ? null : new Date(end),
  };
  const waiting = !isNews && votes.some(({ own }) => own) ? tally(digest, rules, votes) : null;
  if (waiting !== null) return { ...terms, action: 'vote', changes: false, note: awaitingText(waiting) };

  const reason = importer.reason ?? tidyReason(verdict.reason);
  const proposed = {
    action: 'approve',
    image,
    shown: [platform],
    actor,
    reason,
    expiresAt: terms.expiresAt,
    imported: originOf(importer, verdict),
  } as const;
  try {
    const awaiting = await approveOrVote(tx, proposed, platform, { reason: reason !== null, expiry: true });
    if (awaiting !== null) return { ...terms, action: 'vote', changes: true, note: awaitingText(awaiting) };
  } catch (error) {
    if (!(error instanceof ApprovalRuleError)) throw error;
    return { action: 'refused', changes: false, note: error.fault };
  }
  for (const name of names) await markApprovedHere(tx, name, manifestId);

  // The reviewer there accepted only what they saw, and a scan here may have found more.
  const unaccepted = new Set(verdict.unaccepted);
  const accepted = (exported?.contents.findings ?? []).filter((finding) => !unaccepted.has(exportedKey(finding)));
  const findings = diffFindings(accepted, await loadFindings(tx, reportId)).added;
  const approved = await requirePlatform(tx, image);
  if (findings.length > 0) await flagFindings(tx, config, { image, platform: approved }, { actor, findings });
  const notes = [
    ...(names.length > 1
      ? [
          `also in ${names
            .filter((name) => name !== image)
            .map(formatPlace)
            .join(', ')}`,
        ]
      : []),
    ...(findings.length > 0 ? [`flagged for findings that nobody accepted: ${findings.length}`] : []),
    ...(Number(approved.expiresAt) === Number(verdict.expiresAt) ? [] : ['shortened by the approval rules']),
  ];
  return { ...terms, expiresAt: approved.expiresAt, action: 'approve', changes: true, note: notes.join('; ') || null };
}

function awaitingText({ missing, voters }: Awaiting): string {
  return `needs ${missing} more, after ${voters.join(', ')}`;
}

function originOf({ fileDigest }: Importer, { decidedBy, decidedAt }: Decision): JsonObject {
  return { file: fileDigest, decided_by: decidedBy, decided_at: decidedAt };
}

/** A name that was rejected before it was fetched. Here it may lead to an image, which nobody there has seen. */
export async function importRejectedName(
  importer: Importer,
  image: ImageName,
  decision: Decision,
  objection: string | null,
): Promise<ImportedVerdict> {
  const { tx, actor } = importer;
  const reason = tidyReason(decision.reason);
  const row = { image, platform: null, decidedBy: decision.decidedBy, summary: null, expiresAt: null };
  const tag = await loadTag(tx, image, referenceOf(image));
  const target = image.digest ?? tag?.digest ?? null;
  const version = target && (await loadVersion(tx, target));
  if (tag?.stubState === 'rejected' || version?.platforms.every(({ state }) => state === 'rejected')) {
    return { ...row, action: 'unchanged', changes: false, note: 'it is rejected already' };
  }
  if (objection !== null) return { ...row, action: 'refused', changes: false, note: objection };
  if (version)
    return {
      ...row,
      action: 'refused',
      changes: false,
      note: 'its name was rejected unseen, and is known here: use "hermes reject"',
    };
  await rejectName(tx, image, actor, reason, originOf(importer, decision));
  return { ...row, action: 'reject', changes: true, note: reason };
}
