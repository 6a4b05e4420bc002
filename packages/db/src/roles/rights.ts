export const ROLE_NAMES = ['gateway', 'scanner', 'ci', 'reviewer', 'console', 'admission'] as const;
export type RoleName = (typeof ROLE_NAMES)[number];

/** hermes runs without these, so `db roles` passes over one that it may not create. */
export const OPTIONAL_ROLES: readonly RoleName[] = ['console', 'admission'];

/** The roles whose rights a role has besides its own. */
export const INHERITED: Readonly<Partial<Record<RoleName, readonly RoleName[]>>> = {
  reviewer: ['scanner'],
  console: ['reviewer', 'scanner'],
};

export function loginOf(role: RoleName): string {
  return `hermes_${role}`;
}

/** Privileges as GRANT spells them. `all` is for each of the roles. */
export type Rights = Readonly<Partial<Record<RoleName | 'all', string>>>;

const WRITE = 'select, insert, update, delete';
const READ: Rights = { all: 'select' };
const STORED: Rights = { all: 'select', scanner: 'insert' };
const REPORT: Rights = { ci: 'select', scanner: 'select, insert' };
const FEED: Rights = { ci: 'select', scanner: WRITE };
const ATTACHMENT =
  'insert (repository, digest, subject, refers_to, media_type, body, config, public), update (config, public)';

/** Every table and view has an entry, which a test sees to. What is not granted here is refused. */
export const TABLE_RIGHTS: Readonly<Record<string, Rights>> = {
  migrations: READ,
  migrations_lock: {},
  served_version: READ,
  served_changes: READ,
  places: READ,
  token_keys: { gateway: 'select' },
  registries: { all: 'select', scanner: 'insert (url, mask), update (mask), delete', reviewer: 'insert, update' },
  repositories: { all: 'select', gateway: 'update (public)', scanner: 'update (public)' },
  cache_locations: { all: 'select', reviewer: 'insert, delete' },
  manifests: {
    all: 'select',
    scanner: `insert (digest, media_type, body, state, os, arch, variant, os_version, rootfs),
      update (state, error, scan_report, scanned_at, cache_registry, decided_by, decided_at, reason, verdict_report, policy_rule,
        expires_at, break_glass, withheld, flagged_at, verified_at, rechecked_at, review_asked_at, rootfs, updated_at,
        rescan_wanted, used_at, use_checked_at, idle)`,
  },
  manifest_platforms: { all: 'select', scanner: 'insert, update (manifest), delete' },
  manifests_to_check: {},
  entry_faults: { all: 'select', scanner: WRITE },
  partial_fetches: { scanner: WRITE },
  blobs: STORED,
  manifest_blobs: STORED,
  images: {
    all: 'select',
    gateway: 'update (public, orphaned, checked_at)',
    scanner: 'insert (repository, manifest, public), update (public, imported)',
    // The guards know a reviewer by this right.
    reviewer: 'insert (imported), update (approved_here, public_when_cached, orphaned)',
  },
  repository_blobs: { ...STORED, gateway: 'insert' },
  tags: { all: 'select', gateway: 'update (checked_at, moved_to)', admission: 'update (checked_at)', scanner: WRITE },
  tag_images: READ,
  request_counts: READ,
  review_requests: { all: 'select', reviewer: 'delete' },
  dismissals: { all: 'select', reviewer: 'insert' },
  attachments: { all: 'select', gateway: ATTACHMENT, scanner: ATTACHMENT, reviewer: 'update (cache_registry)' },
  attachment_blobs: { ...STORED, gateway: 'insert' },
  attachment_tags: { all: 'select', gateway: WRITE, scanner: WRITE },
  reports: { ci: 'select', scanner: 'select, insert, update (kept, unconfirmed, renewed_for), delete' },
  inventories: { scanner: 'select, insert, update' },
  scan_cache: { gateway: 'select (size)', ci: 'select (size)', scanner: WRITE },
  findings: REPORT,
  packages: REPORT,
  unaccepted_findings: REPORT,
  overlooked_findings: REPORT,
  approval_grounds: { ci: 'select', scanner: 'select, insert, update' },
  vex_files: { scanner: WRITE },
  feeds: FEED,
  known_exploited: FEED,
  epss_scores: FEED,
  signature_checks: FEED,
  signatures: FEED,
  exploit_alerts: { scanner: WRITE },
  job_results: { ci: 'select', scanner: 'select, insert, delete' },
  workers: { all: 'select', scanner: WRITE },
  registry_quotas: { all: 'select', gateway: 'insert, update', scanner: 'insert, update' },
  reminders: { scanner: WRITE },
  events: { all: 'select', scanner: 'insert (image_id, source, event_type, actor, details)' },
  pull_subjects: READ,
  pull_clients: READ,
  pull_packs: READ,
  pull_totals: READ,
  ledger: READ,
  ledger_subtrees: { all: 'select', scanner: 'insert, update' },
  ledger_checkpoints: { all: 'select', scanner: 'insert, update' },
  ledger_rounds: { all: 'select', scanner: 'insert, update' },
  ledger_steps: { all: 'select', scanner: WRITE },
  // Locking a row takes the right to update it.
  outbox: { scanner: 'select, update, delete' },
  clusters: { ci: 'select', scanner: 'select', reviewer: 'delete', admission: 'select, insert, update' },
  running_containers: { ci: 'select', scanner: 'select', admission: 'select, insert, delete' },
  webhook_receivers: { scanner: WRITE },
  approval_rules: READ,
  approval_holds: READ,
  // Postgres knows a login that may vouch for people by the console's right.
  votes: { all: 'select', console: 'update (voter)' },
  open_votes: READ,
  console_links: { reviewer: WRITE },
  console_sessions: { reviewer: WRITE },
  api_tokens: { reviewer: 'select, insert, update (used_at, revoked_at)' },
};

const JOB: Rights = {
  gateway: 'select (id, name, state, start_after), insert',
  admission: 'select (id, name, state, start_after), insert',
  ci: 'select, insert, update',
  scanner: WRITE,
};

/** pg-boss runs some of what its other tables hold as SQL, so only the owner writes those. */
export const QUEUE_RIGHTS: Readonly<Record<string, Rights>> = {
  job: JOB,
  job_common: JOB,
  job_dependency: { scanner: WRITE },
  instance: { scanner: WRITE },
  queue: READ,
  version: READ,
  bam: { scanner: 'select' },
};

/** Who may call each function that runs with its owner's rights. */
export const FUNCTION_CALLERS: Readonly<Record<string, readonly RoleName[]>> = {
  record_stub: ROLE_NAMES,
  expire_approvals: ROLE_NAMES,
  drop_stubs: ['gateway', 'scanner', 'reviewer'],
  record_request: ['ci', 'reviewer'],
  end_dismissal: ROLE_NAMES,
  holding_rule: ROLE_NAMES,
  rules_for: ROLE_NAMES,
  cast_vote: ['reviewer'],
  link_approved: ['gateway'],
  record_gateway_events: ['gateway', 'admission'],
  ensure_repository: ['scanner', 'reviewer'],
  link_tag_images: ['scanner', 'reviewer'],
  drop_pull_events: ['scanner', 'reviewer'],
  pack_pull_events: ['scanner', 'reviewer'],
  drop_pull_partitions: ['scanner', 'reviewer'],
};
