import { verifyLedger } from '../../src/index.ts';

/**
 * What a hermes of each schema version would have written, on top of the versions before it. Plain SQL that is never
 * edited once its migration is released: today's queries would hide what an upgrade does to yesterday's rows.
 */
export const APPROVED = `sha256:${'a'.repeat(64)}`;
export const REJECTED = `sha256:${'b'.repeat(64)}`;
export const INDEX = `sha256:${'c'.repeat(64)}`;
export const LAYER = `sha256:${'d'.repeat(64)}`;
const PLACE = `"registry": "corp.test", "repository": "team/app"`;

export const ROWS = {
  '0001-images': `
    insert into registries (url, trusted) values ('corp.test', true);
    insert into repositories (registry, path, public) select id, 'team/app', true from registries where url = 'corp.test';
    insert into cache_locations values ('cache.test', 'mirror');
    insert into manifests (digest, media_type, body, os, arch, state, decided_by, decided_at, reason, withheld, expires_at) values
      ('${APPROVED}', 'application/vnd.oci.image.manifest.v1+json', '\\x7b00ff7d', 'linux', 'amd64', 'approved', 'reviewer', now(), 'gut geprüft', false, '2999-01-01Z'),
      ('${REJECTED}', 'application/vnd.oci.image.manifest.v1+json', '{}', 'linux', 'arm64', 'rejected', 'reviewer', now(), E'a "back\\\\door"\\n', true, null),
      ('${INDEX}', 'application/vnd.oci.image.index.v1+json', '{ }', null, null, null, null, null, null, false, null);
    insert into manifest_platforms (root, ordinal, digest, manifest, os, arch) values
      (1, 0, '${APPROVED}', 1, null, null), (2, 0, '${REJECTED}', 2, null, null),
      (3, 0, '${APPROVED}', 1, 'linux', 'amd64'), (3, 1, '${REJECTED}', 2, 'linux', 'arm64');
    insert into blobs (digest, size, media_type) values ('${LAYER}', 5000000000, 'application/vnd.oci.image.layer.v1.tar');
    insert into manifest_blobs (manifest, blob, role, ordinal, size) values (1, 1, 'layer', 0, 5000000000);
    insert into images (repository, manifest, public, approved_here) values (1, 1, true, true), (1, 2, true, false), (1, 3, true, false);
    insert into repository_blobs values (1, '${LAYER}');
    insert into tags (repository, name, manifest, pinned, stub_state) values (1, '1.0', 3, true, null);
    insert into tags (repository, name) values (1, 'asked');
    insert into tags (repository, name, stub_state, decided_by, reason) values (1, 'banned', 'rejected', 'reviewer', 'no');
    insert into tag_images (tag, image) values (1, 1), (1, 2), (1, 3);
    insert into attachments (repository, digest, subject, media_type, body) values (1, 'sha256:${'e'.repeat(64)}', 1, 'application/json', '{}');
    insert into attachment_blobs values (1, 'sha256:${'f'.repeat(64)}', 9);
    insert into attachment_tags values (1, 'sha256-${'a'.repeat(64)}.sig', 'sha256:${'e'.repeat(64)}');
    insert into pgboss.job (name, data, singleton_key) values ('resolve', '{${PLACE}, "tag": "asked", "digest": null}', 'corp.test/team/app:asked')`,
  '0002-reports': `
    insert into reports (manifest, outcome, summary, body, rendered, kept) values (1, 'findings', '{"outcome": "findings"}', '\\x1f8b00', '\\x1f8b01', true);
    update manifests set scan_report = 1, verdict_report = 1, scanned_at = now() where id = 1;
    insert into findings (report, kind, id, package, version, path, severity) values (1, 'vulnerability', 'CVE-2021-23337', 'lodash', '4.17.15', 'app', 'HIGH');
    insert into packages (report, name, version, type, path) values (1, 'lodash', '4.17.15', 'npm', 'app')`,
  '0003-events': `
    insert into events (image_id, source, event_type, actor, details) values
      (1, 'cli', 'approve', 'reviewer', '{${PLACE}, "tag": "1.0", "digest": "${APPROVED}", "reason": "gut geprüft", "expires_at": "2999-01-01T00:00:00.000Z"}'),
      (3, 'cli', 'pin', 'reviewer', '{${PLACE}, "tag": "1.0", "digest": "${INDEX}"}'),
      (2, 'cli', 'reject', 'reviewer', '{${PLACE}, "tag": "1.0", "digest": "${REJECTED}", "reason": "a \\"back\\\\door\\"\\n"}'),
      (null, 'cli', 'reject', 'reviewer', '{${PLACE}, "tag": "banned", "digest": null, "reason": "no", "stub": true}'),
      (1, 'api', 'validate_approved', null, '{${PLACE}, "client_ip": "192.0.2.1"}')`,
  '0004-gateway': `update token_keys set secret = '\\x0102'`,
  '0005-console': `
    insert into console_links (hash, actor, expires_at) values ('\\x01', 'reviewer', '2999-01-01Z');
    insert into console_sessions (hash, actor, groups, expires_at) values ('\\x02', 'reviewer', '{"a,b",c}', '2999-01-01Z')`,
  '0006-upkeep': `
    update reports set unconfirmed = '{CVE-2020-8203}';
    insert into reminders (manifest, kind, due_at) values (1, 'expiring', '2998-12-25Z')`,
  '0007-roles': `insert into pgboss.job (name, data) values ('verify', '{"digest": "${APPROVED}", "login": "hermes_gateway"}')`,
  '0008-gate': '',
  '0009-integrity': '',
  '0010-trust': '',
  '0011-findings': `
    insert into unaccepted_findings values (1, 'a hash');
    insert into overlooked_findings values (1, 'a hash');
    insert into approval_grounds values (1, '{}', '2998-12-25Z')`,
  '0012-exploits': `
    insert into feeds (name, published_at, checksum) values ('kev', '2026-01-01Z', 'abc');
    insert into known_exploited (id, added_at) values ('CVE-2021-23337', '2025-12-01Z');
    insert into exploit_alerts values (1, 'CVE-2021-23337');
    insert into vex_files values (1, 'app.json', '{}');
    insert into epss_scores values ('CVE-2021-23337', 0.00123)`,
  '0013-search': `insert into request_counts (repository, tag, digest, requests, requested_at) values (1, 'asked', '', 2, now())`,
  '0014-entries': `
    insert into entry_faults values (1, '${REJECTED}', 'the manifest is not valid JSON');
    insert into partial_fetches values ('corp.test', 'team/app', '${REJECTED}', '{}', true)`,
  '0015-quotas': `insert into registry_quotas values ('docker.io', 'anonymous', 100, 76, 21600)`,
  '0016-deliveries': `
    insert into webhook_receivers (receiver, paused_until) values ('a hash', '2999-01-01Z');
    update console_sessions set subject = 'id-1'`,
  '0017-scan-cache': `
    insert into scan_cache (key, body, size) values ('layer 1 ${LAYER}', '\\x28b52ffd', 283);
    insert into inventories values (1, '\\x28b52ffd')`,
  '0018-changes': '',
  '0019-pulls': `
    insert into events (image_id, source, event_type, details, created_at) values
      (1, 'api', 'validate_approved', '{${PLACE}, "client_ip": "192.0.2.2"}', '2026-01-01Z');
    select pack_pull_events('2026-01-01Z', '2026-01-02Z', 10)`,
  '0020-tokens': `
    insert into api_tokens (hash, name, role, patterns, maker, expires_at) values
      ('\\x03', 'pipeline', 'ci', '{corp.test/team/*}', 'reviewer', '2999-01-01Z')`,
  '0021-requests': `
    insert into review_requests (repository, reference, requested_by, reason) values (1, 'asked', 'ada', 'für den Shop');
    insert into dismissals (repository, tag, digest, dismissed_by) values (1, 'junk', '', 'reviewer')`,
  '0022-approval-rules': `
    insert into approval_rules values ('two', '{corp.test/prod/*}', '{UNKNOWN,CRITICAL}', false, false, true, 86400000, '{"a,b"}', 2);
    insert into votes (manifest, report, voter, actor) values (1, 1, '{"issuer": "token", "subject": "ann", "groups": []}', 'ann');
    insert into approval_holds values (2, 1)`,
  '0023-running': `
    insert into clusters values ('prod', gen_random_uuid(), '2026-01-01Z', '2026-01-01Z', null);
    insert into running_containers values ('prod', 'uid', 'app', 'shop', 'Deployment', 'web', 'linux', 'amd64',
      'corp.test/team/app:1.0', 'corp.test', 'team/app', '1.0', null, true, '${APPROVED}', false)`,
  '0024-signatures': `
    insert into signature_checks (image, checked_at, basis, anchors) values (1, now(), 'basis', '{key:1}');
    insert into signatures values (1, 'sig', 'id', 'basis', '{"kind": "signature", "anchor": "key:1"}', null, null)`,
  '0025-checkpoints': `
    insert into ledger_subtrees values (1024, 'a hash', '\\x00ff');
    insert into ledger_checkpoints (origin, size, key, note, cosignatures, receipt, rekor_index)
      values ('hermes.test/1', 4, 'a key', E'a note\\n\\n— hermes.test/1 AAAA\\n', '{"a key": "a line"}', '{"logIndex": "7"}', 7);
    insert into ledger_rounds values ('hermes.test/1', now(), now());
    insert into ledger_steps values ('rekor', 4, now(), 'unavailable', 'it answered 503')`,
};

