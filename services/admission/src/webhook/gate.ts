import type { Config } from '@hermes/config';
import {
  type Decision,
  decide,
  entriesForNodes,
  type ImageName,
  imageAt,
  isApproved,
  judge,
  type PlatformSelector,
  type PodNaming,
  parseManifest,
  parsePodImage,
  type Refusal,
  referenceOf,
  type SeenImage,
  UsageError,
} from '@hermes/core';
import {
  cacheLocationsReader,
  type Database,
  DatabaseError,
  type ManifestFacts,
  type ManifestFactsReader,
  manifestFactsReader,
} from '@hermes/db';
import { refusalIn, upstreamObjection } from '@hermes/review';
import { podNamingOf } from '../naming.ts';

/** A request that the gateway would refuse. */
export interface Refused {
  readonly name: ImageName;
  readonly refusal: Refusal;
  readonly image: SeenImage | null;
  /** It is one platform of an index that is itself served. */
  readonly isEntry: boolean;
}

export type Ruling =
  /** No verdict could change it: the name is malformed, its registry is not allowed, or it names no image. */
  | { readonly kind: 'forbidden'; readonly message: string }
  /** The image is admitted if `refused` is empty. */
  | {
      readonly kind: 'judged';
      readonly name: ImageName;
      readonly facts: ManifestFacts;
      readonly refused: readonly Refused[];
      /** It is served only as a signature, an SBOM or the like. */
      readonly isAttachment: boolean;
    };

/** Decides as the gateway would. It remembers nothing, so each answer rests on a query that began after the question. */
export class Gate {
  readonly #config: Config;
  readonly #naming: PodNaming;
  readonly #readFacts: ManifestFactsReader;
  readonly #readCaches: ReturnType<typeof cacheLocationsReader>;

  constructor(config: Config, { pool }: Database) {
    this.#config = config;
    this.#naming = podNamingOf(config);
    this.#readFacts = manifestFactsReader(pool);
    this.#readCaches = cacheLocationsReader(pool);
  }

  async rule(text: string, nodes: readonly PlatformSelector[]): Promise<Ruling> {
    let name: ImageName;
    try {
      name = parsePodImage(text, this.#naming);
    } catch (error) {
      if (error instanceof UsageError) return { kind: 'forbidden', message: error.message };
      throw error;
    }
    const [facts, caches] = await Promise.all([
      retried(() => this.#readFacts(name, referenceOf(name))),
      retried(this.#readCaches),
    ]);
    const message = upstreamObjection(this.#config, caches, name);
    if (message !== null) return { kind: 'forbidden', message };
    const now = Date.now();
    // The webhook never sees a pod's pull secrets. Who may read a private image is settled at the pull.
    const decision = decide(facts, { admitted: true }, now);
    const isAttachment = decision.kind === 'allow' && decision.attachment;
    // The gateway judges the entries of such an index when they are asked for, and a node that holds one does not ask.
    if (isAttachment && facts.content !== null && parseManifest(facts.content.bytes).kind === 'index') {
      return { kind: 'forbidden', message: `${text} is an index of attachments, not an image` };
    }
    return { kind: 'judged', name, facts, isAttachment, refused: refusalsOf(name, facts, decision, nodes, now) };
  }
}

function refusalsOf(
  name: ImageName,
  facts: ManifestFacts,
  decision: Decision,
  nodes: readonly PlatformSelector[],
  now: number,
): Refused[] {
  if (decision.kind !== 'allow') {
    // Beside a digest, a runtime ignores the tag.
    const asked = imageAt(name, referenceOf(name));
    return [{ name: asked, refusal: refusalIn(decision), image: facts.images[0] ?? null, isEntry: false }];
  }
  if (decision.attachment) return [];
  return entriesForNodes(decision.image.platforms, nodes)
    .filter((entry) => !isApproved(entry, now))
    .map((entry) => ({
      name: imageAt(name, entry.digest),
      refusal: judge([entry], now) as Refusal,
      image: { ...decision.image, digest: entry.digest, platforms: [entry] },
      isEntry: true,
    }));
}

/** A connection that was cut while it was idle fails once, and says nothing of the server. */
function retried<Result>(read: () => Promise<Result>): Promise<Result> {
  return read().catch((error: unknown) =>
    error instanceof DatabaseError && error.outage ? read() : Promise.reject(error),
  );
}
