/**
 * Where pull events go once they are no longer news: whole, but in a small part of the room. It rewrites nothing. Workers
 * move the events, those that are already stored too, and gateways never touch these tables.
 */
export const PULLS = `
-- What was asked for and answered: all of an event but its client, time and count.
create table pull_subjects (
  id integer generated always as identity (cycle) primary key,
  hash bytea not null unique,
  event_type text not null,
  image_id bigint,
  actor text,
  details jsonb not null,
  first_at timestamptz not null,
  last_at timestamptz not null
) with (fillfactor = 85);
create index on pull_subjects (image_id) where image_id is not null;
create index on pull_subjects ((details ->> 'repository'));
create index on pull_subjects (left(actor, 200)) where actor is not null;

-- The details client_ip and user_agent.
create table pull_clients (
  id integer generated always as identity (cycle) primary key,
  hash bytea not null unique,
  details jsonb not null,
  last_at timestamptz not null
) with (fillfactor = 85);

-- Up to 1,000 events of one type and day, one at each position of the arrays. Days are in UTC.
create table pull_packs (
  day date not null,
  first_at timestamptz not null,
  last_at timestamptz not null,
  event_type text not null,
  -- The first 200 characters of each, once.
  repositories text[] not null,
  ids bigint[] not null,
  times timestamptz[] not null,
  subjects integer[] not null,
  clients integer[] not null,
  counts integer[] not null
) partition by range (day);
create index on pull_packs (first_at);
create index on pull_packs using gin (repositories) with (fastupdate = off);

-- The manifests that each client was served on each day, for "hermes pulls".
create table pull_totals (
  day date not null,
  subject integer not null,
  client integer not null,
  count integer not null,
  first_at timestamptz not null,
  last_at timestamptz not null,
  primary key (subject, client, day)
) partition by range (day);

-- A partition's name ends in its bounds.
create function pull_partitions() returns table (parent text, name text, days daterange)
language sql stable set search_path from current as $$
  select above.relname::text, part.relname::text, daterange(to_date(bounds[1], 'YYYYMMDD'), to_date(bounds[2], 'YYYYMMDD'))
  from pg_inherits join pg_class above on above.oid = inhparent join pg_class part on part.oid = inhrelid,
    regexp_match(part.relname, '_([0-9]{8})_([0-9]{8})$') bounds
  where inhparent in ('pull_packs'::regclass, 'pull_totals'::regclass) and bounds is not null
$$;

create function add_pull_partition(to_table text, first_day date, most_days integer) returns void
language plpgsql set search_path from current set datestyle = 'ISO' as $$
declare
  end_day date;
  part text;
  excess record;
begin
  if exists (select from pull_partitions() where parent = to_table and days @> first_day) then return; end if;
  select least(first_day + most_days, min(lower(days))) into end_day
    from pull_partitions() where parent = to_table and lower(days) > first_day;
  part := concat_ws('_', to_table, to_char(first_day, 'YYYYMMDD'), to_char(end_day, 'YYYYMMDD'));
  -- The arrays are kept out of line, so that looking for a pack reads little. Attaching waits for no reader.
  execute format('create table %I (like %I) with (toast_tuple_target = 256)', part, to_table);
  execute format('alter table %I attach partition %I for values from (%L) to (%L)', to_table, part, first_day, end_day);
  -- The owner's default privileges, such as those of Supabase's web API, must not open what was closed on the table above.
  for excess in
    select privilege_type, grantee from pg_class, aclexplode(relacl) where oid = part::regclass and grantee <> relowner
    except select privilege_type, grantee from pg_class, aclexplode(relacl) where oid = to_table::regclass
  loop
    execute format('revoke %s on %I from %s', excess.privilege_type, part,
      case excess.grantee when 0 then 'public' else excess.grantee::regrole::text end);
  end loop;
end $$;

-- The ids of the oldest pull events in a span of time. It steps through the types, since an index has each in order.
create function oldest_pulls(since timestamptz, older_than timestamptz, most integer, only_source text) returns bigint[]
language sql stable set search_path from current as $$
  with recursive kinds (kind) as (
    select min(event_type) from events
    union all select (select min(event_type) from events where event_type > kind) from kinds where kind is not null
  )
  select array(
    select e.id from kinds, lateral (
      select id, created_at from events
      where event_type = any(array[kind]) and created_at >= since and created_at < older_than
        and source = coalesce(only_source, source)
      order by event_type, created_at, id limit most
    ) e where kind ~ '^(validate|blob)_' order by e.created_at, e.id limit most)
$$;

create function split_pulls(event_ids bigint[]) returns table (
  id bigint, created_at timestamptz, count integer, event_type text, image_id bigint, actor text,
  subject jsonb, subject_hash bytea, client jsonb, client_hash bytea
) language sql stable as $$
  select e.id, e.created_at, e.count, e.event_type, e.image_id, e.actor,
    subject, sha256(convert_to(jsonb_build_array(e.event_type, e.image_id, e.actor, subject)::text, 'UTF8')),
    client, sha256(convert_to(client::text, 'UTF8'))
  from unnest(event_ids) wanted (id), lateral (select * from events where events.id = wanted.id offset 0) e,
  lateral (select case jsonb_typeof(e.details) when 'object' then e.details - '{client_ip,user_agent}'::text[] else e.details end
    as subject offset 0) s,
  lateral (select case when subject = e.details then '{}' else (
    select jsonb_object_agg(key, e.details -> key) from unnest('{client_ip,user_agent}'::text[]) key where e.details ? key) end
    as client offset 0) c
$$;

-- Packs the oldest of a span's events, and gives their number.
create function pack_pull_events(since timestamptz, older_than timestamptz, most integer) returns bigint
language plpgsql security definer set search_path from current set timezone = 'UTC' set jit = off as $$
declare
  batch bigint[];
  -- One day, but for a long retention: every query locks every partition.
  most_days integer := least(30, greatest(1, (older_than::date - since::date) / 100));
begin
  if not pg_try_advisory_xact_lock(7220451, 19) then return 0; end if;
  batch := oldest_pulls(since, older_than, most, 'api');
  if batch = '{}' then return 0; end if;
  perform add_pull_partition(parent, day, most_days) from (
    select distinct created_at::date as day, parent from events, unnest('{pull_packs,pull_totals}'::text[]) parent
    where id = any(batch) order by 1, 2) needed;

  -- Not "on conflict", which would use up an id for each row that is there already.
  with used as (
    select subject_hash as hash, event_type, image_id, actor, subject, min(created_at) as first_at, max(created_at) as last_at
    from split_pulls(batch) group by 1, 2, 3, 4, 5
  ), known as (
    select *, (select s.id from pull_subjects s where s.hash = used.hash) from used
  ), renewed as (
    update pull_subjects s set first_at = least(s.first_at, k.first_at), last_at = greatest(s.last_at, k.last_at)
    from known k where s.id = k.id
  )
  insert into pull_subjects (hash, event_type, image_id, actor, details, first_at, last_at)
    select hash, event_type, image_id, actor, subject, first_at, last_at from known where id is null;

  with used as (
    select client_hash as hash, client, max(created_at) as last_at from split_pulls(batch) group by 1, 2
  ), known as (
    select *, (select c.id from pull_clients c where c.hash = used.hash) from used
  ), renewed as (
    update pull_clients c set last_at = greatest(c.last_at, k.last_at) from known k where c.id = k.id
  )
  insert into pull_clients (hash, details, last_at) select hash, client, last_at from known where id is null;

  with pulls as materialized (
    select p.id, created_at, created_at::date as day, count, event_type, left(subject ->> 'repository', 200) as repository,
      (select s.id from pull_subjects s where s.hash = subject_hash) as subject,
      (select c.id from pull_clients c where c.hash = client_hash) as client,
      event_type in ('validate_approved', 'validate_adopted') or (event_type ~ '^validate_' and subject -> 'audit' = 'true') as served
    from split_pulls(batch) p
  ), packed as (
    insert into pull_packs
    select day, min(created_at), max(created_at), event_type, array_remove(array_agg(distinct repository), null),
      array_agg(id order by id), array_agg(created_at order by id), array_agg(subject order by id),
      array_agg(client order by id), array_agg(count order by id)
    from (select *, (row_number() over (partition by day, event_type order by created_at, id) - 1) / 1000 as pack from pulls) numbered
    group by day, event_type, pack
  )
  insert into pull_totals as t
    select day, subject, client, least(greatest(sum(count), 0), 2e9), min(created_at), max(created_at) from pulls where served group by 1, 2, 3
    on conflict (subject, client, day) do update set count = least(t.count::bigint + excluded.count, 2e9),
      first_at = least(t.first_at, excluded.first_at), last_at = greatest(t.last_at, excluded.last_at);

  delete from events where id = any(batch);
  return cardinality(batch);
end $$;

-- Drops the partitions that have only older events, and the names and addresses that only those had.
create function drop_pull_partitions(older_than timestamptz) returns void
language plpgsql security definer set search_path from current set timezone = 'UTC' set lock_timeout = '500ms' as $$
declare
  expired text;
  kept_since timestamptz;
begin
  if not pg_try_advisory_xact_lock(7220451, 19) then return; end if;
  select string_agg(quote_ident(name), ', ') into expired
    from (select name from pull_partitions() where upper(days) <= older_than order by days limit 200) oldest;
  if expired is null then return; end if;
  execute 'drop table ' || expired;
  select coalesce(min(lower(days)), 'infinity') into kept_since from pull_partitions();
  delete from pull_subjects where last_at < kept_since;
  delete from pull_clients where last_at < kept_since;
-- A backup or a long query is reading them. Waiting would hold up every other reader, and the next call will do.
exception when lock_not_available then null;
end $$;

-- As before, but by an index that stays exact when the table's room is used again.
create or replace function drop_pull_events(older_than timestamptz, most integer) returns bigint
language sql security definer set search_path from current as $$
  with dropped as (delete from events where id = any((select oldest_pulls('-infinity', older_than, most, null))::bigint[]) returning 1)
  select count(*) from dropped;
$$;

revoke execute on function pack_pull_events, drop_pull_partitions from public;
`;