/** For a superuser, at the latest schema. The first rows have made-up digests, which the triggers would now refuse. */
export const ALL_ROWS = Object.values({ ...ROWS, '0001-images': unchecked(ROWS['0001-images']) }).join(';');

export function unchecked(statements) {
  return `set session_replication_role = replica; ${statements}; reset session_replication_role`;
}

/** An audit of these rows, less what it rightly says of their made-up bodies. */
export async function auditOfRecord(db, head = null) {
  const audit = await verifyLedger(db, head);
  const problems = audit.problems.filter(({ kind }) => kind !== 'content');
  return { ...audit, problems, problemCount: audit.problemCount - audit.problems.length + problems.length };
}

/** Every row that must outlast an upgrade or a move, by table. */
export async function contentsOf(database) {
  const tables = await database.query(`
    select tablename as name from pg_tables where schemaname = 'public'
      and tablename not in ('migrations', 'migrations_lock', 'served_version', 'served_changes') union all select 'pgboss.job' order by 1`);
  const selects = tables.map(
    ({ name }) => `(select json_agg(to_jsonb(t) - 'tx' order by t::text) from ${name} t) as "${name}"`,
  );
  return (await database.query(`set timezone = 'UTC'; select ${selects.join(', ')}`))[0];
}

export function settingsFor(url) {
  const db = { host: '', port: 0, user: '', password: '', name: '', sslmode: 'disable', ca_file: '', url };
  return { db, data_dir: '' };
}
