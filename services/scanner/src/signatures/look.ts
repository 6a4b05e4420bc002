import { formatSize, HermesError, isFrom, printableLine, storable } from '@hermes/core';
import {
  type ClaimedCheck,
  loadDirectory,
  loadStoredSignatures,
  type SignatureLook,
  type StoredSignature,
} from '@hermes/db';
import { RegistryError, type Repository } from '@hermes/registry';
import { isRegistryError, type Review, trustsAttestedVex, upstreamObjection, withOwnAccess } from '@hermes/review';
import { type Listed, Sources } from './sources.ts';
import type { Trust } from './trust.ts';
import { OF_NO_INTEREST, type Outcome, verifySignature } from './verify.ts';

const SOURCES = ['referrers', 'sig', 'att'] as const;
// Of each source. A flood takes several looks, each of which goes on where the last one stopped.
const MOST_READS = 100;
// A pusher can attach one signed document any number of times, and every briefing reads them all.
const MOST_VEX = 16 * 2 ** 20;
const TIMEOUT_MS = 60_000;
const SHORTEST_DELAY_MS = 5000;

type Source = StoredSignature['source'];

interface Reading {
  readonly review: Review;
  readonly trust: Trust;
  readonly check: ClaimedCheck;
  readonly signal: AbortSignal;
  /** What earlier looks found, which each source replaces as it is read. */
  readonly found: Map<Source, StoredSignature[]>;
  readonly readTags: string[];
  readonly problems: HermesError[];
  /** It stopped at the end of a batch, and got somewhere. */
  hasMore: boolean;
}

/** Fetches and verifies what is new among an image's signatures. Whatever cannot be fetched stays as it was last found. */
export async function lookAtSignatures(
  review: Review,
  trust: Trust,
  check: ClaimedCheck,
  stopping: AbortSignal,
): Promise<SignatureLook> {
  const stored = await loadStoredSignatures(review.db, check.imageId);
  const signal = AbortSignal.any([stopping, AbortSignal.timeout(TIMEOUT_MS)]);
  const found = Map.groupBy(stored, ({ source }) => source);
  const reading: Reading = { review, trust, check, signal, found, readTags: [], problems: [], hasMore: false };
  const repository = await attempt(reading, () => openRepository(reading));
  if (repository === undefined) reading.readTags.push(...check.readTags);
  else {
    const sources = new Sources(repository, check, trustsAttestedVex(review.config), signal);
    for (const source of SOURCES) await attempt(reading, () => readSource(reading, repository, sources, source));
  }
  stopping.throwIfAborted();

  const [problem] = reading.problems;
  const isTrusted = ({ vex, evidence }: StoredSignature): boolean =>
    vex === null || trust.signers.some((signer) => evidence !== null && isFrom(signer, evidence));
  const all = [...found.values()].flat();
  return {
    basis: trust.basis,
    anchors: [...trust.keys.keys(), ...(trust.root?.anchor ? [trust.root.anchor] : [])].sort(),
    problem: problem === undefined ? null : storable(printableLine(problem.message)),
    readTags: all.every(isTrusted) ? reading.readTags : [],
    signatures: all.filter(isTrusted),
    delay: delayAfter(reading),
  };
}

/** Undefined if it fails, which is noted. */
async function attempt<Result>(reading: Reading, work: () => Promise<Result>): Promise<Result | undefined> {
  try {
    return await work();
  } catch (error) {
    if (reading.signal.aborted) reading.problems.push(new HermesError(`${reading.check.registry} took too long`));
    else if (error instanceof HermesError) reading.problems.push(error);
    else throw error;
    return undefined;
  }
}

/** Registries answer 404 for a repository that they hide, and that must not pass for "unsigned". */
async function openRepository({ review, check, signal }: Reading): Promise<Repository> {
  const place = { registry: check.registry, repository: check.repository };
  const objection = upstreamObjection(review.config, (await loadDirectory(review.db)).caches, place);
  if (objection !== null) throw new HermesError(objection);
  return withOwnAccess(review.registries, place, async (repository) => {
    await repository
      .headManifest(check.digest, { signal })
      .catch((error: unknown) =>
        isRegistryError(error, 'not-found') ? repository.listTags({ n: 1 }, { signal }) : Promise.reject(error),
      );
    return repository;
  });
}

