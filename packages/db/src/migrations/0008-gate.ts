/** What the gate knows of attachments, of cached images that were public, and of where approvals were given. */
export const GATE = `
alter table attachments
  -- The config that was judged with it, and empty for an index. Null while its blobs are unchecked: it is then not served.
  add config bytea,
  -- An anonymous request got it. Null in rows from before this column, which go by their subject alone.
  add public boolean;

alter table images
  -- Anyone could read it here when a person had it copied to the cache.
  add public_when_cached boolean not null default false,
  -- Its registry refuses everyone, and it is served as public because of that copy.
  add orphaned boolean not null default false;

-- A person or a rule gave an approval under its name. Adoption does not count.
alter table repositories add approval_given boolean not null default false;

-- The digest of its list of diff ids, which every repacking of the same files shares. Null while that is not known.
alter table manifests add rootfs text;
create index on manifests (rootfs) where rootfs is not null;
create index manifests_withheld_without_rootfs on manifests (id) where withheld and rootfs is null;

update images i set public_when_cached = true from manifests m, repositories p
  where m.id = i.manifest and p.id = i.repository and m.cache_registry is not null and i.approved_here and i.public and p.public;

update repositories set approval_given = true where id in (
  select p.id from places p where exists (
    select from events e where e.details ->> 'repository' = p.repository and e.event_type = 'approve' and e.image_id is not null
      and e.details ->> 'registry' = p.registry));

create function note_approval() returns trigger
language plpgsql security definer set search_path from current as $$
begin
  update repositories set approval_given = true
    where id = (select repository from images where id = new.image_id) and not approval_given;
  return null;
end $$;
create trigger note_approval after insert on events for each row
  when (new.event_type = 'approve') execute function note_approval();

create function record_orphan() returns trigger
language plpgsql security definer set search_path from current as $$
begin
  insert into events (image_id, source, event_type, actor, details)
    select new.id, 'api', 'orphaned', 'gateway', jsonb_build_object('registry', p.registry, 'repository', p.repository,
      'digest', m.digest, 'reason', 'its registry refuses everyone, so it is served from its cache copy as a public image')
    from places p, manifests m where p.id = new.repository and m.id = new.manifest;
  return null;
end $$;
create trigger record_orphan after update on images for each row
  when (new.orphaned and not old.orphaned) execute function record_orphan();

-- A worker of the first release that is still running would advance a restored pin again.
create function keep_restored_pin() returns trigger language plpgsql set search_path from current as $$
begin
  if exists (
      select from manifest_platforms e join attachments a on a.digest = e.digest and a.repository = new.repository
      left join manifests leaf on leaf.id = e.manifest where e.root = new.manifest and leaf.state is distinct from 'approved')
    and exists (
      select from manifests pin, manifests target, events e
      where pin.id = old.manifest and target.id = new.manifest and e.event_type = 'pin' and e.details ->> 'digest' = pin.digest
        and e.details @> jsonb_build_object('restored', true, 'tag', new.name, 'previous', target.digest))
  then
    raise check_violation using message = format(
      'the tag %s cannot return to an index with an image that posed as an attestation, until that is approved', new.name);
  end if;
  return new;
end $$;
create trigger keep_restored before update on tags for each row
  when (old.pinned and old.manifest <> new.manifest) execute function keep_restored_pin();

create constraint trigger served_on_orphaning after update on images deferrable initially deferred for each row
  when (old.orphaned <> new.orphaned) execute function raise_served_version();
create constraint trigger served_on_approval after update on repositories deferrable initially deferred for each row
  when (old.approval_given <> new.approval_given) execute function raise_served_version();
create constraint trigger served_on_check after update on attachments deferrable initially deferred for each row
  when ((old.config is null, old.public) is distinct from (new.config is null, new.public))
  execute function raise_served_version();

revoke execute on function note_approval, record_orphan from public;
`;
