import * as approvals from './approvals.ts';
import * as catalog from './catalog.ts';
import * as checks from './checks.ts';
import * as details from './details.ts';
import * as diagnosis from './diagnosis.ts';
import * as differences from './differences.ts';
import * as events from './events.ts';
import * as exchange from './exchange.ts';
import * as images from './images.ts';
import * as ledger from './ledger.ts';
import * as lists from './lists.ts';
import * as names from './names.ts';
import * as policy from './policy.ts';
import * as pulls from './pulls.ts';
import * as queue from './queue.ts';
import * as registries from './registries.ts';
import * as reports from './reports.ts';
import * as requests from './requests.ts';
import * as running from './running.ts';
import * as scans from './scans.ts';
import * as settings from './settings.ts';
import * as tokens from './tokens.ts';
import * as withdrawals from './withdrawals.ts';

/** The server offers each operation that these export, and its name is the `operationId`. */
export const TOPICS = {
  approvals,
  catalog,
  checks,
  details,
  diagnosis,
  differences,
  events,
  exchange,
  images,
  ledger,
  lists,
  names,
  policy,
  pulls,
  queue,
  registries,
  reports,
  requests,
  running,
  scans,
  settings,
  tokens,
  withdrawals,
};
