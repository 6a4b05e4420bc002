import { type Distribution, startDistribution } from '@hermes/testkit';
import { type Seeded, seedImages } from '../seed/images.ts';
import { buildBundles, createSite, type Site } from './site.ts';

/** What the rows share. Each part is made when a row first asks for it. */
export class Lab {
  readonly #quick: boolean;
  readonly #parts = new Map<string, Promise<unknown>>();
  readonly #running = new AsyncDisposableStack();

  constructor(quick: boolean) {
    this.#quick = quick;
  }

  /** A number of images or bytes, as this run has it. */
  size(full: number): number {
    return this.#quick ? Math.ceil(full / 100) : full;
  }

  /** A number of rounds or seconds, as this run has it. */
  times(full: number): number {
    return this.#quick ? 1 : full;
  }

  /** A real registry, which every site lists. */
  origin(): Promise<Distribution> {
    return this.once('origin', () => this.#own(startDistribution({ quiet: true })));
  }

  /** distribution 3 as a pull-through cache of the origin. */
  cache(): Promise<Distribution> {
    return this.once('cache', async () =>
      this.#own(startDistribution({ version: 3, proxy: (await this.origin()).url, quiet: true })),
    );
  }

  /** An installation that has this many approved images, each with this many findings. */
  seeded(images: number, findings = 0): Promise<Seeded> {
    return this.once(`${images} ${findings}`, async () => {
      const began = performance.now();
      const seeded = await seedImages((settings) => this.site(settings), images, findings);
      console.log(`           (seeded ${images} images in ${Math.round((performance.now() - began) / 1000)} s)`);
      return seeded;
    });
  }

  /** The installation that most rows use. */
  usual(): Promise<Seeded> {
    return this.seeded(this.size(100_000));
  }

  once<Part>(name: string, make: () => Promise<Part>): Promise<Part> {
    if (!this.#parts.has(name)) this.#parts.set(name, make());
    return this.#parts.get(name) as Promise<Part>;
  }

  stop(): Promise<void> {
    return this.#running.disposeAsync();
  }

  /** An empty installation. */
  async site(settings: object): Promise<Site> {
    const registries = [{ host: ORIGIN, url: (await this.origin()).url }];
    return this.#own(createSite(await this.once('bundles', buildBundles), { registries, ...settings }));
  }

  async #own<Part extends { stop(): Promise<void> }>(starting: Promise<Part>): Promise<Part> {
    return this.#running.adopt(await starting, (part) => part.stop());
  }
}

/** The origin's name in hermes. */
export const ORIGIN = 'origin.test';
