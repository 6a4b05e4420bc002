import {
  attestedDigest,
  ContentError,
  canWait,
  type Descriptor,
  type Digest,
  formatPlatform,
  type HermesError,
  type ImageManifest,
  type IndexManifest,
  isGivenAway,
  isImageConfigType,
  isListedAsAttestation,
  isOtherThanManifest,
  isPassedOver,
  isSelectable,
  isStandardConfigType,
  type Platform,
  parseConfigPlatform,
  rootfsOf,
  sameMachine,
  UNUSABLE_DIGEST,
  type UnusableEntry,
} from '@hermes/core';
import { hasEntryFault, loadManifestBytes, type NewManifest, type PlatformEntry } from '@hermes/db';
import { type FetchedManifest, RegistryError, type Repository } from '@hermes/registry';
import { inspectAttachment } from '../attachments/check.ts';
import { type FetchedAttachment, fetchAttachment } from '../attachments/fetch.ts';
import { wrapListedFile } from '../attachments/listed.ts';
import type { Review } from '../context.ts';
import { isRegistryError } from '../upstream.ts';
import { ManifestSource } from './source.ts';

export interface ObservedManifest extends NewManifest {
  readonly readAnonymously: boolean;
}

/** A manifest and what was fetched below it, as one repository serves them. */
export interface Tree {
  /** Children come before their index, so the root is last. */
  readonly manifests: ReadonlyMap<Digest, ObservedManifest>;
  readonly attestations: readonly { readonly subject: Digest; readonly manifests: readonly FetchedAttachment[] }[];
  /** Why an entry that was asked for is not among them. Null if the repository lacks it. */
  readonly faults: ReadonlyMap<Digest, string | null>;
}

/** Whether someone wants an entry of an index now. */
export type Wanted = (entry: Pick<Descriptor, 'digest' | 'platform'>) => boolean;

/** An index of no more entries costs so little that it is fetched whole. */
const SMALL_INDEX = 4;

/** A limit on all the levels of an index together, which is no single entry's fault. */
class IndexLimitError extends ContentError {}

/** Fetches and verifies all of an image. It writes nothing. */
export function fetchTree(review: Review, repository: Repository, root: FetchedManifest): Promise<Tree> {
  const source = new ManifestSource(review, repository);
  return fetchWanted(review, source, source.take(root));
}

