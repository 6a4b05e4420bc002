import { hash } from 'node:crypto';
import type { PodChanges, PodContainer } from '@hermes/db';

type Pods = Map<string, readonly PodContainer[]>;

/** What a watcher has seen and not yet stored. Most events change nothing that hermes keeps, and are dropped here. */
export class PendingChanges {
  readonly #fingerprints = new Map<string, string>();
  #pods: Pods = new Map();
  #complete = false;
  #synced = false;

  get isEmpty(): boolean {
    return !this.#complete && this.#pods.size === 0;
  }

  replaceAll(pods: Pods): void {
    this.#fingerprints.clear();
    for (const [uid, containers] of pods) this.#fingerprints.set(uid, fingerprintOf(containers));
    this.#pods = pods;
    this.#complete = true;
    this.#synced = true;
  }

  set(uid: string, containers: readonly PodContainer[]): void {
    const fingerprint = fingerprintOf(containers);
    if (this.#fingerprints.get(uid) === fingerprint) return;
    if (containers.length === 0) this.#fingerprints.delete(uid);
    else this.#fingerprints.set(uid, fingerprint);
    this.#pods.set(uid, containers);
  }

  /** The API server has just been heard from. */
  confirm(): void {
    this.#synced = true;
  }

  take(): PodChanges {
    const changes = { complete: this.#complete, pods: this.#pods, synced: this.#synced };
    this.#pods = new Map();
    this.#complete = false;
    this.#synced = false;
    return changes;
  }
}

function fingerprintOf(containers: readonly PodContainer[]): string {
  return hash('sha256', JSON.stringify(containers), 'base64');
}
