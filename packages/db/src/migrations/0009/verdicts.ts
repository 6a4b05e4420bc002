/** No verdict or pin commits without its event. The checks wait for the commit, since the event may be written last. */
export const VERDICTS = `
-- This transaction's events of one type about a digest. The last condition is that of the index events_by_digest.
create function own_events(kind text, digest text) returns setof events language sql stable set search_path from current as $$
  select * from events where details ->> 'digest' = digest and event_type = kind and tx = pg_current_xact_id()
    and (source <> 'api' or event_type = 'pin')
$$;

create function check_verdict() returns trigger language plpgsql set search_path from current as $$
declare
  -- Null for a change that nothing explains, such as from approved to queued.
  kind text := case new.state
    when 'approved' then 'approve' when 'rejected' then 'reject' when 'rescinded' then 'rescind' when 'voided' then 'void'
    else case old.state when 'rejected' then 'reopen' end end;
begin
  perform require(exists (
      select from own_events(kind, new.digest) where details -> 'stub' is null and (kind <> 'approve'
        or (actor, (details ->> 'expires_at')::timestamptz) is not distinct from (new.decided_by, new.expires_at))),
    format('%s cannot become %s without the event that says so', new.digest, new.state));
  return null;
end $$;
create constraint trigger recorded_on_insert after insert on manifests deferrable initially deferred for each row
  when (new.state in ('approved', 'rejected', 'rescinded', 'voided') or new.withheld) execute function check_verdict();
-- An approval that is cut short gets its event when it expires.
create constraint trigger recorded_on_update after update on manifests deferrable initially deferred for each row
  when (
    (old.state <> new.state and (old.state in ('approved', 'rejected') or new.state in ('approved', 'rejected', 'rescinded', 'voided')))
    or old.withheld <> new.withheld
    or (new.state = 'approved' and coalesce(new.expires_at, 'infinity') > coalesce(old.expires_at, 'infinity'))
    or (new.state in ('approved', 'rejected') and (old.decided_by, old.reason, old.policy_rule, old.break_glass)
      is distinct from (new.decided_by, new.reason, new.policy_rule, new.break_glass)))
  execute function check_verdict();

create trigger fixed before update on tags for each row
  when ((old.repository, old.name) <> (new.repository, new.name)) execute function refuse_change('a name');
create trigger fixed before update on registries for each row
  when (old.url <> new.url or (old.mask is null) <> (new.mask is null)) execute function refuse_change('a host');

-- As core's judge has it.
create function is_served(root_id bigint) returns boolean language sql stable set search_path from current as $$
  select coalesce(bool_or(approved) and bool_and(
    (approved or not p.exposed) and coalesce(machine_of(p.os, p.arch) = machine_of(m.os, m.arch), true)), false)
  from manifest_platforms p left join manifests m on m.id = p.manifest
  cross join lateral (select coalesce(m.state = 'approved' and coalesce(m.expires_at > clock_timestamp(), true), false) as approved) verdict
  where p.root = root_id
$$;

create function check_pin() returns trigger language plpgsql set search_path from current as $$
declare
  tag tags;
  target text;
  place places;
begin
  select * into tag from tags where id = new.id;
  perform require(tag.manifest is null or tag.name not like '%:%', format('the digest %s cannot name another', tag.name));
  perform require(tag.pinned or old.pinned is not true, format('the tag %s cannot lose its pin', old.name));
  -- A tag is served as soon as it leads to approved content, so that takes a pin.
  if not tag.pinned and not is_served(tag.manifest) or tag.id is null then return null; end if;
  select digest into target from manifests where id = tag.manifest;
  select * into place from places where id = tag.repository;
  perform require(tag.pinned and exists (
      select from own_events('pin', target)
      where details @> jsonb_build_object('registry', place.registry, 'repository', place.repository, 'tag', tag.name)),
    format('the tag %s cannot be pinned to %s without the event that says so', tag.name, target));
  return null;
end $$;
create constraint trigger pin_on_insert after insert on tags deferrable initially deferred for each row
  when (new.manifest is not null) execute function check_pin();
create constraint trigger pin_on_update after update on tags deferrable initially deferred for each row
  when ((old.manifest, old.pinned) is distinct from (new.manifest, new.pinned)) execute function check_pin();
create constraint trigger pin_on_delete after delete on tags deferrable initially deferred for each row
  when (old.pinned) execute function check_pin();

create function check_stub_rejection() returns trigger language plpgsql set search_path from current as $$
declare
  stub tags := case when new.stub_state = 'rejected' then new else old end;
  place places;
  root_id bigint;
begin
  select * into place from places where id = stub.repository;
  if exists (
    select from events where tx = pg_current_xact_id() and event_type in ('reject', 'reopen')
      and details @> jsonb_build_object('registry', place.registry, 'repository', place.repository)
      and stub.name in (details ->> 'tag', details ->> 'digest'))
  then
    return null;
  end if;
  -- A rejection passes to what its name turns out to be. That takes no event if all of it is rejected already.
  root_id := coalesce((select id from manifests where digest = stub.name),
    (select manifest from tags where repository = stub.repository and name = stub.name));
  perform require(new.stub_state is distinct from 'rejected' and root_id is not null and not exists (
      select from manifest_platforms p join manifests m on m.id = p.manifest
      where p.root = root_id and m.state <> 'rejected'),
    format('the rejection of %s cannot change without the event that says so', stub.name));
  return null;
end $$;
create constraint trigger rejection_on_insert after insert on tags deferrable initially deferred for each row
  when (new.stub_state = 'rejected') execute function check_stub_rejection();
create constraint trigger rejection_on_update after update on tags deferrable initially deferred for each row
  when ('rejected' in (old.stub_state, new.stub_state) and (old.stub_state, old.decided_by, old.decided_at, old.reason)
    is distinct from (new.stub_state, new.decided_by, new.decided_at, new.reason))
  execute function check_stub_rejection();
create constraint trigger rejection_on_delete after delete on tags deferrable initially deferred for each row
  when (old.stub_state = 'rejected') execute function check_stub_rejection();

-- As before, but a rule may now allow what was not assessed.
create or replace function guard_manifest() returns trigger language plpgsql set search_path from current as $$
begin
  if is_reviewer() then return new; end if;
  if tg_op = 'INSERT' then
    if new.state <> 'queued' then perform deny('store a manifest that is not queued'); end if;
    return new;
  end if;
  if old.withheld and not new.withheld then perform deny('forget that a person withheld an image'); end if;
  if new.cache_registry is not null and new.cache_registry is distinct from old.cache_registry then
    perform deny('name a cache copy');
  end if;
  if new.state = 'approved'
    and (old.state, old.expires_at, old.policy_rule, old.decided_by, old.reason, old.break_glass, old.verdict_report)
    is distinct from (new.state, new.expires_at, new.policy_rule, new.decided_by, new.reason, new.break_glass, new.verdict_report)
  then
    if old.withheld then perform deny('approve what a person withheld'); end if;
    if (new.decided_by = 'policy:' || new.policy_rule and not new.break_glass) is not true then
      perform deny('approve but by a policy rule');
    end if;
    if old.state not in ('scanned', 'rescinded', 'approved') or (old.state = 'approved' and old.policy_rule is null)
      or not exists (select from reports where id = new.verdict_report and manifest = new.id)
    then
      perform deny('approve what has no report, or change a person''s verdict');
    end if;
  end if;
  return new;
end $$;
`;
