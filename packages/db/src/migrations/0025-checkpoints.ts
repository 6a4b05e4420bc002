/** The Merkle tree over the chain, its signed checkpoints, and what witnesses and Rekor said of them. */
export const CHECKPOINTS = `
-- The root of each full run of 1,024 entries. It only saves time: an audit never reads it.
create table ledger_subtrees (
  -- The run's last entry and that entry's hash. A row whose entry has another hash by now is not used.
  position bigint primary key,
  head text not null,
  hash bytea not null
);

create table ledger_checkpoints (
  origin text not null,
  size bigint not null,
  -- The verifier key that signed the note.
  key text not null,
  note text not null,
  -- The first signature line of each witness, by its verifier key.
  cosignatures jsonb not null default '{}',
  receipt jsonb,
  rekor_index bigint,
  created_at timestamptz not null default now(),
  primary key (origin, size),
  check ((receipt is null) = (rekor_index is null))
);
create index ledger_anchors on ledger_checkpoints (size) where rekor_index is not null;

-- When a worker last began and ended the sending of a checkpoint.
create table ledger_rounds (
  origin text primary key,
  started_at timestamptz not null,
  finished_at timestamptz
);

-- How each step of a round last went: "checkpoint", "rekor", or "witness NAME".
create table ledger_steps (
  step text primary key,
  size bigint,
  succeeded_at timestamptz,
  failure text check (failure in ('refused', 'unavailable')),
  error text
);

create trigger post_ledger_alarm after insert on events for each row
  when (new.event_type = 'ledger_alarm') execute function post_event();

-- The position of the entry that set the pin. Null for a pin that is older than this column.
alter table tags add column pin_entry bigint;
create constraint trigger served_on_pin_entry after update on tags deferrable initially deferred for each row
  when (old.pin_entry is distinct from new.pin_entry) execute function raise_served_version();

-- For those older pins, which spares an upgrade the rewriting of every tag. As a part of the gateway's query it would
-- raise that query's estimated cost for every pin.
create function find_pin_entry(host text, repository_path text, tag text, pinned text) returns bigint
language plpgsql stable set search_path from current set jit = off as $$
begin
  return (
    select max((select position from ledger where event = pin.id)) from (
      select id, event_type, details from events
      where details ->> 'digest' = pinned and (source <> 'api' or event_type = 'pin') offset 0) pin
    where event_type = 'pin' and details @> jsonb_build_object('registry', host, 'repository', repository_path, 'tag', tag));
end $$;

create function note_pin_entry() returns trigger
language plpgsql security definer set search_path from current as $$
begin
  update tags set pin_entry = (select position from ledger where event = new.id)
    where name = new.details ->> 'tag' and repository = (
      select id from places where registry = new.details ->> 'registry' and repository = new.details ->> 'repository');
  return null;
end $$;
-- Triggers fire in the order of their names, so "chain" has written the entry.
create trigger note_pin_entry after insert on events for each row
  when (new.event_type = 'pin') execute function note_pin_entry();
`;
