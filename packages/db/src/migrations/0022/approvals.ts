/** No approval is given, extended or changed unless it meets the rules of every repository where it would be served. */
export const APPROVALS = `
-- As policy's patterns: the registry and the repository are each matched on their own.
create function rule_covers(rule approval_rules, host text, path text) returns boolean language sql immutable as $$
  select exists (
    select from unnest(rule.match) pattern, lateral (select replace(replace(pattern, '_', '\\_'), '*', '%') as glob) spelt
    where host like split_part(glob, '/', 1) and path like substr(glob, strpos(glob, '/') + 1))
$$;

-- Where hermes has seen a manifest, or an index that lists it.
create function places_of(m manifests) returns table (registry text, repository text, held boolean)
language sql stable set search_path from current as $$
  select p.registry, p.repository, exists (select from approval_holds h where h.manifest = m.id and h.repository = p.id)
  from places p where p.id = any(array(
    select i.repository from images i where i.manifest = any(array(
      select m.id union select root from manifest_platforms where manifest = m.id
      union select root from manifest_platforms where manifest is null and digest = m.digest))))
$$;

-- The rules that apply to a manifest. One is "held" if it covers only repositories that hold the manifest back.
create function rules_for(manifest_id bigint) returns table (name text, held boolean)
language plpgsql stable security definer set search_path from current as $$
begin
  if not exists (select from approval_rules) then return; end if;
  return query select rule.name, covered.held from manifests m, approval_rules rule,
    lateral (select bool_and(p.held) as held from places_of(m) p where rule_covers(rule, p.registry, p.repository)) covered
    where m.id = manifest_id and covered.held is not null and condition_holds(rule, m);
end $$;

-- What a rule needs and the manifest's approval lacks, or null. The five minutes are for a client whose clock is ahead.
create function shortfall(rule approval_rules, m manifests) returns text language sql volatile set search_path from current as $$
  select case
    when (rule.reason or m.break_glass) and coalesce(m.reason, '') !~ '\\S' then 'a reason'
    when m.break_glass then
      case when coalesce(m.expires_at, 'infinity') > clock_timestamp() + interval '24 hours 5 minutes' then 'break-glass to end within a day' end
    when coalesce(m.expires_at, 'infinity') > clock_timestamp() + make_interval(secs => rule.max_expiry / 1000.0) + interval '5 minutes'
      then 'an earlier expiry'
    when (rule.reviewers > 1 or rule.groups <> '{}')
      and (select count(*) from votes v where v.manifest = m.id and v.counted and is_among(v.voter, rule.groups)) < rule.reviewers
      then 'more votes'
  end
$$;

-- With an older snapshot, a check would miss a name or an approval that came meanwhile.
create function lock_rules() returns void language plpgsql set search_path from current as $$
begin
  perform require(current_setting('transaction_isolation') = 'read committed', 'approval rules need the isolation level read committed');
  perform lock_review();
end $$;

create function check_approval() returns trigger language plpgsql security definer set search_path from current as $$
declare
  unmet record;
begin
  if not exists (select from approval_rules) then
    delete from votes where manifest = new.id;
    return null;
  end if;
  perform lock_rules();
  delete from votes where manifest = new.id and counted;
  -- Policy may renew its approval while people are voting on a repository that holds the image back.
  if new.policy_rule is null then
    update votes set counted = true where manifest = new.id and not new.break_glass and voter in (
      select v.voter from open_votes v where v.manifest = new.id and v.report = new.scan_report and v.report = new.verdict_report
        and coalesce(v.expires_at, 'infinity') >= coalesce(new.expires_at, 'infinity'));
    delete from votes where manifest = new.id and not counted;
  end if;
  select rule.name, need into unmet from rules_for(new.id) applying join approval_rules rule using (name), shortfall(rule, new) need
    where not applying.held and need is not null order by rule.name limit 1;
  perform require(not found, format('the approval rule %s needs %s for %s', unmet.name, unmet.need, new.digest));
  perform release_holds(new.id);
  return null;
end $$;
-- An index may have listed it before it was stored.
create trigger check_new_approval after insert on manifests for each row
  when (new.state = 'approved') execute function check_approval();
-- Only cutting an approval short needs no new one.
create trigger check_approval after update on manifests for each row
  when (new.state = 'approved' and (coalesce(new.expires_at, 'infinity') > coalesce(old.expires_at, 'infinity')
    or (old.state, old.decided_by, old.decided_at, old.reason, old.policy_rule, old.break_glass, old.verdict_report)
      is distinct from (new.state, new.decided_by, new.decided_at, new.reason, new.policy_rule, new.break_glass, new.verdict_report)))
  execute function check_approval();

-- Break-glass is exempt from the rules, so its event must say what it is.
create function check_break_glass() returns trigger language plpgsql set search_path from current as $$
begin
  perform require(not exists (select from approval_rules)
      or exists (select from own_events('approve', new.digest) where details -> 'break_glass' = 'true'),
    format('%s cannot be approved by break-glass without the event that says so', new.digest));
  return null;
end $$;
create constraint trigger recorded_as_break_glass after update on manifests deferrable initially deferred for each row
  when (new.state = 'approved' and new.break_glass
    and (old.state <> 'approved' or not old.break_glass or coalesce(new.expires_at, 'infinity') > coalesce(old.expires_at, 'infinity')))
  execute function check_break_glass();

revoke execute on function rules_for, check_approval from public;
`;
