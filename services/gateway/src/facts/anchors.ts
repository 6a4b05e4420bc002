import { type Anchor, type Db, loadAnchors } from '@hermes/db';

/** Where the record's checkpoints are in Rekor. It is kept apart from the gateway's memory, so an anchoring outdates nothing. */
export class Anchors {
  readonly #db: Db;
  /** By size. */
  #anchors: Anchor[] = [];

  constructor(db: Db) {
    this.#db = db;
  }

  /** Rekor's index of the first anchored checkpoint that covers an entry. */
  rekorIndexOf(position: number): number | undefined {
    let [low, high] = [0, this.#anchors.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if ((this.#anchors[middle] as Anchor).size < position) low = middle + 1;
      else high = middle;
    }
    return this.#anchors[low]?.rekorIndex;
  }

  async refresh(): Promise<void> {
    const last = this.#anchors.at(-1);
    const [first, ...added] = await loadAnchors(this.#db, last?.size ?? 0);
    if (first?.size === last?.size && first?.rekorIndex === last?.rekorIndex) {
      for (const anchor of added) this.#anchors.push(anchor);
    } else {
      // These are the first, or a restore has taken the last one away.
      this.#anchors = await loadAnchors(this.#db, 0);
    }
  }
}
