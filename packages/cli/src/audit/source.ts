import type { Client } from '@hermes/api';
import { auditLedger, getCheckpoint, listLedgerEntries } from '@hermes/api/operations/ledger';
import type { RecordSource } from '@hermes/ledger';

export function recordSource(api: Client): RecordSource {
  return {
    audit: (head) => api.call(auditLedger, head === null ? {} : { head }),
    checkpoint: async (choice) => (await api.call(getCheckpoint, choice)).checkpoint,
    entries: async (after, last) => (await api.call(listLedgerEntries, { after, last })).entries,
  };
}
