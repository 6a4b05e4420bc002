import type { Logger } from '@hermes/config';
import { type JsonObject, objectOf, textOf } from '@hermes/core';
import type { PodContainer } from '@hermes/db';
import { LRUCache } from 'lru-cache';
import { type Kubernetes, KubernetesError } from './kubernetes.ts';

const metadataOnly = (kind: string): string => `application/json;as=${kind};g=meta.k8s.io;v=v1, application/json`;

/** The platforms of a cluster's nodes. A node reports an index's digest, and its platform says which entry it runs. */
export class Nodes {
  readonly #kubernetes: Kubernetes;
  // A name may be given to another machine.
  readonly #known = new LRUCache<string, { platform: PodContainer['node'] }>({ max: 20_000, ttl: 600_000 });
  #forbidden = false;

  constructor(kubernetes: Kubernetes) {
    this.#kubernetes = kubernetes;
  }

  async list(logger: Logger): Promise<void> {
    try {
      await this.#kubernetes.list(
        '/api/v1/nodes',
        {},
        (node) => this.#note(node),
        metadataOnly('PartialObjectMetadataList'),
      );
      this.#forbidden = false;
    } catch (error) {
      if (!(error instanceof KubernetesError && error.status === 403)) throw error;
      this.#forbidden = true;
      logger.warn({ cause: error.message }, 'nodes cannot be read, so each is taken to be any of admission.platforms');
    }
  }

  /** Null if it is not known. */
  async platformOf(name: string | null): Promise<PodContainer['node']> {
    if (name === null || this.#forbidden) return null;
    if (!this.#known.has(name)) {
      try {
        this.#note(
          await this.#kubernetes.get(
            `/api/v1/nodes/${encodeURIComponent(name)}`,
            {},
            metadataOnly('PartialObjectMetadata'),
          ),
        );
      } catch (error) {
        if (!(error instanceof KubernetesError && [403, 404].includes(error.status))) throw error;
        this.#known.set(name, { platform: null }, { ttl: 10_000 });
      }
    }
    return this.#known.get(name)?.platform ?? null;
  }

  #note(node: JsonObject): void {
    const { name, labels } = objectOf(node.metadata);
    const [os, arch] = ['os', 'arch'].map((label) => textOf(objectOf(labels)[`kubernetes.io/${label}`]));
    this.#known.set(String(name), { platform: os && arch ? { os, arch } : null });
  }
}
