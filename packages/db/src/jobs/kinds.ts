import type { Actor, Digest, ImageName, ReportFormat } from '@hermes/core';

interface Waitable {
  /** Someone waits for the outcome under this id. */
  readonly resultId?: string;
}

/** The work that goes through the job queue, and what each job carries. */
export interface Jobs {
  /** Fetch what a stub or a moved tag names. Its key is `formatImage` of the name. */
  resolve: ImageName & Waitable;
  /** Make sure that an approved manifest or index is still to be had, and void it if not. Its key is the digest. */
  verify: { readonly digest: Digest };
  /** Its key is the platform's digest, so that no digest is scanned twice at once. */
  scan: Waitable & {
    readonly image: ImageName & { readonly digest: Digest };
    readonly force: boolean;
    /** Null for work that nobody asked for. */
    readonly actor: Actor | null;
    /** When the rejection was given that `force` may lift, in milliseconds since 1970. */
    readonly lifts?: number;
    /** Bring its report up to date, from the package list if that will do. */
    readonly rescan?: boolean;
    /** The image holds a jar, and the job was put off until a worker has trivy's Java database. */
    readonly awaitsJava?: boolean;
  };
  convert: Waitable & {
    readonly report: number;
    readonly format: ReportFormat;
    readonly template?: string;
    /** The image that the result is to be about. With `renamed`, the name of the scan appears nowhere in it. */
    readonly name?: string;
    readonly renamed?: boolean;
  };
  /** `target` is a hash that tells the configured webhooks apart: their URLs are secrets. */
  webhook: {
    readonly event: number;
    readonly target: string;
    /** How often it was answered with `Retry-After`. */
    readonly throttled?: number;
  };
}

export type JobKind = keyof Jobs;
export type WaitableKind = 'resolve' | 'scan' | 'convert';

/** Higher goes first. A job that is sent with none has 0. */
export const PRIORITY = { person: 100, policy: -10, rescan: -20 } as const;