/** Fetches and verifies what is needed to describe an image, and the entries that are wanted. It writes nothing. */
export async function fetchWanted(
  { db, config }: Review,
  source: ManifestSource,
  root: FetchedManifest,
  wanted: Wanted | null = null,
): Promise<Tree> {
  const { limits } = config;
  const { repository } = source;
  const { place } = repository;
  const manifests = new Map<Digest, ObservedManifest>();
  const attestations: Tree['attestations'][number][] = [];
  const faults = new Map<Digest, string | null>();
  let firstFailure: HermesError | undefined;
  let entriesSeen = 0;

  async function visit(fetched: FetchedManifest, depth: number): Promise<ObservedManifest> {
    const { digest, manifest } = fetched;
    const repeated = manifest.kind === 'image' && manifests.get(digest);
    if (repeated) return repeated;
    const stored = await loadManifestBytes(db, place, digest);
    const readAnonymously = await source.showsPublic(digest);
    const described =
      manifest.kind === 'index'
        ? { platform: null, entries: await visitEntries(manifest, depth) }
        : {
            ...(stored === null ? await describeConfig(manifest) : { platform: stored.platform }),
            entries: [{ digest, claimed: null, exposed: false }],
          };
    if (manifest.kind === 'index') {
      const files = manifest.entries.filter((entry) => isPassedOver(entry, manifest));
      const isPublic = readAnonymously || stored?.image?.public === true;
      const wrapped = files.flatMap((entry) => wrapListedFile(entry) ?? []);
      attestations.push({
        subject: digest,
        manifests: wrapped.map((each) => ({ ...each, readAnonymously: isPublic })),
      });
    }
    const observed = { ...fetched, ...described, readAnonymously };
    manifests.set(digest, observed);
    return observed;
  }

  async function visitEntries(index: IndexManifest, depth: number): Promise<PlatformEntry[]> {
    if (depth > limits.index_depth) {
      throw new IndexLimitError(`the index is nested more than ${limits.index_depth} levels deep (limits.index_depth)`);
    }
    // All levels together, or a few small indexes that name each other could cost a billion requests.
    entriesSeen += index.entries.length + (index.unusable?.length ?? 0);
    if (entriesSeen > limits.index_entries) {
      throw new IndexLimitError(`the index has more than ${limits.index_entries} entries (limits.index_entries)`);
    }
    const images = new Map<Descriptor, ObservedManifest | null>();
    // An attestation is approved with its subject, so one that the index gives away counts against that.
    const exposedSubjects = new Set<Digest>();
    const waiting: Descriptor[] = [];
    // An index that gives an entry away may be served only once all is known of it.
    const mayWait = wanted !== null && depth === 1 && !index.entries.some(isGivenAway);
    const take = async (entry: Descriptor, isNeeded: boolean): Promise<void> => {
      try {
        const child = await source.entry(entry.digest);
        const subject = child && (await takeAttestation(index, entry, child));
        if (child === null) faults.set(entry.digest, null);
        if (subject === null) images.set(entry, child && (await visit(child, depth + 1)));
        else images.delete(entry);
        if (subject !== null && isGivenAway(entry)) exposedSubjects.add(subject);
      } catch (error) {
        noteFailure(entry, error, isNeeded);
      }
    };

    for (const entry of index.entries) {
      // What hermes holds from any repository has a verdict that counts here too, whatever type the index gives it.
      const isStored = (await loadManifestBytes(db, place, entry.digest)) !== null;
      if (!isStored && isPassedOver(entry, index)) continue;
      images.set(entry, null);
      const isNeeded = !mayWait || !canWait(entry) || isStored || wanted(entry);
      const isCheap = index.entries.length <= SMALL_INDEX && !(await hasEntryFault(db, place, entry.digest));
      if (isNeeded || isCheap || (await source.held(entry.digest))) await take(entry, isNeeded);
      else if (!isListedAsAttestation(entry)) waiting.push(entry);
    }
    // The review queue lists platforms, so an image with none would drop out of it.
    for (const entry of waiting) if (!hasImage()) await take(entry, true);

    const usable = [...images].flatMap(([entry, below]) => {
      const exposed = isGivenAway(entry) || exposedSubjects.has(entry.digest);
      // An entry that hermes does not hold, or an index with nothing in it, still takes the pulls for its platform.
      const leaves = below?.entries.length ? below.entries : [{ digest: entry.digest, claimed: null, exposed }];
      return leaves.map((leaf) => ({
        digest: leaf.digest,
        claimed: claimToJudge([leaf.claimed, entry.platform], manifests.get(leaf.digest)?.platform ?? null),
        exposed: exposed || leaf.exposed,
      }));
    });
    const unusable = (index.unusable ?? []).filter(
      (entry) => entry.hasPlatform || !isOtherThanManifest(entry.mediaType),
    );
    return [...usable, ...unusable.map(noteUnusable)];
  }

  /** It is kept as a faulty platform, since it still takes that platform's pulls. */
  function noteUnusable({ digest: written, platform }: UnusableEntry): PlatformEntry {
    const digest = written as Digest;
    faults.set(digest, UNUSABLE_DIGEST);
    firstFailure ??= new ContentError(`its entry for ${formatPlatform(platform)} is faulty: ${UNUSABLE_DIGEST}`);
    return { digest, claimed: platform, exposed: false };
  }

  function hasImage(): boolean {
    return [...manifests.values()].some(({ manifest }) => manifest.kind === 'image');
  }

  /** A fault in an entry is that entry's alone. An outage ends the look, unless the entry can do without it. */
  function noteFailure(entry: Descriptor, error: unknown, isNeeded: boolean): void {
    if (error instanceof IndexLimitError || !(error instanceof ContentError || error instanceof RegistryError))
      throw error;
    // Registries answer in all sorts of ways when a blob is asked for as a manifest.
    const isRefusedFile =
      isOtherThanManifest(entry.mediaType) && error instanceof RegistryError && error.status !== null;
    const isOutage =
      isRegistryError(error, 'rate-limited') || (isRegistryError(error, 'unavailable') && !isRefusedFile);
    if (isOutage && isNeeded) throw error;
    if (isOutage) return;
    const fault = isRegistryError(error, 'not-found') ? `the image is incomplete: ${error.message}` : error.message;
    faults.set(entry.digest, fault);
    firstFailure ??= isRegistryError(error, 'denied', 'forbidden')
      ? error
      : new ContentError(`its entry for ${formatPlatform(entry.platform)} is faulty: ${fault}`);
  }

  /** The subject of an entry that is an attestation. Its blobs are read when it is first asked for. */
  async function takeAttestation(
    index: IndexManifest,
    entry: Descriptor,
    child: FetchedManifest,
  ): Promise<Digest | null> {
    const { manifest } = child;
    const subject = attestedDigest(entry) ?? manifest.subject?.digest;
    if (manifest.kind === 'index' || isSelectable(entry, manifest)) return null;
    if (subject === undefined || subject === entry.digest) return null;
    const subjectEntry = index.entries.find((other) => other.digest === subject);
    if (subjectEntry === undefined) return null;
    if (isGivenAway(entry) && !(await mayBeGivenAway(child, subjectEntry, index))) return null;
    const [found] = (await fetchAttachment(repository, child, { limits })) ?? [];
    if (found === undefined) return null;
    attestations.push({ subject, manifests: [{ ...found, readAnonymously: source.wasReadAnonymously(found.digest) }] });
    return subject;
  }

  /** An attestation that its index gives away cannot wait to be read, and needs a platform to share a verdict with. */
  async function mayBeGivenAway(
    attestation: FetchedManifest,
    subject: Descriptor,
    index: IndexManifest,
  ): Promise<boolean> {
    const image = isPassedOver(subject, index) ? undefined : (await source.entry(subject.digest))?.manifest;
    if (image === undefined || !isSelectable(subject, image)) return false;
    return (await inspectAttachment(repository, attestation, { limits })).fault === null;
  }

  async function describeConfig(manifest: ImageManifest): Promise<Pick<NewManifest, 'platform' | 'rootfs'>> {
    if (!isImageConfigType(manifest.config.mediaType)) return { platform: null };
    if (manifest.config.foreign)
      throw new ContentError("the image's config has urls, so it would not come from the registry");
    try {
      const config = await repository.readBlob(manifest.config);
      return { platform: parseConfigPlatform(config), rootfs: rootfsOf(config) };
    } catch (error) {
      // Artifacts use the other types too, for configs that are anything. The scan tells whether this one could run.
      if (error instanceof ContentError && !isStandardConfigType(manifest.config.mediaType)) return { platform: null };
      throw error;
    }
  }

  await visit(root, 1);
  if (firstFailure !== undefined && !hasImage()) throw firstFailure;
  return { manifests, attestations, faults };
}

/**
 * Each level of an index may name a platform for an image. One that is untrue counts, and otherwise the innermost. With
 * no config to tell, it is the outermost, which runtimes pick by.
 */
function claimToJudge(levels: readonly (Platform | null)[], declared: Platform | null): Platform | null {
  const claims = levels.filter((claim) => claim !== null);
  if (declared === null) return claims.at(-1) ?? null;
  return claims.find((claim) => !sameMachine(claim, declared)) ?? claims[0] ?? null;
}
