import type { Audit, CheckpointChoice, LedgerEntry, StoredCheckpoint } from '@hermes/db';

/** What an audit reads, from the database or over the API. The checks against keys and witnesses trust none of it. */
export interface RecordSource {
  /** The chain, and whether it explains what is served. */
  audit(knownHead: string | null): Promise<Audit>;
  checkpoint(choice: CheckpointChoice): Promise<StoredCheckpoint | null>;
  entries(after: number, last: number): Promise<readonly LedgerEntry[]>;
}

export const ENTRIES_PER_PAGE = 2000;
