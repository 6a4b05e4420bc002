import {
  algorithmOf,
  ContentError,
  type Digest,
  digestOf,
  type ImageName,
  isDigest,
  type Place,
  referenceOf,
} from '@hermes/core';
import {
  hasEntryFault,
  hasPartialFetch,
  type KeptManifest,
  loadAttachment,
  loadManifestBytes,
  loadPartialFetch,
  loadTag,
} from '@hermes/db';
import { ANONYMOUS, type FetchedManifest, RegistryError, type Repository } from '@hermes/registry';
import type { Review } from '../context.ts';
import { probeManifest } from '../probe.ts';
import { parseStored } from '../stored.ts';
import { nullIfNotFound, withOwnAccess } from '../upstream.ts';

type Reader = Pick<Review, 'db' | 'registries'>;

/** The manifests of one repository, for one look at an image. Docker Hub counts each `GET`, and no `HEAD`. */
export class ManifestSource {
  readonly repository: Repository;
  readonly #reader: Reader;
  readonly #resumes: boolean;
  readonly #known = new Map<Digest, FetchedManifest>();
  /** Whether a request with no login got it, for those that were fetched in this look or in the one that it resumes. */
  readonly #anonymous = new Map<Digest, boolean>();
  readonly #resumed = new Set<Digest>();
  #isOpen = false;

  /** `resumes` takes up what a failed look has kept, for a login that may store. */
  constructor(reader: Reader, repository: Repository, { resumes = false } = {}) {
    this.#reader = reader;
    this.repository = repository;
    this.#resumes = resumes;
  }

  get #place(): Place {
    return this.repository.place;
  }

  /** What this look has fetched. */
  get fetched(): KeptManifest[] {
    return [...this.#known.values()].flatMap(({ digest, bytes }) => {
      const readAnonymously = this.#anonymous.get(digest);
      return readAnonymously === undefined ? [] : [{ digest, bytes, readAnonymously }];
    });
  }

  /** What a name is now. A `HEAD` is believed only if it says that nothing has changed. */
  async root(name: ImageName): Promise<FetchedManifest> {
    const { db } = this.#reader;
    const reference = referenceOf(name);
    const tag = isDigest(reference) ? null : await loadTag(db, name, reference);
    const expected = isDigest(reference) ? [reference] : [tag?.digest, tag?.candidate].filter((each) => each != null);
    if (expected.length > 0 || (this.#resumes && (await hasPartialFetch(db, name)))) {
      const { digest, size } = await this.repository.headManifest(reference);
      const held =
        digest && ((expected.includes(digest) ? await this.#stored(digest) : null) ?? (await this.#kept(digest)));
      const isAsked = !isDigest(reference) || digest === reference;
      if (held && isAsked && (size === null || size === held.bytes.length)) return this.#note(held);
    }
    return this.take(await this.repository.getManifest(reference));
  }

  /** Notes a manifest that the repository has just given. */
  take(fetched: FetchedManifest): FetchedManifest {
    this.#anonymous.set(fetched.digest, this.repository.access.kind === 'anonymous');
    this.#resumed.delete(fetched.digest);
    return this.#note(fetched);
  }

  /** An entry that costs no request, or null. */
  async held(digest: Digest): Promise<FetchedManifest | null> {
    const held = this.#known.get(digest) ?? (await this.#stored(digest)) ?? (await this.#kept(digest));
    return held && this.#note(held);
  }

  /** Null for an entry that the registry lacks, as mirrors of one platform often do. */
  async entry(digest: Digest): Promise<FetchedManifest | null> {
    return (await this.held(digest)) ?? this.#fetch(digest).catch(nullIfNotFound);
  }

  /** Whether a request with no login is known to have got it in this look. It asks nothing. */
  wasReadAnonymously(digest: Digest): boolean {
    return this.#anonymous.get(digest) === true && !this.#resumed.has(digest);
  }

  /** Whether this look shows that an image is public. One that is on record as public is not asked about. */
  async showsPublic(digest: Digest): Promise<boolean> {
    const { db, registries } = this.#reader;
    const recorded = (await loadManifestBytes(db, this.#place, digest))?.image?.public === true;
    const stranger = registries.repository(this.#place, ANONYMOUS);
    const renewing = this.#anonymous.get(digest) === true;
    const shown =
      this.wasReadAnonymously(digest) ||
      (!recorded && (await probeManifest(stranger, digest, { renewing })) === 'given');
    if (shown) this.#anonymous.set(digest, true);
    this.#isOpen ||= shown || recorded;
    return shown;
  }

  async #fetch(digest: Digest): Promise<FetchedManifest> {
    const { db, registries } = this.#reader;
    if (await hasEntryFault(db, this.#place, digest)) await this.repository.headManifest(digest);
    // One request with no login both fetches it and shows that it is public.
    if (this.#isOpen && this.repository.access.kind !== 'anonymous') {
      const given = await registries.repository(this.#place, ANONYMOUS).getManifest(digest).catch(nullIfNotGiven);
      if (given !== null) {
        this.#anonymous.set(digest, true);
        return this.#note(given);
      }
    }
    return this.take(await this.repository.getManifest(digest));
  }

  async #stored(digest: Digest): Promise<FetchedManifest | null> {
    const { db } = this.#reader;
    const stored = await loadManifestBytes(db, this.#place, digest);
    const bytes = stored?.image ? stored.bytes : (await loadAttachment(db, this.#place, digest))?.bytes;
    return bytes === undefined ? null : parseStored(digest, bytes);
  }

  async #kept(digest: Digest): Promise<FetchedManifest | null> {
    const kept = this.#resumes ? await loadPartialFetch(this.#reader.db, this.#place, digest) : null;
    if (kept === null || digestOf(kept.bytes, algorithmOf(digest)) !== digest) return null;
    this.#anonymous.set(digest, kept.readAnonymously);
    this.#resumed.add(digest);
    return parseStored(digest, kept.bytes);
  }

  #note(fetched: FetchedManifest): FetchedManifest {
    this.#known.set(fetched.digest, fetched);
    return fetched;
  }
}

function nullIfNotGiven(error: unknown): null {
  if (error instanceof RegistryError || error instanceof ContentError) return null;
  throw error;
}

/** What a name is now, under whichever of hermes's own ways in can read it. */
export function openSource(
  reader: Reader,
  name: ImageName,
  options: { resumes?: boolean } = {},
): Promise<{ source: ManifestSource; root: FetchedManifest }> {
  return withOwnAccess(reader.registries, name, async (repository) => {
    const source = new ManifestSource(reader, repository, options);
    return { source, root: await source.root(name) };
  });
}
