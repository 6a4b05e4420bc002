/** What the queue, `list`, `find` and `pulls` read. */
export const SEARCH = `
-- Refused requests, by the names in them, so that a count outlives the stub or the pin that it was first given to.
-- A name may have several rows, and its count is their sum. No foreign key: checking one could wait for a lock.
create table request_counts (
  id bigint generated always as identity primary key,
  repository bigint not null,
  -- Empty for a request by digest.
  tag text not null,
  -- Empty if the gateway did not know what the tag named.
  digest text not null,
  requests bigint not null,
  requested_at timestamptz not null
);

-- A refusal by tag used to be counted on both the tag and its image.
insert into request_counts (repository, tag, digest, requests, requested_at)
  select i.repository, '', m.digest, i.requests, coalesce(i.requested_at, i.created_at)
  from images i join manifests m on m.id = i.manifest where i.requests > 0
  union all
  select t.repository, case when t.name like '%:%' then '' else t.name end, case when t.name like '%:%' then t.name else '' end,
    t.requests - coalesce(i.requests, 0), t.requested_at
  from tags t left join images i on i.repository = t.repository and i.manifest = t.manifest
  where t.requests > coalesce(i.requests, 0);

create index on request_counts (repository, tag, digest);
create index on request_counts (digest, repository);

-- Stores a batch of the gateway's events, and counts the refusals towards the queue's order. It takes no other kind.
create or replace function record_gateway_events(batch jsonb) returns void
language plpgsql security definer set search_path from current as $$
begin
  with given as (
    select * from jsonb_to_recordset(batch)
      as e (image_id bigint, tag_id bigint, event_type text, actor text, details jsonb, count integer, at bigint)
    where event_type ~ '^((validate|blob)_[a-z]+|push|delete)$'
  ), stored as (
    insert into events (image_id, source, event_type, actor, details, count, created_at)
      select image_id, 'api', event_type, actor, details, count, to_timestamp(at / 1000.0) from given
  ), refused as (
    select * from given where event_type in ('validate_pending', 'validate_voided', 'validate_rejected')
  ), renewed_tags as (
    -- This keeps a stub from expiring. The queue does not read it, so a row that is locked is passed over.
    update tags set requests = requests + asked.count, requested_at = now()
    from (select tag_id, sum(count) as count from refused group by tag_id) asked
    where id = asked.tag_id and id in (select id from tags where id in (select tag_id from refused) for no key update skip locked)
  ), named as (
    select p.id as repository, coalesce(details->>'tag', '') as tag, coalesce(details->>'digest', '') as digest, sum(count) as requests
    from refused join places p on p.registry = details->>'registry' and p.repository = details->>'repository'
    group by 1, 2, 3
  ), asked as (
    -- A name that hermes did not record, as past the limit on stubs, must not fill this table instead.
    select * from named n
    where exists (select from tags t where t.repository = n.repository and t.name in (n.tag, n.digest))
      or exists (select from manifests m join images i on i.manifest = m.id where m.digest = n.digest and i.repository = n.repository)
  ), earlier as (
    -- A locked row stays beside the new one until a later batch merges them, so nothing waits and nothing is lost.
    delete from request_counts where id = any(array(
      select c.id from asked join request_counts c using (repository, tag, digest) for update of c skip locked))
    returning repository, tag, digest, requests
  )
  insert into request_counts (repository, tag, digest, requests, requested_at)
    select repository, tag, digest, sum(requests), now() from (table asked union all table earlier) counts group by 1, 2, 3;
end $$;

-- Drops stubs with their counts, but never a rejected one.
create or replace function drop_stubs(tag_ids bigint[]) returns void
language plpgsql security definer set search_path from current as $$
declare
  stub record;
begin
  for stub in
    delete from tags where id in (
      select id from tags where id = any(tag_ids) and stub_state in ('queued', 'errored') for update skip locked
    ) returning repository, name
  loop
    delete from request_counts where id = any(array(
      select id from request_counts where repository = stub.repository and (tag = stub.name or (tag = '' and digest = stub.name))
      for update skip locked));
    perform forget_repository(stub.repository);
  end loop;
end $$;

create index packages_by_source on packages (left(lower(source), 200)) where source is not null;

-- False in the reports that are already stored, which have no source packages.
alter table reports add has_sources boolean not null default false;
alter table reports alter has_sources set default true;
create index reports_without_sources on reports (id) where not has_sources;
`;
