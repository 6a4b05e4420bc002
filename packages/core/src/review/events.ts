import type { Voter } from './approval-rules.ts';

export const EVENT_SOURCES = ['cli', 'api', 'scanner', 'console'] as const;
export type EventSource = (typeof EVENT_SOURCES)[number];

/** Who does something, as the record shows them. */
export interface Actor {
  readonly source: EventSource;
  readonly name: string;
  /** Who the person is at their OIDC provider. */
  readonly identity?: { readonly issuer: string; readonly subject: string | null };
  /** Who they count as under an approval rule. Postgres believes it only from a login that may vouch. */
  readonly voter?: Voter | null;
  /** The name of the token that they used. */
  readonly token?: string;
}

/** What the gateway answered. These are dropped after `events.retention`. */
export const PULL_EVENT_TYPES = [
  'validate_approved',
  'validate_adopted',
  'validate_pending',
  'validate_rejected',
  'validate_voided',
  'validate_private',
  'blob_approved',
  'blob_denied',
  'blob_voided',
] as const;

/** What changes the set of images that are served. These form the hash chain. `reopen` lifts a rejection. */
export const LEDGER_EVENT_TYPES = ['approve', 'reject', 'rescind', 'void', 'reopen', 'pin'] as const;

export const EVENT_TYPES = [
  ...LEDGER_EVENT_TYPES,
  ...PULL_EVENT_TYPES,
  'scan',
  'error',
  'cache',
  'push',
  'delete',
  'tag_moved',
  'review_needed',
  'request',
  'dismiss',
  'new_findings',
  'expiring',
  'orphaned',
  'forget',
  'vote',
  'approval_rules',
  'import',
  'ledger_alarm',
  'ledger_recovered',
  'ledger_origin',
  'token_created',
  'token_revoked',
] as const;

export type EventType = (typeof EVENT_TYPES)[number];
export type GatewayEventType = (typeof PULL_EVENT_TYPES)[number] | 'push' | 'delete';
