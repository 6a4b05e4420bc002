import type { Descriptor, Digest } from '@hermes/core';
import type { ScanCache } from '@hermes/db';
import { RegistryError, type Repository } from '@hermes/registry';
import { eachAtOnce } from '../layout/each-at-once.ts';
import type { ShownLayer, StoredLayer } from '../layout/files.ts';
import type { Layout, Recall } from '../layout/index.ts';
import type { Analysis, Seed } from '../trivy/analyses.ts';
import type { Settings } from '../trivy/settings.ts';
import { decode, encode, fromRecord, type LayerRecord, REVISION, toRecord } from './records.ts';

const CHECKS_AT_ONCE = 8;
// About 300,000 files.
const MOST_WEIGHT = 64 * 2 ** 20;

/** One scan's use of the scan cache: what it takes from earlier scans, and what it leaves for later ones. */
export class Reuse {
  readonly #cache: ScanCache;
  readonly #settings: Settings;
  readonly #analyses = new Map<Digest, Analysis>();
  readonly #fresh: ShownLayer[] = [];

  constructor(cache: ScanCache, settings: Settings) {
    this.#cache = cache;
    this.#settings = settings;
  }

  /** For an image that has a report, and so was shown to hold its layers. */
  recallAll(): Recall {
    return { layers: (descriptors) => this.#layers(descriptors), analysed: (layers) => this.#analysed(layers) };
  }

  /**
   * For any other image. A manifest can name any layer, so its repository must say that it has it. That proves nothing
   * of a registry that lies, so hermes must also have had the layer from that registry before.
   */
  recallHeldBy(repository: Repository, signal: AbortSignal): Recall {
    const held = async (descriptors: readonly Descriptor[]): Promise<Descriptor[]> => {
      const keyOf = ({ digest }: Descriptor): string => servedKey(repository.place.registry, digest);
      const served = await this.#cache.load(descriptors.map(keyOf));
      const confirmed: Descriptor[] = [];
      const likely = descriptors.filter((layer) => served.has(keyOf(layer)));
      await eachAtOnce(likely, CHECKS_AT_ONCE, signal, async (layer, each) => {
        if (await holds(repository, layer, each)) confirmed.push(layer);
      });
      return confirmed;
    };
    return { ...this.recallAll(), layers: (descriptors) => this.#layers(descriptors, held) };
  }

  async config({ digest }: Descriptor): Promise<Buffer | undefined> {
    const text = await decode<string>((await this.#cache.load([configKey(digest)])).get(configKey(digest)));
    return text === null ? undefined : Buffer.from(text, 'latin1');
  }

  has({ diffId }: ShownLayer): boolean {
    return this.#analyses.has(diffId);
  }

  /** The analyses that were found for a layout's layers, each as trivy would have made it in this image. */
  seedsFor({ layers, creators }: Layout): Seed[] {
    // Of two layers with one diff id, trivy reads the first.
    return [...new Map(layers.toReversed().map((layer) => [layer.diffId, layer])).values()].flatMap((layer) => {
      const analysis = this.#analyses.get(layer.diffId);
      return analysis
        ? [{ analysis, fields: { Digest: layer.blob.digest, CreatedBy: creators.get(layer.diffId) } }]
        : [];
    });
  }

  /**
   * Takes what trivy added, but only for layers of this image that it had to read, and of which it read as much as hermes.
   * Gives each layer's analysis in order, or null if one is lacking.
   */
  accept({ layers }: Layout, added: readonly Analysis[]): Analysis[] | null {
    for (const layer of layers) {
      const analysis = added.find(({ diffId, size }) => diffId === layer.diffId && size === layer.unpackedSize);
      if (analysis === undefined || this.#analyses.has(layer.diffId)) continue;
      this.#analyses.set(layer.diffId, analysis);
      this.#fresh.push(layer);
    }
    const all = layers.flatMap(({ diffId }) => this.#analyses.get(diffId) ?? []);
    return all.length === layers.length ? all : null;
  }

  /** `now` are the settings after the scan. If they changed during it, nobody knows which of them trivy ran with. */
  async save(layout: Layout, config: Digest, registry: string | null, now: Settings): Promise<void> {
    const before = this.#settings;
    const records = new Map<string, unknown>();
    if (registry !== null) {
      records.set(configKey(config), layout.configBytes.toString('latin1'));
      for (const { digest } of layout.downloaded) records.set(servedKey(registry, digest), true);
    }
    for (const layer of layout.inspected) {
      if (layer.index.weight <= MOST_WEIGHT) records.set(layerKey(layer.original), toRecord(layer));
    }
    for (const layer of this.#fresh) {
      // With no Java database before, trivy can only have read a jar with the one that came.
      const key = analysisKey(layer, now);
      if (key === analysisKey(layer, { ...before, java: before.java ?? now.java })) {
        records.set(key, this.#analyses.get(layer.diffId));
      }
    }
    const bodies = await Promise.all([...records].map(async ([key, value]) => [key, await encode(value)] as const));
    await this.#cache.save(new Map(bodies));
  }

  async *#layers(
    descriptors: readonly Descriptor[],
    allowed = async (all: readonly Descriptor[]): Promise<readonly Descriptor[]> => all,
  ): AsyncIterable<StoredLayer> {
    const keys = descriptors.map(({ digest }) => layerKey(digest));
    const [bodies, usable] = await Promise.all([this.#cache.load(keys), allowed(descriptors)]);
    for (const { digest, size } of usable) {
      const record = await decode<LayerRecord>(bodies.get(layerKey(digest)));
      if (record?.original === digest && record.blob.size === size) yield fromRecord(record);
    }
  }

  async #analysed(layers: readonly ShownLayer[]): Promise<ReadonlySet<Digest>> {
    const wanted = layers.filter(({ diffId }) => !this.#analyses.has(diffId));
    const bodies = await this.#cache.load(wanted.map((layer) => analysisKey(layer, this.#settings)));
    for (const layer of wanted) {
      const analysis = await decode<Analysis>(bodies.get(analysisKey(layer, this.#settings)));
      if (analysis?.diffId === layer.diffId) this.#analyses.set(layer.diffId, analysis);
    }
    return new Set(this.#analyses.keys());
  }
}

/** If it does not, or will not say, the download gives the error that a first scan would have met. */
async function holds(repository: Repository, layer: Descriptor, signal: AbortSignal): Promise<boolean> {
  try {
    const { size } = await repository.headBlob(layer.digest, { signal });
    return size === null || size === layer.size;
  } catch (error) {
    if (error instanceof RegistryError) return false;
    throw error;
  }
}

const configKey = (digest: Digest): string => `config ${REVISION} ${digest}`;
const layerKey = (digest: Digest): string => `layer ${REVISION} ${digest}`;
const servedKey = (registry: string, digest: Digest): string => `served ${REVISION} ${digest} ${registry}`;

function analysisKey({ diffId, hasJars }: ShownLayer, { layers, java }: Settings): string {
  return `analysis ${REVISION} ${diffId} ${layers} ${hasJars ? java : '-'}`;
}
