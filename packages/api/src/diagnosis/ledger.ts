import type { Config } from '@hermes/config';
import { formatDuration, messageOf } from '@hermes/core';
import { type Db, type LedgerStep, loadLedgerSteps } from '@hermes/db';
import { checkLedgerKeys, stepsOf } from '@hermes/ledger';
import { broken, ok, type Result, warning } from './result.ts';

// A round that fails by time-outs, or whose worker dies, takes about this much longer.
const SLACK_MS = 120_000;
const START_WORKER = 'Run a worker that has this ledger section and its key_file.';

export async function checkLedger(db: Db, { ledger }: Config): Promise<Result[]> {
  const stored = await loadLedgerSteps(db);
  // A machine that knows nothing of the ledger still shows what workers have met.
  if (ledger.origin === '') return stored.map((step) => judgeStep(step, Infinity));
  const untried = stepsOf(ledger).filter((name) => !stored.some(({ step }) => step === name));
  return [
    ...checkKeys(ledger),
    ...stored.map((step) => judgeStep(step, 2 * ledger.interval + SLACK_MS)),
    ...untried.map((step) => warning('ledger', `${step}: no worker has tried it yet`, START_WORKER)),
  ];
}

function checkKeys(ledger: Config['ledger']): Result[] {
  try {
    if (ledger.key_file !== '') checkLedgerKeys(ledger);
    return [];
  } catch (error) {
    return [broken('ledger', messageOf(error), 'Mend that. A worker with this configuration does not start.')];
  }
}

function judgeStep({ step, size, age, failure, error }: LedgerStep, maxAge: number): Result {
  const last =
    age === null
      ? 'it has never succeeded'
      : `it last succeeded ${formatDuration(Math.round(age) * 1000)} ago, with ${size} entries`;
  if (failure === 'refused' && step !== 'rekor') {
    return broken(
      'ledger',
      `${step}: ${error}`,
      'Run "hermes audit verify". After a restore, set a new ledger.origin.',
    );
  }
  if (failure !== null) {
    return broken(
      'ledger',
      `${step}: ${error}; ${last}`,
      'Check its address and its keys. Workers try again every ledger.interval.',
    );
  }
  return (age ?? 0) * 1000 > maxAge
    ? warning('ledger', `${step}: ${last}`, START_WORKER)
    : ok('ledger', `${step}: ${last}`);
}
