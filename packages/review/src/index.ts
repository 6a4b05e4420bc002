export { checkAttachment } from './attachments/check.ts';
export { fetchAttachment } from './attachments/fetch.ts';
export * from './attachments/referrers.ts';
export * from './attachments/tag.ts';
export * from './briefing.ts';
export * from './bulk/approve.ts';
export { findDueForScan } from './bulk/due.ts';
export * from './bulk/listing.ts';
export * from './cache/copy.ts';
export { placeOfCopy } from './cache/mount-source.ts';
export * from './context.ts';
export * from './demand/demand.ts';
export * from './demand/dismiss.ts';
export * from './demand/request.ts';
export * from './event-batcher.ts';
export { exportVerdicts } from './exchange/export.ts';
export { importVerdicts } from './exchange/import.ts';
export { IMPORT_ACTIONS } from './exchange/judge.ts';
export { parseRenaming } from './exchange/rename.ts';
export * from './find.ts';
export * from './findings.ts';
export { flagFindings, loadUnaccepted } from './flags.ts';
export { type BaseImage, formatVersion, nameVersion, type VersionName } from './image-facts.ts';
export { expectedFailure, type Reviewer, withRegistries } from './observe/ask.ts';
export { fetchTree, fetchWanted } from './observe/fetch-tree.ts';
export * from './observe/observe.ts';
export * from './observe/other-names.ts';
export { openSource } from './observe/source.ts';
export * from './platforms.ts';
export * from './policy/apply.ts';
export * from './policy/explain.ts';
export * from './policy/hidden.ts';
export * from './policy/names.ts';
export { areComparable, findPredecessors, type NamedPlatform } from './predecessor.ts';
export { askForManifest, probeManifest, readsRepository } from './probe.ts';
export { deferralText, quotaRecorder, spareQuota } from './quota.ts';
export * from './reflag.ts';
export * from './refresh.ts';
export * from './refusals/contact.ts';
export * from './refusals/explain.ts';
export * from './refusals/stub-budget.ts';
export { failedResult } from './requests/errors.ts';
export * from './requests/requests.ts';
export { hasWorkerFor } from './requests/wait.ts';
export * from './rules/configured.ts';
export { ApprovalRuleError, type Awaiting } from './rules/terms.ts';
export * from './running/load.ts';
export * from './running/matching.ts';
export * from './running/workloads.ts';
export * from './scans.ts';
export { readRootFile, readSigners, requireSigners } from './signatures/signers.ts';
export { storeSignatureLook } from './signatures/store.ts';
export { trustsAttestedVex } from './signatures/vex.ts';
export * from './upstream.ts';
export * from './verdicts/approval.ts';
export * from './verdicts/cautions.ts';
export { loadEditions } from './verdicts/editions.ts';
export * from './verdicts/moved.ts';
export { advancePin, settlePins } from './verdicts/pins.ts';
export {
  BREAK_GLASS_LIMIT,
  outlastsBreakGlass,
  rejectedError,
  type Shown,
  StaleVerdictError,
  type Verdict,
} from './verdicts/rules.ts';
export * from './verdicts/scope.ts';
export { rejectStub } from './verdicts/stub.ts';
export * from './verdicts/unfetched.ts';
export { applyVerdict, giveVerdict } from './verdicts/verdict.ts';
export * from './vex.ts';
export * from './visibility.ts';
export * from './voiding/verify.ts';
export {
  foreignLayerWarnings,
  indexWarning,
  reportWarnings,
  STALE_DATABASE_AGE,
  unheldNotes,
  type Warning,
} from './warnings.ts';
