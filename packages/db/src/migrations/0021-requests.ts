/** Who has asked for a review, and what a reviewer has taken off the queue. Rows go when they end; the events stay. */
export const REQUESTS = `
create table review_requests (
  repository bigint not null references repositories on delete cascade,
  -- A tag or a digest.
  reference text not null,
  requested_by text not null check (length(requested_by) <= 300),
  reason text not null check (length(reason) between 1 and 2000),
  requested_at timestamptz not null default now(),
  primary key (repository, reference, requested_by)
);
create index on review_requests (reference);

create table dismissals (
  repository bigint not null references repositories on delete cascade,
  -- Empty for an image with no tag.
  tag text not null,
  -- Of the manifest or index. Empty if hermes had not fetched the tag.
  digest text not null,
  dismissed_by text not null,
  reason text,
  dismissed_at timestamptz not null default now(),
  primary key (repository, tag, digest)
);
create index on dismissals (digest);

-- A digest, and those of the indexes that list it.
create function digests_above(content text) returns text[] language sql stable set search_path from current as $$
  select array(
    select content where content <> '' union select root.digest from manifests m
    join manifest_platforms e on e.manifest = m.id join manifests root on root.id = e.root where m.digest = content)
$$;

-- Someone has asked for the image again. A gateway never waits for a reviewer's lock, so a locked row is passed over.
create function end_dismissal(repository_id bigint, tag_name text, content text) returns void
language plpgsql security definer set search_path from current as $$
begin
  if not exists (select from dismissals where repository = repository_id) then return; end if;
  delete from dismissals where ctid = any(array(
    select ctid from dismissals
    where repository = repository_id and (tag = nullif(tag_name, '') or digest = any(digests_above(content)))
    for update skip locked));
end $$;

create function end_dismissal_on_refusal() returns trigger language plpgsql set search_path from current as $$
begin
  perform end_dismissal(new.repository, new.tag, new.digest);
  return null;
end $$;
create trigger asked_again after insert on request_counts for each row execute function end_dismissal_on_refusal();

-- A verdict belongs to a digest, so it ends the requests and dismissals under every name that leads there.
create function settle_requests() returns trigger
language plpgsql security definer set search_path from current as $$
declare
  digests text[];
  name record;
  is_answer boolean := new.event_type in ('approve', 'reject', 'pin');
begin
  if not exists (select from review_requests) and not exists (select from dismissals) then return null; end if;
  digests := case when new.event_type = 'pin' then '{}' else digests_above(new.details ->> 'digest') end;
  delete from review_requests where is_answer and reference = any(digests);
  delete from dismissals where digest = any(digests);
  for name in
    select t.repository, t.name as tag from manifests m join tags t on t.manifest = m.id or t.candidate = m.id
    where m.digest = any(digests) and m.id = coalesce(t.candidate, t.manifest)
    union select id, new.details ->> 'tag' from places
    where digests = '{}' and registry = new.details ->> 'registry' and repository = new.details ->> 'repository'
  loop
    delete from review_requests where is_answer and repository = name.repository and reference = name.tag;
    delete from dismissals where repository = name.repository and tag = name.tag and digest = '';
  end loop;
  return null;
end $$;
-- A renewal answers nobody.
create trigger settle after insert on events for each row
  when (new.event_type in ('reject', 'rescind', 'void', 'pin')
    or (new.event_type = 'approve' and new.details ->> 'from' is distinct from 'approved'))
  execute function settle_requests();

-- Stores a request with its event, also for a login that may record nothing else. False if it is open already.
create function record_request(wanted text[], origin text, requester text, told jsonb) returns boolean
language plpgsql security definer set search_path from current as $$
declare
  repository_id bigint := ensure_repository(told ->> 'registry', told ->> 'repository');
  login text := session_user;
begin
  -- As in its jobs, a login that is not a reviewer's cannot speak in another's name.
  if not has_column_privilege(login, 'images', 'approved_here', 'update') then
    origin := 'cli';
    requester := left(requester, 200);
    if requester <> login and right(requester, length(login) + 3) <> ' (' || login || ')' then
      requester := requester || ' (' || login || ')';
    end if;
    told := (select jsonb_object_agg(key, value) from jsonb_each(told)
      where key in ('registry', 'repository', 'tag', 'digest', 'reason', 'platforms', 'refused'));
  end if;
  perform end_dismissal(repository_id, told ->> 'tag', told ->> 'digest');
  insert into review_requests as r (repository, reference, requested_by, reason)
    select distinct repository_id, unnest(wanted), requester, told ->> 'reason'
    on conflict (repository, reference, requested_by) do update set reason = excluded.reason, requested_at = now()
      where r.reason <> excluded.reason;
  if not found then return false; end if;
  insert into events (image_id, source, event_type, actor, details) values (
    (select i.id from images i join manifests m on m.id = i.manifest where i.repository = repository_id and m.digest = told ->> 'digest'),
    origin, 'request', requester, told);
  return true;
end $$;

create trigger post_request after insert on events for each row
  when (new.event_type = 'request') execute function post_event();

revoke execute on function end_dismissal, settle_requests, record_request from public;
`;
