/** Tokens for the API. */
export const TOKENS = `
-- Rows stay after they expire or are revoked, since the record names them, and so that no hash is ever taken twice.
create table api_tokens (
  id bigint generated always as identity primary key,
  hash bytea not null unique,
  name text not null,
  role text not null check (role in ('viewer', 'ci', 'reviewer')),
  -- Null covers every repository.
  patterns text[],
  -- The token with which it was made, and with which it is revoked.
  parent bigint references api_tokens,
  -- It comes from "hermes login", and acts under its maker's name.
  personal boolean not null default false,
  maker text not null,
  -- The sign-in at the console that it goes back to, if any. It keeps its role only while that sign-in would give it.
  sign_in jsonb,
  -- Who it counts as under the approval rules.
  voter jsonb,
  created_at timestamptz not null default now(),
  expires_at timestamptz not null check (isfinite(expires_at)),
  used_at timestamptz,
  revoked_at timestamptz
);
create index on api_tokens (name);
create index on api_tokens (parent) where parent is not null;

create function keep_revoked() returns trigger language plpgsql set search_path from current as $$
begin
  perform deny('bring back a revoked token');
end $$;
create trigger stay_revoked before update on api_tokens for each row
  when (old.revoked_at is not null and new.revoked_at is distinct from old.revoked_at) execute function keep_revoked();
`;
