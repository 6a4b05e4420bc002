import { runLedgerRound } from '@hermes/ledger';
import type { Worker } from '../worker/worker.ts';
import { type Chore, within } from './chores.ts';

/** Only a worker that has the key takes part. */
export function checkpointChores({ db, config: { ledger } }: Worker, stopping: AbortSignal): Chore[] {
  if (ledger.key_file === '') return [];
  return [
    {
      doing: 'send out a checkpoint',
      every: within(ledger.interval, 5000),
      run: () => runLedgerRound(db, ledger, stopping),
    },
  ];
}
