import { hash } from 'node:crypto';
import { type Descriptor, type Digest, fallbackTag, HermesError } from '@hermes/core';
import type { ClaimedCheck } from '@hermes/db';
import type { FetchedManifest, Repository } from '@hermes/registry';
import { deferralText, nullIfNotFound, spareQuota } from '@hermes/review';
import { kindOf } from './statement.ts';

const BUNDLE = 'application/vnd.dev.sigstore.bundle';
const EMPTY = 'application/vnd.oci.empty.v1+json';
const LAYER_TYPES = {
  sig: 'application/vnd.dev.cosign.simplesigning.v1+json',
  att: 'application/vnd.dsse.envelope.v1+json',
};

/** Something that may be a signature. Its id changes with its content. */
export interface Listed {
  readonly id: string;
  /** Null if it turns out to hold none. */
  layer(): Promise<Descriptor | null>;
}

/** The places in a repository where an image's signatures are. It spares the registry's quota of manifest downloads. */
export class Sources {
  readonly #repository: Repository;
  readonly #check: ClaimedCheck;
  readonly #signal: AbortSignal;
  readonly #readsVex: boolean;
  #spare: number | undefined;

  constructor(repository: Repository, check: ClaimedCheck, readsVex: boolean, signal: AbortSignal) {
    this.#repository = repository;
    this.#check = check;
    this.#readsVex = readsVex;
    this.#signal = signal;
  }

  async listReferrers(): Promise<Listed[]> {
    const referrers = await this.#repository.referrers(this.#check.digest, { signal: this.#signal });
    return (
      referrers
        // Under the fallback tag, cosign lists a bundle by the type of its config.
        .filter(
          ({ artifactType }) => artifactType === null || artifactType === EMPTY || artifactType.startsWith(BUNDLE),
        )
        .filter(({ annotations }) => this.#mayMatter(annotations['dev.sigstore.bundle.predicateType']))
        .map(({ digest }) => ({ id: digest, layer: () => this.#bundleOf(digest) }))
    );
  }

  /** What the registry says is under a tag of cosign's, which spends no quota. Null if there is no such tag. */
  headTag(source: 'sig' | 'att'): Promise<{ digest: Digest | null } | null> {
    return this.#repository.headManifest(this.#tag(source), { signal: this.#signal }).catch(nullIfNotFound);
  }

  async listTag(source: 'sig' | 'att'): Promise<{ digest: Digest; listed: Listed[] }> {
    const { digest, manifest } = await this.#download(this.#tag(source));
    const listed = (manifest.kind === 'image' ? manifest.layers : [])
      .filter((layer) => layer.mediaType === LAYER_TYPES[source] && this.#mayMatter(layer.annotations.predicateType))
      .map((layer) => ({
        id: hash('sha256', JSON.stringify([layer.digest, layer.size, layer.annotations])),
        layer: async () => layer,
      }));
    return { digest, listed };
  }

  #tag(source: 'sig' | 'att'): string {
    return `${fallbackTag(this.#check.digest)}.${source}`;
  }

  /** An annotation is not signed. It only saves the download of an SBOM. */
  #mayMatter(predicateType: string | undefined): boolean {
    if (predicateType === undefined) return true;
    const kind = kindOf(predicateType);
    return kind !== null && (kind !== 'vex' || this.#readsVex);
  }

  async #bundleOf(digest: Digest): Promise<Descriptor | null> {
    const { manifest } = await this.#download(digest);
    const layers = manifest.kind === 'image' ? manifest.layers : [];
    return layers.find(({ mediaType }) => mediaType.startsWith(BUNDLE)) ?? null;
  }

  async #download(reference: string): Promise<FetchedManifest> {
    const options = { signal: this.#signal };
    if (this.#spare === undefined) {
      const quota = await this.#repository.readQuota(reference, options);
      this.#spare = quota === null ? Infinity : spareQuota(quota, this.#check.wanted ? 'new name' : 'signatures');
    }
    if (this.#spare-- <= 0) throw new HermesError(deferralText(this.#check.registry));
    return this.#repository.getManifest(reference, options);
  }
}
