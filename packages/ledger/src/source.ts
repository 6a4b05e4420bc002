import {
  type Audit,
  type CheckpointChoice,
  type Db,
  type LedgerEntry,
  loadCheckpoint,
  loadLedgerEntries,
  loadOrigins,
  type StoredCheckpoint,
  verifyLedger,
} from '@hermes/db';

/** What an audit reads, from the database or over the API. The checks against keys and witnesses trust none of it. */
export interface RecordSource {
  /** The chain, and whether it explains what is served. */
  audit(knownHead: string | null): Promise<Audit>;
  origins(): Promise<readonly string[]>;
  checkpoint(choice: CheckpointChoice): Promise<StoredCheckpoint | null>;
  entries(after: number, last: number): Promise<readonly LedgerEntry[]>;
}

export const ENTRIES_PER_PAGE = 2000;

export function databaseSource(db: Db): RecordSource {
  return {
    audit: (knownHead) => verifyLedger(db, knownHead),
    origins: () => loadOrigins(db),
    checkpoint: (choice) => loadCheckpoint(db, choice),
    entries: (after, last) => loadLedgerEntries(db, after, last),
  };
}
