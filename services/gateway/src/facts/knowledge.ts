import type { Config } from '@hermes/config';
import { type Digest, type Facts, formatPlace, nearestFirst, type Place } from '@hermes/core';
import {
  type BlobFacts,
  type Database,
  DatabaseError,
  type Directory,
  type GateImage,
  isOfImageAlone,
  loadBlobFacts,
  loadDirectory,
  loadPublicTags,
  loadRepositoryAccess,
  type ManifestFacts,
  type ManifestFactsReader,
  manifestFactsReader,
  type RepositoryAccess,
} from '@hermes/db';
import type { Metrics } from '../record/metrics.ts';
import type { Scope } from './changes.ts';
import type { Memory, Moment, Question } from './memory.ts';
import { RateLimit } from './rate-limit.ts';

export type { Moment };

export interface NearbyTag {
  readonly name: string;
  readonly facts: Facts<GateImage>;
}

const ENTRY_SIZE = 800;
const PLATFORM_SIZE = 400;
const MAX_NEARBY_TAGS = 8;
const NEARBY_LOADS_PER_SECOND = 10;

function sizeOfImages(images: readonly GateImage[]): number {
  return images.reduce((total, image) => total + PLATFORM_SIZE * (1 + image.platforms.length), 0);
}

export function databaseIsDown(): DatabaseError {
  return new DatabaseError('The database is down', { outage: true });
}

/** What the gateway knows, from memory while that is current and otherwise from the database. */
export class Knowledge {
  readonly #database: Database;
  readonly #memory: Memory;
  readonly #metrics: Metrics;
  readonly #audit: boolean;
  readonly #readManifest: ManifestFactsReader;
  readonly #nearbyLoads = new RateLimit(NEARBY_LOADS_PER_SECOND);
  /** For the registry client's guard. Every request brings it up to date before it dials. */
  lastDirectory: Directory;

  constructor(config: Config, parts: { database: Database; memory: Memory; metrics: Metrics; directory: Directory }) {
    this.#database = parts.database;
    this.#readManifest = manifestFactsReader(parts.database.pool);
    this.#memory = parts.memory;
    this.#metrics = parts.metrics;
    this.#audit = config.server.mode === 'audit';
    this.lastDirectory = parts.directory;
  }

  now(): Promise<Moment> {
    return this.#memory.version();
  }

  /** Audit mode never waits for the database, and makes do with the last answer. */
  async directory(moment?: Moment): Promise<Directory> {
    if (this.#audit && moment === undefined) return this.lastDirectory;
    const at = moment ?? (await this.now());
    if (at.stale) return this.lastDirectory;
    this.lastDirectory =
      this.#memory.peek<Directory>('directory', at.version) ??
      (await this.#memory.load('directory', at.version, {
        load: () => loadDirectory(this.#database.db),
        sizeOf: () => ENTRY_SIZE,
        // A change to trust or to the cache locations touches everything.
        scopeOf: () => 'no other',
      }));
    return this.lastDirectory;
  }

  manifest(place: Place, reference: string, moment: Moment): ManifestFacts | Promise<ManifestFacts> {
    return this.#recall(manifestKey(place, reference), moment, {
      load: () => this.#readManifest(place, reference),
      sizeOf: (facts) =>
        ENTRY_SIZE + (facts.content?.bytes.length ?? 0) + sizeOfImages(facts.images) + sizeOfImages(facts.subjects),
      scopeOf: (facts) => scopeOfManifest(place, reference, facts),
    });
  }

  blob(place: Place, digest: Digest, moment: Moment): BlobFacts | Promise<BlobFacts> {
    return this.#recall(blobKey(place, digest), moment, {
      load: () => loadBlobFacts(this.#database.pool, place, digest),
      sizeOf: (facts) => ENTRY_SIZE + sizeOfImages(facts.images) + sizeOfImages(facts.subjects),
      scopeOf: () => allOf(place),
    });
  }

  async access(place: Place): Promise<RepositoryAccess> {
    return this.#recall(`access ${formatPlace(place)}`, await this.now(), {
      load: () => loadRepositoryAccess(this.#database.db, place),
      sizeOf: () => ENTRY_SIZE,
      scopeOf: () => allOf(place),
    });
  }

  /** A repository's public tags that are nearest to one. A refusal can do without, so in a flood of new names most get none. */
  async nearbyTags(place: Place, tag: string | null, moment: Moment): Promise<readonly NearbyTag[]> {
    const key = `nearby ${formatPlace(place)} ${tag ?? ''}`;
    const remembered = this.#memory.peek<NearbyTag[]>(key, moment.version);
    if (remembered !== undefined || moment.stale || !this.#nearbyLoads.take()) return remembered ?? [];
    return this.#memory.load(key, moment.version, {
      load: () => this.#loadNearbyTags(place, tag),
      sizeOf: (tags) => ENTRY_SIZE + sizeOfImages(tags.flatMap(({ facts }) => facts.images)),
      scopeOf: () => allOf(place),
    });
  }

  async #loadNearbyTags(place: Place, tag: string | null): Promise<NearbyTag[]> {
    const names = (await loadPublicTags(this.#database.db, place)).filter((name) => name !== tag);
    const all = names.map((name) => ({ name, tags: [name] }));
    const nearest = (tag === null ? all : nearestFirst(tag, all)).slice(0, MAX_NEARBY_TAGS);
    return Promise.all(
      nearest.map(async ({ name }) => {
        const { content: _, ...facts } = await this.#readManifest(place, name);
        return { name, facts };
      }),
    );
  }

  forgetManifest(place: Place, reference: string): void {
    this.#memory.forget(manifestKey(place, reference));
  }

  #recall<Answer>(key: string, moment: Moment, question: Question<Answer>): Answer | Promise<Answer> {
    const remembered = this.#memory.peek<Answer>(key, moment.version);
    this.#metrics.cache('memory', remembered !== undefined);
    if (remembered !== undefined) return remembered;
    if (moment.stale) throw databaseIsDown();
    return this.#memory.load(key, moment.version, question);
  }
}

function allOf(place: Place): Scope {
  return { place: formatPlace(place), names: null };
}

function scopeOfManifest(place: Place, reference: string, facts: ManifestFacts): Scope {
  // Stubs come and go without raising the version, at other gateways too.
  if (facts.content === null || facts.stub !== null) return 'any change';
  if (!isOfImageAlone(facts, reference)) return allOf(place);
  return { place: formatPlace(place), names: [reference, facts.content.digest] };
}

function manifestKey(place: Place, reference: string): string {
  return `manifest ${formatPlace(place)} ${reference}`;
}

function blobKey(place: Place, digest: Digest): string {
  return `blob ${formatPlace(place)} ${digest}`;
}
