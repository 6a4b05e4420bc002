/** What registries last told the gateways and workers of their quota of manifest downloads. */
export const QUOTAS = `
create table registry_quotas (
  registry text not null,
  -- Each login has a quota of its own.
  login text not null check (login in ('anonymous', 'configured', 'docker')),
  total integer not null check (total > 0),
  remaining integer not null check (remaining >= 0),
  window_seconds integer not null check (window_seconds > 0),
  seen_at timestamptz not null default now(),
  primary key (registry, login)
);
`;
