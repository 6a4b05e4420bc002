/** When a rule's condition holds. A reviewer's login can write reports, so only a worker's report can show that it does not. */
export const EVIDENCE = `
create function is_own_login() returns boolean language sql stable set search_path from current as $$
  select is_reviewer() and not may_vouch()
$$;

-- It goes by who made the report the current one, so going back to an older report gains nothing.
create function doubt_report() returns trigger language plpgsql set search_path from current as $$
begin
  new.report_in_doubt := is_own_login() or not exists (select from reports where id = new.scan_report and manifest = new.id and not imported);
  return new;
end $$;
create trigger doubt_report before update on manifests for each row
  when (old.scan_report is distinct from new.scan_report) execute function doubt_report();

create function has_condition(rule approval_rules) returns boolean language sql immutable as $$
  select rule.severities <> '{}' or rule.secrets or rule.known_exploited
$$;

-- What cannot be told counts as holding.
create function condition_holds(rule approval_rules, m manifests) returns boolean language sql stable set search_path from current as $$
  select not has_condition(rule) or m.report_in_doubt or not exists (
    select from reports r where r.id = m.scan_report
      and r.outcome <> 'not_assessed' and r.summary -> 'osUnchecked' is distinct from 'true' and not r.summary ? 'ambiguity'
      and (
        (select sum((r.summary #>> array['counts', severity, 'total'])::bigint) from unnest(rule.severities) severity) = 0
        or (rule.secrets and r.summary -> 'secrets' = '0')
        or (rule.known_exploited and exists (select from feeds where name = 'kev' and published_at is not null)
          and not exists (select from findings f join known_exploited k on k.id = upper(f.id) where f.report = r.id))))
$$;

-- Workers build their reports on these. A scan that cannot leave them behind loses only time.
create function guard_scan_store() returns trigger language plpgsql set search_path from current as $$
begin
  if exists (select from approval_rules rule where has_condition(rule)) and is_own_login() then return null; end if;
  return new;
end $$;
create trigger guard before insert or update on scan_cache for each row execute function guard_scan_store();
create trigger guard before insert or update on inventories for each row execute function guard_scan_store();

create function guard_kev() returns trigger language plpgsql set search_path from current as $$
begin
  if exists (select from approval_rules where known_exploited) and is_own_login() then
    perform deny('change the feeds, which an approval rule goes by');
  end if;
  return null;
end $$;
create trigger guard before insert or update or delete on known_exploited for each statement execute function guard_kev();
create trigger guard before insert or update or delete on feeds for each statement execute function guard_kev();
`;
