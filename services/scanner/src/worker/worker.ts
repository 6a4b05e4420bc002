import type { Logger } from '@hermes/config';
import type { Database, JobKind, Jobs, TakenJob } from '@hermes/db';
import type { Review } from '@hermes/review';
import type { OnBlob } from '../scan/assess.ts';
import type { SignatureChecker } from '../signatures/checker.ts';
import type { KeyedMutex } from './keyed-mutex.ts';
import type { TrivyKeeper } from './trivy-keeper.ts';

/** What jobs and upkeep run with. */
export interface Worker extends Review {
  readonly database: Database;
  readonly logger: Logger;
  readonly keeper: TrivyKeeper;
  /** By digest. A job also rescans its image's predecessor, which the queue does not know of. */
  readonly scans: KeyedMutex;
  readonly signatures: SignatureChecker;
  readonly onBlob: OnBlob | undefined;
}

/** What becomes of a job whose handler has returned. */
export type Ending<Kind extends JobKind> =
  | 'done'
  | { readonly failed: string }
  | { readonly later: Jobs[Kind]; readonly delay: number }
  /** It was not tried. `counts` is false for a short wait that nobody need be told of. */
  | { readonly deferFor: number; readonly counts: boolean };

/** The signal ends when the worker stops, or the job has gone to another. */
export type Handler<Kind extends JobKind> = (job: TakenJob<Kind>, signal: AbortSignal) => Promise<Ending<Kind>>;
