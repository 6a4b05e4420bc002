import type {
  Digest,
  EventSource,
  EventType,
  JsonObject,
  Outcome,
  ReportSummary,
  Severity,
  State,
  Stub,
  TokenRole,
  Voter,
} from '@hermes/core';
import type { ColumnType, Generated } from 'kysely';

/** Read as a value, written as its JSON text. */
type Json<Value> = ColumnType<Value, string, string>;
type NullableJson<Value> = ColumnType<Value | null, string | null, string | null>;

interface Row {
  id: Generated<number>;
  created_at: Generated<Date>;
}

interface UpdatedRow extends Row {
  updated_at: Generated<Date>;
}

interface PlatformColumns {
  os: string | null;
  arch: string | null;
  variant: string | null;
  os_version: string | null;
}

interface VerdictColumns {
  decided_by: string | null;
  decided_at: Date | null;
  reason: string | null;
  error: string | null;
}

export interface ManifestsTable extends UpdatedRow, PlatformColumns, VerdictColumns {
  digest: Digest;
  media_type: string;
  body: Buffer;
  state: State | null;
  scan_report: number | null;
  scanned_at: Date | null;
  cache_registry: string | null;
  verdict_report: number | null;
  policy_rule: string | null;
  expires_at: Date | null;
  break_glass: Generated<boolean>;
  withheld: Generated<boolean>;
  flagged_at: Date | null;
  verified_at: Generated<Date>;
  rechecked_at: Date | null;
  rootfs: Digest | null;
}

export interface TagsTable extends UpdatedRow, VerdictColumns {
  repository: number;
  name: string;
  manifest: number | null;
  pinned: Generated<boolean>;
  pin_entry: number | null;
  candidate: number | null;
  moved_to: Digest | null;
  vouched: Generated<boolean>;
  stub_state: Generated<Stub['state'] | null>;
  requests: Generated<number>;
  requested_at: Generated<Date>;
  checked_at: Generated<Date>;
}

/** The tables as the migrations leave them; what each column means is written there. */
export interface Schema {
  registries: UpdatedRow & { url: string; mask: number | null; trusted: Generated<boolean> };
  repositories: UpdatedRow & {
    registry: number;
    path: string;
    public: Generated<boolean>;
    approval_given: Generated<boolean>;
  };
  places: { id: number; registry: string; repository: string; public: boolean };
  cache_locations: { registry: string; prefix: string };
  manifests: ManifestsTable;
  manifest_platforms: PlatformColumns & {
    root: number;
    ordinal: number;
    digest: Digest;
    manifest: number | null;
    exposed: boolean;
  };
  entry_faults: { repository: number; digest: Digest; fault: string | null };
  partial_fetches: {
    registry: string;
    repository: string;
    digest: Digest;
    body: Buffer;
    read_anonymously: boolean;
    fetched_at: Generated<Date>;
  };
  blobs: Row & { digest: Digest; size: number; media_type: string };
  manifest_blobs: { manifest: number; blob: number; role: 'config' | 'layer'; ordinal: number; size: number };
  images: Row & {
    repository: number;
    manifest: number;
    public: Generated<boolean>;
    approved_here: Generated<boolean>;
    public_when_cached: Generated<boolean>;
    orphaned: Generated<boolean>;
    imported: Generated<boolean>;
    requests: Generated<number>;
    requested_at: Date | null;
    checked_at: Generated<Date>;
  };
  repository_blobs: { repository: number; digest: Digest };
  tags: TagsTable;
  request_counts: {
    id: Generated<number>;
    repository: number;
    tag: string;
    digest: string;
    requests: number;
    requested_at: Date;
  };
  review_requests: {
    repository: number;
    reference: string;
    requested_by: string;
    reason: string;
    requested_at: Generated<Date>;
  };
  dismissals: {
    repository: number;
    tag: string;
    digest: string;
    dismissed_by: string;
    reason: string | null;
    dismissed_at: Generated<Date>;
  };
  tag_images: { tag: number; image: number };
  attachments: Row & {
    repository: number;
    digest: Digest;
    subject: number;
    refers_to: Digest | null;
    media_type: string;
    body: Buffer;
    config: Buffer | null;
    public: boolean | null;
    cache_registry: string | null;
  };
  attachment_blobs: { attachment: number; digest: Digest; size: number };
  attachment_tags: { repository: number; name: string; digest: Digest };
  reports: Row & {
    manifest: number;
    outcome: Outcome;
    summary: Json<ReportSummary>;
    note: string | null;
    body: Buffer;
    rendered: Buffer;
    trivy_version: string | null;
    database_updated_at: Date | null;
    kept: Generated<boolean>;
    imported: Generated<boolean>;
    has_sources: Generated<boolean>;
    renewed_for: Date | null;
  };
  findings: {
    report: number;
    kind: 'vulnerability' | 'secret';
    id: string;
    package: string;
    version: string;
    path: string;
    severity: Severity;
    fixed_version: string | null;
    title: string | null;
    url: string | null;
    type: string | null;
    source: string | null;
    purl: string | null;
    layer: string | null;
    status: string | null;
    cvss: number | null;
  };
  packages: {
    report: number;
    name: string;
    version: string;
    type: string;
    path: string;
    source: string | null;
    source_version: string | null;
    purl: string | null;
    layer: string | null;
    licences: string[] | null;
  };
  workers: {
    id: string;
    host: string;
    runner: 'docker' | 'binary' | null;
    problem: string | null;
    trivy_version: string | null;
    database_updated_at: Date | null;
    created_at: Generated<Date>;
    seen_at: Generated<Date>;
  };
  job_results: { id: string; output: Buffer | null; error: string | null; created_at: Generated<Date> };
  events: Row & {
    image_id: number | null;
    source: EventSource;
    event_type: EventType;
    actor: string | null;
    details: Json<JsonObject>;
    count: Generated<number>;
  };
  ledger: { position: number; event: number; hash: string };
  ledger_subtrees: { position: number; head: string; hash: Buffer };
  ledger_checkpoints: {
    origin: string;
    size: number;
    key: string;
    note: string;
    cosignatures: Generated<Record<string, string>>;
    receipt: object | null;
    rekor_index: number | null;
    created_at: Generated<Date>;
  };
  ledger_rounds: { origin: string; started_at: Date; finished_at: Date | null };
  ledger_steps: {
    step: string;
    size: number | null;
    succeeded_at: Date | null;
    failure: 'refused' | 'unavailable' | null;
    error: string | null;
  };
  outbox: { event: number };
  console_links: { hash: Buffer; actor: string; expires_at: Date; voter: NullableJson<Voter> };
  console_sessions: {
    hash: Buffer;
    actor: string;
    issuer: string | null;
    subject: string | null;
    groups: readonly string[];
    expires_at: Date;
    voter: NullableJson<Voter>;
  };
  api_tokens: Row & {
    hash: Buffer;
    name: string;
    role: TokenRole;
    patterns: readonly string[] | null;
    parent: number | null;
    personal: Generated<boolean>;
    maker: string;
    sign_in: ColumnType<
      { issuer: string | null; subject: string | null; groups: readonly string[] } | null,
      string | null,
      never
    >;
    voter: ColumnType<Voter | null, string | null, never>;
    expires_at: Date;
    used_at: Date | null;
    revoked_at: Date | null;
  };
  token_keys: { id: number; secret: Buffer };
}
