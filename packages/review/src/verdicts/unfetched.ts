import {
  attestedDigest,
  type Digest,
  formatImage,
  HermesError,
  type ImageName,
  imageAt,
  isDigest,
  type Platform,
  platformOf,
  referenceOf,
  subjectOfTag,
} from '@hermes/core';
import { type Db, type LeadingName, loadTag, loadVersion, reviewTransaction, type StoredPlatform } from '@hermes/db';
import { type FetchedManifest, RegistryError } from '@hermes/registry';
import { inspectAttachment } from '../attachments/check.ts';
import { findImage, requirePlatform, unheldPlatforms } from '../find.ts';
import { askForRoot, askRegistry, askWorker, type Reviewer } from '../observe/ask.ts';
import { fetchTree, type Tree } from '../observe/fetch-tree.ts';
import { resolveNames, storeContent } from '../observe/store-tree.ts';
import { type Shown, StaleVerdictError } from './rules.ts';
import { findOtherNames, nothingGivenError, type Scope, scopeOf } from './scope.ts';
import { applyStubRejection } from './stub.ts';
import { applyVerdict, isUnheld } from './verdict.ts';

// An index costs a few requests for each of its platforms.
const TREE_TIMEOUT_MS = 30_000;

/** A platform that hermes may not have stored yet. A `StoredPlatform` is one. */
export interface FoundPlatform extends Shown {
  readonly platform: Platform | null;
}

/** What a name that hermes had not fetched turns out to be. */
export interface Unfetched extends Scope<FoundPlatform> {
  readonly name: ImageName;
  /** Null if the registry did not say. */
  readonly digest: Digest | null;
  /** It is stored only with the verdict, so that no rule can approve it first. */
  readonly tree: Tree | null;
  /** The tag and digests that can only be rejected as stubs, and `cause` says why. Empty if it was all fetched. */
  readonly stubs: readonly ImageName[];
}

const NOTHING = { digest: null, tree: null, stubs: [], platforms: [], leftOut: [], unconfirmed: [], cause: null };

/** Finds out what rejecting a new name would reject. It stores nothing, though a worker that it asks does. */
export async function lookUpUnfetched(reviewer: Reviewer, name: ImageName): Promise<Unfetched> {
  const { database, config, actor, named } = reviewer;
  const { db } = database;
  const resolved = await lookUpStored(reviewer, name);
  if (resolved !== null) return resolved;

  const reference = referenceOf(name);
  const bare = (cause: string): Unfetched => ({ ...NOTHING, name, stubs: [name], cause });
  const answer = await askForRoot({ db, config, named }, name);
  if (answer instanceof HermesError) {
    if (answer instanceof RegistryError) await askWorker(database, name);
    return (await lookUpStored(reviewer, name)) ?? bare(answer.message);
  }

  const { root, access } = answer;
  const subject = isDigest(reference) ? root.manifest.subject?.digest : subjectOfTag(reference);
  const tree = await askRegistry({ db, config, named }, name, TREE_TIMEOUT_MS, async (registries) => {
    const repository = registries.repository(name, access);
    if (subject && (await inspectAttachment(repository, root, { limits: config.limits })).fault === null) return null;
    return fetchTree({ db, config, registries, actor }, repository, root);
  });
  if (tree === null) return bare(`it is an attachment of ${subject}`);
  if (tree instanceof HermesError) return lookUpParts(reviewer, name, root, tree.message);
  return { ...NOTHING, name, digest: root.digest, tree, ...(await platformsOfTree(db, tree, root.digest)) };
}

async function lookUpStored(reviewer: Reviewer, name: ImageName): Promise<Unfetched | null> {
  const image = await findImage(reviewer.database.db, name);
  if (image?.kind !== 'resolved') return null;
  const { digest } = image.current;
  const platforms = [...image.current.platforms, ...(await unheldPlatforms(reviewer.database.db, name, image.current))];
  return { ...NOTHING, name, digest, ...(await scopeOf<FoundPlatform>(reviewer, name, digest, platforms)) };
}

async function platformsOfTree(db: Db, tree: Tree, root: Digest): Promise<Pick<Unfetched, 'platforms' | 'leftOut'>> {
  const [platforms, leftOut] = [new Map<Digest, FoundPlatform>(), new Map<Digest, FoundPlatform>()];
  for (const { digest, claimed } of tree.manifests.get(root)?.entries ?? []) {
    if (!isDigest(digest)) continue;
    const stored = (await loadVersion(db, digest))?.platforms ?? [];
    const given = tree.manifests.get(digest);
    if (given === undefined && tree.faults.get(digest) && stored.length === 0) {
      platforms.set(digest, { digest, state: 'errored', reportId: null, platform: claimed });
    } else if (given === undefined) for (const each of stored) leftOut.set(each.digest, each);
    else if (given.manifest.kind === 'image') {
      const { state = 'queued', reportId = null } = stored[0] ?? {};
      platforms.set(digest, { digest, state, reportId, platform: platformOf({ claimed, declared: given.platform }) });
    }
  }
  return {
    platforms: [...platforms.values()],
    leftOut: [...leftOut.values()].filter(({ digest }) => !platforms.has(digest)),
  };
}

