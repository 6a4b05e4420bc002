/**
 * A verdict belongs to a digest, so an image could be approved under a name with no rule and then copied to one that has a
 * rule. It is held back there. Rescinding it would let whoever can push there take it out of service everywhere.
 */
export const HOLDS = `
-- The rule by which a repository holds an approved manifest back, or would if the manifest turned up there. A rule that
-- covers a place where it is served already was met, or is younger than the approval, or its condition came to hold later.
create function holding_rule(manifest_id bigint, host text, path text) returns text
language plpgsql security definer set search_path from current as $$
begin
  return (
    select min(rule.name) from approval_rules rule, manifests m
    where m.id = manifest_id and m.state = 'approved' and rule_covers(rule, host, path) and (
      exists (select from places_of(m) p where p.held and (p.registry, p.repository) = (host, path))
      or (condition_holds(rule, m) and shortfall(rule, m) is not null
        and not exists (select from places_of(m) p where not p.held and rule_covers(rule, p.registry, p.repository)))));
end $$;

create function hold_back(repository_id bigint, digests text[]) returns void language plpgsql set search_path from current as $$
declare
  place places;
  held record;
begin
  select * into place from places where id = repository_id;
  if not exists (select from approval_rules rule where rule_covers(rule, place.registry, place.repository)) then return; end if;
  for held in
    select m.id, m.digest, rule from manifests m, holding_rule(m.id, place.registry, place.repository) rule
    where m.digest = any(digests) and rule is not null
  loop
    insert into approval_holds values (held.id, repository_id) on conflict do nothing;
    continue when not found;
    insert into events (source, event_type, actor, details) values ('scanner', 'review_needed', 'hermes',
      jsonb_build_object('registry', place.registry, 'repository', place.repository, 'digest', held.digest, 'rules', array[held.rule],
        'why', format('It was approved under another name, on terms that do not meet the approval rule %s.', held.rule)));
  end loop;
end $$;

-- These run before the row is there, which would make its repository one where the manifest is served already.
create function hold_image() returns trigger language plpgsql security definer set search_path from current as $$
begin
  if not exists (select from approval_rules) then return new; end if;
  perform lock_rules();
  perform hold_back(new.repository, array(
    select digest from manifests where id = new.manifest union select digest from manifest_platforms where root = new.manifest));
  return new;
end $$;
create trigger hold before insert on images for each row execute function hold_image();

create function hold_entry() returns trigger language plpgsql security definer set search_path from current as $$
begin
  if not exists (select from approval_rules) then return new; end if;
  perform lock_rules();
  perform hold_back(repository, array[new.digest]) from images where manifest = new.root;
  return new;
end $$;
create trigger hold before insert or update on manifest_platforms for each row execute function hold_entry();

-- Ends the holds that no rule calls for any more. That of a manifest which is not approved now lasts while a rule covers it.
create function release_holds(manifest_id bigint) returns void language plpgsql set search_path from current as $$
begin
  delete from approval_holds h using manifests m, places p
  where h.manifest = manifest_id and m.id = h.manifest and p.id = h.repository and not exists (
    select from approval_rules rule where rule_covers(rule, p.registry, p.repository)
      and (m.state <> 'approved' or (condition_holds(rule, m) and shortfall(rule, m) is not null)));
end $$;

-- A new hold comes with the row that gives its manifest the new name, which raises the version.
create constraint trigger served_on_release after delete on approval_holds deferrable initially deferred
  for each row execute function raise_served_version();

revoke execute on function holding_rule, hold_image, hold_entry from public;
`;