async function readSource(reading: Reading, repository: Repository, sources: Sources, source: Source): Promise<void> {
  if (source === 'referrers') {
    await readListed(reading, repository, source, await sources.listReferrers());
    return;
  }
  const mark = (digest: string | null): string => `${source} ${digest} ${reading.trust.basis}`;
  const head = await sources.headTag(source);
  if (head === null) reading.found.delete(source);
  else if (reading.check.readTags.includes(mark(head.digest))) reading.readTags.push(mark(head.digest));
  else {
    const { digest, listed } = await sources.listTag(source);
    if (await readListed(reading, repository, source, listed)) reading.readTags.push(mark(digest));
  }
}

/** True if all of them have now been read. */
async function readListed(reading: Reading, repository: Repository, source: Source, all: Listed[]): Promise<boolean> {
  const { trust, check, signal, found, problems } = reading;
  const listed = new Map(all.map((each) => [each.id, each]));
  const known = new Map(found.get(source)?.flatMap((each) => (listed.has(each.id) ? [[each.id, each]] : [])));
  const unread = [...listed.values()].filter(({ id }) => known.get(id)?.basis !== trust.basis);
  let read = 0;
  // In a new order each time, so that junk which always fails cannot keep the rest waiting.
  for (const each of shuffled(unread).slice(0, MOST_READS)) {
    const outcome = await attempt(reading, () => readOne(reading, repository, source, each));
    if (outcome === undefined) {
      if (signal.aborted || isRegistryError(problems.at(-1), 'rate-limited')) break;
      continue;
    }
    if (outcome.vex !== null && vexSize(known, each.id) + outcome.vex.length > MOST_VEX) {
      problems.push(new HermesError(`its VEX attestations are larger than ${formatSize(MOST_VEX)} in all`));
      continue;
    }
    known.set(each.id, { source, id: each.id, basis: trust.basis, ...outcome });
    read++;
  }
  found.set(source, [...known.values()]);
  if (unread.length > MOST_READS) {
    problems.push(new HermesError(`${check.registry} lists ${listed.size} signatures, and not all are read yet`));
    reading.hasMore ||= read > 0;
  }
  return read === unread.length;
}

async function readOne(reading: Reading, repository: Repository, source: Source, listed: Listed): Promise<Outcome> {
  const { review, trust, check, signal } = reading;
  const layer = await listed.layer();
  if (layer === null) return OF_NO_INTEREST;
  const limit = review.config.limits.manifest_size;
  if (layer.size > limit) {
    return { ...OF_NO_INTEREST, fault: `a signature is larger than ${formatSize(limit)} (limits.manifest_size)` };
  }
  const bytes = await repository.readBlob(layer, { signal });
  return verifySignature(trust, check.digest, { source, annotations: layer.annotations, bytes });
}

function vexSize(known: ReadonlyMap<string, StoredSignature>, apartFrom: string): number {
  return known.values().reduce((sum, { id, vex }) => sum + (id === apartFrom ? 0 : (vex?.length ?? 0)), 0);
}

function shuffled<Item>(items: readonly Item[]): Item[] {
  const keyed = items.map((item) => ({ item, key: Math.random() }));
  return keyed.sort((a, b) => a.key - b.key).map(({ item }) => item);
}

/** A signature mostly comes soon after its image, so looks grow rarer as the image ages. */
function delayAfter({ review, check, problems, hasMore }: Reading): number {
  const asked = problems.map((each) => (each instanceof RegistryError ? (each.retryAfter ?? 0) * 1000 : 0));
  const byAge = Math.max((check.claimedAt.getTime() - check.firstSeenAt.getTime()) / 4, SHORTEST_DELAY_MS);
  const byFailures = problems.length === 0 ? Infinity : SHORTEST_DELAY_MS * 2 ** check.failures;
  const own = hasMore ? 0 : Math.min(byAge, byFailures);
  return Math.min(Math.max(own, ...asked), review.config.sigstore.recheck_interval);
}