/**
 * For an image that cannot be stored whole. The parts that hermes holds are rejected. The others get a stub for their
 * digest, which rejects them if they are ever stored, under whatever name.
 */
async function lookUpParts(
  reviewer: Reviewer,
  name: ImageName,
  { digest: root, manifest }: FetchedManifest,
  cause: string,
): Promise<Unfetched> {
  const entries = manifest.kind === 'index' ? manifest.entries.filter((entry) => !attestedDigest(entry)) : [];
  const parts = new Map<Digest, { digest: Digest; held: StoredPlatform | null }>();
  for (const digest of [root, ...entries.map((entry) => entry.digest)]) {
    const version = await loadVersion(reviewer.database.db, digest);
    if (version === null) parts.set(digest, { digest, held: null });
    for (const held of version?.platforms ?? []) parts.set(held.digest, { digest: held.digest, held });
  }
  const scope = await scopeOf(reviewer, name, root, [...parts.values()]);
  const heldOf = (some: typeof scope.platforms): StoredPlatform[] => some.flatMap(({ held }) => held ?? []);
  const others = scope.platforms
    .filter((part) => part.held === null && part.digest !== name.digest && !scope.unconfirmed.includes(part))
    .map(({ digest }) => imageAt(name, digest));
  return {
    ...{ name, digest: root, tree: null, stubs: [name, ...others], cause },
    platforms: heldOf(scope.platforms),
    leftOut: heldOf(scope.leftOut),
    unconfirmed: heldOf(scope.unconfirmed),
  };
}

export interface UnfetchedRejection {
  /** What was rejected. It is more than was looked up if a worker has resolved the name since. */
  readonly found: Unfetched;
  readonly otherNames: readonly LeadingName[];
}

/**
 * Stores what `lookUpUnfetched` found and rejects it, in one transaction. Scans and rules that came meanwhile do not stop
 * it, but a person's approval that the reviewer was not shown does.
 */
export async function rejectUnfetched(
  reviewer: Reviewer,
  lookedUp: Unfetched,
  { reason, shown = lookedUp.platforms }: { reason: string | null; shown?: readonly Shown[] },
): Promise<UnfetchedRejection> {
  const { database, actor } = reviewer;
  const { name } = lookedUp;
  const resolved = lookedUp.stubs.length > 0 ? await lookUpStored(reviewer, name) : null;
  const found = resolved ?? lookedUp;
  const { digest, tree, stubs } = found;
  if (found.platforms.length === 0 && stubs.length === 0) throw nothingGivenError(name, found.leftOut);
  const stale = (what: string): StaleVerdictError =>
    new StaleVerdictError(
      `${formatImage(name)} ${what} while you were deciding, so nothing was changed; look at it again`,
    );

  return reviewTransaction(database.db, async (tx) => {
    const current = (await loadTag(tx, name, referenceOf(name)))?.digest;
    if (current && lookedUp.digest && current !== lookedUp.digest) throw stale('moved');
    if (tree !== null) await storeContent(tx, name, tree);
    const platforms: FoundPlatform[] = [];
    for (const each of found.platforms) {
      if (await isUnheld(tx, name, each.digest)) {
        platforms.push(each);
        continue;
      }
      const now = await requirePlatform(tx, { ...name, digest: each.digest });
      const wasApproved = shown.some((seen) => seen.digest === now.digest && seen.state === 'approved');
      if (now.state === 'approved' && now.policyRule === null && !wasApproved) throw stale('was approved by a person');
      if (now.state !== 'rejected') platforms.push(now);
    }
    const otherNames = await findOtherNames(tx, name, digest, platforms);
    await applyVerdict(tx, { action: 'reject', image: name, shown: platforms, actor, reason });
    if (tree !== null && digest !== null) {
      await resolveNames(tx, actor, { ...imageAt(name, referenceOf(name)), digest }, tree);
    }
    for (const stub of await openStubs(tx, found)) await applyStubRejection(tx, stub, actor, reason);
    return { found, otherNames };
  });
}

/** Whether rejecting it would give no new verdict. */
export async function isRejectedAlready(db: Db, found: Unfetched): Promise<boolean> {
  return found.platforms.every(({ state }) => state === 'rejected') && (await openStubs(db, found)).length === 0;
}

async function openStubs(db: Db, { stubs }: Unfetched): Promise<ImageName[]> {
  const open: ImageName[] = [];
  for (const stub of stubs) {
    if ((await loadTag(db, stub, referenceOf(stub)))?.stubState !== 'rejected') open.push(stub);
  }
  return open;
}
