/** What lets a scan skip the work of earlier ones. Losing any of it costs only time. */
export const SCAN_CACHE = `
-- Configs, the entries of layers, and trivy's analyses of them. The scanner makes the keys and compresses the bodies.
create table scan_cache (
  key text primary key,
  body bytea not null,
  -- What the row counts for against scanner.cache_size.
  size integer not null,
  used_at timestamptz not null default now()
);
alter table scan_cache alter body set storage external;

-- The packages that trivy matched advisories against for a report, compressed.
create table inventories (
  report bigint primary key references reports on delete cascade,
  body bytea not null
);
alter table inventories alter body set storage external;
`;
