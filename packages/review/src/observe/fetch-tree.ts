import {
  attestedDigest,
  ContentError,
  type Descriptor,
  type Digest,
  type ImageManifest,
  type IndexManifest,
  isImageConfigType,
  isSelectable,
  isStandardConfigType,
  type Platform,
  parseConfigPlatform,
  rootfsOf,
  sameMachine,
} from '@hermes/core';
import { loadAttachment, loadManifestBytes, type NewManifest, type PlatformEntry } from '@hermes/db';
import { ANONYMOUS, type FetchedManifest, type Repository } from '@hermes/registry';
import { inspectAttachment } from '../attachments/check.ts';
import { type FetchedAttachment, fetchAttachment } from '../attachments/fetch.ts';
import type { Review } from '../context.ts';
import { probeManifest } from '../probe.ts';
import { parseStored } from '../stored.ts';
import { nullIfNotFound } from '../upstream.ts';

export interface ObservedManifest extends NewManifest {
  readonly readAnonymously: boolean;
}

/** A manifest and all below it, as one repository serves them. */
export interface Tree {
  /** Children come before their index, so the root is last. */
  readonly manifests: ReadonlyMap<Digest, ObservedManifest>;
  readonly attestations: readonly { readonly subject: Digest; readonly manifests: readonly FetchedAttachment[] }[];
}

interface Child {
  readonly fetched: FetchedManifest;
  readonly justFetched: boolean;
}

/** Fetches and verifies everything that is needed to describe an image. It writes nothing. */
export async function fetchTree(
  { db, config, registries }: Review,
  repository: Repository,
  root: FetchedManifest,
): Promise<Tree> {
  const { limits } = config;
  const { place } = repository;
  const manifests = new Map<Digest, ObservedManifest>();
  const attestations: Tree['attestations'][number][] = [];
  let entriesSeen = 0;

  async function visit(fetched: FetchedManifest, depth: number, justFetched: boolean): Promise<ObservedManifest> {
    const { digest, manifest } = fetched;
    const repeated = manifest.kind === 'image' && manifests.get(digest);
    if (repeated) return repeated;
    const stored = await loadManifestBytes(db, place, digest);
    const described =
      manifest.kind === 'index'
        ? { platform: null, entries: await visitEntries(manifest, depth) }
        : {
            ...(stored === null ? await describeConfig(manifest) : { platform: stored.platform }),
            entries: [{ digest, claimed: null, exposed: false }],
          };
    const readAnonymously =
      (justFetched && repository.access.kind === 'anonymous') || (!stored?.image?.public && (await isPublic(digest)));
    const observed = { ...fetched, ...described, readAnonymously };
    manifests.set(digest, observed);
    return observed;
  }

  async function visitEntries(index: IndexManifest, depth: number): Promise<PlatformEntry[]> {
    if (depth > limits.index_depth) {
      throw new ContentError(`the index is nested more than ${limits.index_depth} levels deep (limits.index_depth)`);
    }
    // All levels together, or a few small indexes that name each other could cost a billion requests.
    entriesSeen += index.entries.length;
    if (entriesSeen > limits.index_entries) {
      throw new ContentError(`the index has more than ${limits.index_entries} entries (limits.index_entries)`);
    }
    const images: { entry: Descriptor; below: ObservedManifest | null }[] = [];
    // An attestation is approved with its subject, so one that the index gives away counts against that.
    const exposedSubjects = new Set<Digest>();
    for (const entry of index.entries) {
      const child = await fetchChild(entry.digest);
      const subject = child && (await takeAttestation(index, entry, child));
      if (subject === null)
        images.push({ entry, below: child && (await visit(child.fetched, depth + 1, child.justFetched)) });
      else if (entry.inline || entry.foreign) exposedSubjects.add(subject);
    }
    return images.flatMap(({ entry, below }) => {
      const exposed = entry.inline || entry.foreign || exposedSubjects.has(entry.digest);
      // An entry that the registry lacks, or an index with nothing in it, still takes the pulls for its platform.
      const leaves = below?.entries.length ? below.entries : [{ digest: entry.digest, claimed: null, exposed }];
      return leaves.map((leaf) => ({
        digest: leaf.digest,
        claimed: claimToJudge([leaf.claimed, entry.platform], manifests.get(leaf.digest)?.platform ?? null),
        exposed: exposed || leaf.exposed,
      }));
    });
  }

  /** Null for an entry that the registry lacks, as mirrors of one platform often do. */
  async function fetchChild(digest: Digest): Promise<Child | null> {
    const repeated = manifests.get(digest);
    if (repeated) return { fetched: repeated, justFetched: false };
    const stored = await loadManifestBytes(db, place, digest);
    // Docker Hub counts every GET, so what was already fetched from here is not fetched again.
    if (stored?.image) return { fetched: parseStored(digest, stored.bytes), justFetched: false };
    const attached = await loadAttachment(db, place, digest);
    if (attached !== null) return { fetched: parseStored(digest, attached.bytes), justFetched: false };
    const fetched = await repository.getManifest(digest).catch(nullIfNotFound);
    return fetched && { fetched, justFetched: true };
  }

  /** The subject of an entry that is an attestation. Its blobs are read when it is first asked for. */
  async function takeAttestation(index: IndexManifest, entry: Descriptor, child: Child): Promise<Digest | null> {
    const { manifest } = child.fetched;
    const subject = attestedDigest(entry) ?? manifest.subject?.digest;
    if (manifest.kind === 'index' || isSelectable(entry, manifest)) return null;
    if (subject === undefined || subject === entry.digest) return null;
    const subjectEntry = index.entries.find((other) => other.digest === subject);
    if (subjectEntry === undefined) return null;
    if ((entry.inline || entry.foreign) && !(await mayBeGivenAway(child.fetched, subjectEntry))) return null;
    const [found] = (await fetchAttachment(repository, child.fetched, { limits })) ?? [];
    if (found === undefined) return null;
    attestations.push({
      subject,
      manifests: [{ ...found, readAnonymously: found.readAnonymously && child.justFetched }],
    });
    return subject;
  }

  /** An attestation that its index gives away cannot wait to be read, and needs a platform to share a verdict with. */
  async function mayBeGivenAway(attestation: FetchedManifest, subject: Descriptor): Promise<boolean> {
    const image = (await fetchChild(subject.digest))?.fetched.manifest;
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

  async function isPublic(digest: Digest): Promise<boolean> {
    return (await probeManifest(registries.repository(place, ANONYMOUS), digest)) === 'given';
  }

  await visit(root, 1, true);
  return { manifests, attestations };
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
