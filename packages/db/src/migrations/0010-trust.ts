/** A host is trusted through an approval, and trust and cache locations can be forgotten. */
export const TRUST = `
-- A table cannot be altered while triggers are pending on it, as they may be after the migrations before this one.
set constraints all immediate;
set constraints all deferred;

-- A person brought this name to hermes, or gave an approval under it. Only then may a short name mean it unasked.
alter table tags add vouched boolean not null default false;

create constraint trigger served_on_delete after delete on cache_locations deferrable initially deferred
  for each row execute function raise_served_version();
create constraint trigger served_on_delete after delete on registries deferrable initially deferred
  for each row when (old.trusted) execute function raise_served_version();

-- Until now, any command that looked at an image made its host trusted.
update registries r set trusted = false, updated_at = now()
  where trusted
    and not exists (select from cache_locations where registry = r.url)
    and not exists (
      select from repositories p join images i on i.repository = p.id where p.registry = r.id and i.approved_here);

update tags t set vouched = true from images i join events e on e.image_id = i.id
  where i.approved_here and e.event_type = 'approve' and e.details ->> 'rule' is null
    and t.repository = i.repository and t.name = e.details ->> 'tag';
`;
