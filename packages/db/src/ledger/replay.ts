import { textOf } from '@hermes/core';
import type { Entry } from './chain.ts';

/** What the chain last says of something. */
export interface Said {
  readonly position: number;
  readonly actor: string | null;
  readonly reason: string | null;
}

export interface ManifestStory extends Said {
  readonly type: string;
  readonly rule: string | null;
  readonly expiresAt: number | null;
  readonly breakGlass: boolean;
  readonly withheld: boolean;
  /** The last position at which it stood rejected; 0 for never. */
  readonly rejectedUntil: number;
}

export interface Name {
  readonly registry: string | null;
  readonly repository: string | null;
  /** A tag, or for a stub also a digest. */
  readonly reference: string | null;
}

export function formatName({ registry, repository, reference }: Name): string {
  return `${registry}/${repository}${reference?.includes(':') ? '@' : ':'}${reference}`;
}

/** The states that the entries lead to. Names are keyed by `formatName`, and manifests by digest. */
export class Replay {
  readonly manifests: Map<string, ManifestStory> = new Map();
  readonly pins: Map<string, { readonly position: number; readonly digest: string | null }> = new Map();
  /** `passedOn` says that a later entry rejected a digest under that name or let the rejection lapse, so the stub may be gone. */
  readonly rejectedStubs: Map<string, Said & Name & { passedOn: boolean }> = new Map();

  apply({ position, type, actor, details }: Entry): void {
    const [digest, tag] = [textOf(details.digest), textOf(details.tag)];
    const name = { registry: textOf(details.registry), repository: textOf(details.repository), reference: tag };
    const said = { position, actor, reason: textOf(details.reason) };
    if (type === 'pin') {
      this.pins.set(formatName(name), { position, digest });
    } else if (type === 'reject' && details.stub === true) {
      const stub = { ...name, reference: digest ?? tag ?? 'latest' };
      this.rejectedStubs.set(formatName(stub), { ...said, ...stub, passedOn: false });
    } else if (type === 'reopen' && details.stub === true) {
      this.#passOn({ ...name, reference: digest ?? tag });
    } else if (type !== null && digest !== null) {
      if (type === 'reject') this.#passOn(name);
      const before = this.manifests.get(digest);
      const [rule, expiry] = [textOf(details.rule), textOf(details.expires_at)];
      const byPerson = ['approve', 'reject', 'rescind'].includes(type) && rule === null && details.expired !== true;
      this.manifests.set(digest, {
        ...{ ...said, type, rule },
        expiresAt: expiry === null ? null : Date.parse(expiry),
        breakGlass: details.break_glass === true,
        withheld: byPerson ? type !== 'approve' || details.withheld === true : (before?.withheld ?? false),
        rejectedUntil: type === 'reject' ? Infinity : Math.min(before?.rejectedUntil ?? 0, position),
      });
    }
  }

  #passOn(name: Name): void {
    const stub = this.rejectedStubs.get(formatName(name));
    if (stub !== undefined) stub.passedOn = true;
  }
}
