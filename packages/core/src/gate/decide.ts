import type { Digest } from '../names/digest.ts';
import { type Judgement, judge, type PlatformStanding } from './judge.ts';

/** A manifest or an index that hermes has itself seen in the repository that was asked for. */
export interface SeenImage {
  readonly id: number;
  readonly digest: Digest;
  /** Its registry serves it, and its repository, with no login. */
  readonly public: boolean;
  readonly platforms: readonly PlatformStanding[];
  /** As a subject: hermes has not yet read the blobs of what is attached to it. */
  readonly unchecked?: boolean;
}

/** A name that was asked for and has not been resolved to a digest. */
export interface Stub {
  readonly state: 'queued' | 'errored' | 'rejected';
  readonly reason: string | null;
}

/** All that hermes knows of one manifest or blob in one repository. */
export interface Facts<Image extends SeenImage = SeenImage> {
  readonly stub: Stub | null;
  /** For a manifest, itself. For a blob, the manifests that have it as a config or layer. */
  readonly images: readonly Image[];
  /** The images of which it is an attachment, or an attachment's blob. */
  readonly subjects: readonly Image[];
  /** A person withdrew it, or an image that has it, in this repository: being attached to something does not help. */
  readonly barredAsAttachment: boolean;
}

export type Refusal = Exclude<Judgement, { state: 'approved' }>;

export type Decision<Image extends SeenImage = SeenImage> =
  | { readonly kind: 'allow'; readonly image: Image; readonly attachment: boolean }
  /** Approved, but the registry has not admitted this caller. */
  | { readonly kind: 'private'; readonly image: Image }
  /** An attachment of an approved image, which is served once its blobs are known to be statements. */
  | { readonly kind: 'unchecked'; readonly image: Image }
  | { readonly kind: 'refuse'; readonly refusal: Refusal; readonly image: Image | null }
  | { readonly kind: 'unknown' };

export interface Caller {
  /** The registry has confirmed that they may read the repository, or the operator shares it with everyone. */
  readonly admitted: boolean;
}

/** The one place that decides whether content is served. Whatever it does not allow is refused. */
export function decide<Image extends SeenImage>(facts: Facts<Image>, caller: Caller, now: number): Decision<Image> {
  if (facts.stub?.state === 'rejected') return { kind: 'refuse', refusal: facts.stub, image: null };

  let closed: Decision<Image> | undefined;
  let unchecked: Decision<Image> | undefined;
  let refused: Decision<Image> | undefined;
  for (const image of facts.barredAsAttachment ? facts.images : [...facts.images, ...facts.subjects]) {
    const judgement = judge(image.platforms, now);
    if (judgement.state !== 'approved') refused ??= { kind: 'refuse', refusal: judgement, image };
    else if (!image.public && !caller.admitted) closed ??= { kind: 'private', image };
    else if (image.unchecked) unchecked ??= { kind: 'unchecked', image };
    else return { kind: 'allow', image, attachment: !facts.images.includes(image) };
  }
  return (
    unchecked ??
    closed ??
    refused ??
    (facts.stub === null ? { kind: 'unknown' } : { kind: 'refuse', refusal: facts.stub, image: null })
  );
}
