/** What each rise of the served version touched, so that a gateway can keep the rest of its memory. */
export const CHANGES = `
-- The latest rises. A gateway that cannot follow them from its own version to the present one drops everything.
create table served_changes (
  id bigint generated always as identity primary key,
  version bigint not null unique,
  previous bigint not null,
  -- Each is "REGISTRY/REPOSITORY NAME", with a tag, a digest, or * for all of the repository. Null for everything.
  touched text[]
);

-- A manifest counts for each index above it, wherever that is an image or an attachment.
create function names_of_manifest(manifest_id bigint) returns table (repository bigint, name text)
language sql stable as $$
  select used.repository, root.digest from (
    select manifest_id as id union select e.root from manifest_platforms e where e.manifest = manifest_id
  ) above,
  lateral (select id, digest from manifests where id = above.id offset 0) root,
  lateral (
    select i.repository from images i where i.manifest = root.id
    union all select a.repository from attachments a where a.digest = root.digest
  ) used
$$;

-- A table that is not known here, or a trigger with an argument, touches everything.
create or replace function raise_served_version() returns trigger
language plpgsql security definer set search_path from current set jit = off as $$
declare
  most_names constant integer := 256;
  most_changes constant integer := 2000;
  head record;
  change served_changes;
  changed record;
  manifest_id bigint;
  repository_id bigint;
  name_there text;
  names text[];
begin
  -- The lock comes before the look-ups, which must see every change that has a lower version.
  -- A restored row may name this transaction by chance, which its xmin gives away.
  select version, raised_by = pg_current_xact_id() and xmin = pg_current_xact_id()::xid as is_own into head
    from served_version for no key update;
  if not found then return null; end if;
  if head.is_own is not true then
    -- By the clock, so that a restored backup or a promoted replica never gives an old number a new meaning.
    update served_version set raised_by = pg_current_xact_id(),
        version = greatest(version + 1, (extract(epoch from clock_timestamp()) * 1000000)::bigint)
      returning version into change.version;
    delete from served_changes where version > head.version;
    insert into served_changes (version, previous, touched) values (change.version, head.version, '{}') returning * into change;
    delete from served_changes where id <= change.id - most_changes;
  else
    select * into change from served_changes where version = head.version;
    if change.touched is null then return null; end if;
  end if;

  if tg_op = 'DELETE' then changed := old; else changed := new; end if;
  case (case when tg_nargs = 0 then tg_table_name end)
    when 'manifests' then manifest_id := changed.id;
    when 'manifest_platforms' then manifest_id := changed.root;
    when 'repositories' then repository_id := changed.id; name_there := '*';
    when 'images' then repository_id := changed.repository; name_there := (select digest from manifests where id = changed.manifest);
    when 'tags' then repository_id := changed.repository; name_there := changed.name;
    when 'attachments', 'repository_blobs' then repository_id := changed.repository; name_there := changed.digest;
    when 'events' then names := array[format('%s/%s %s', changed.details ->> 'registry', changed.details ->> 'repository',
      coalesce(changed.details ->> 'digest', changed.details ->> 'tag', '*'))];
    else null;
  end case;
  if manifest_id is not null then
    names := array(
      select (select p.registry || '/' || p.repository from places p where p.id = used.repository) || ' ' || used.name
      from names_of_manifest(manifest_id) used limit most_names + 1);
  elsif repository_id is not null then
    names := array[(select p.registry || '/' || p.repository from places p where p.id = repository_id) || ' ' || name_there];
  end if;

  if names <@ change.touched then return null; end if;
  if names is null or array_position(names, null) is not null or cardinality(change.touched || names) > most_names then
    names := null;
  else
    names := array(select distinct unnest(change.touched || names));
  end if;
  update served_changes set touched = names where id = change.id;
  return null;
end $$;

-- Gateways read these too. Until now the next change to anything made up for their silence.
do $$
declare
  watched record;
begin
  for watched in select * from (values
    ('served_on_detail', 'manifests', 'update', '(old.withheld, old.error, old.os, old.arch, old.variant, old.os_version)
      is distinct from (new.withheld, new.error, new.os, new.arch, new.variant, new.os_version)', ''),
    ('served_on_insert', 'manifest_platforms', 'insert', 'true', ''),
    ('served_on_insert', 'repository_blobs', 'insert', 'true', ''),
    ('served_on_withdrawal', 'events', 'insert', 'new.event_type in (''reject'', ''rescind'')', ''),
    -- hermes does none of the following, but the database's owner may.
    ('served_on_delete', 'images', 'delete', 'true', ''),
    ('served_on_delete', 'attachments', 'delete', 'true', ''),
    ('served_on_delete', 'repository_blobs', 'delete', 'true', ''),
    ('served_on_delete', 'attachment_blobs', 'delete', 'true', ''),
    ('served_on_delete', 'manifest_blobs', 'delete', 'true', ''),
    ('served_on_move', 'images', 'update', '(old.repository, old.manifest) <> (new.repository, new.manifest)', 'everything'),
    ('served_on_move', 'repositories', 'update', '(old.registry, old.path) <> (new.registry, new.path)', 'everything'),
    ('served_on_move', 'repository_blobs', 'update', 'true', 'everything'),
    ('served_on_move', 'cache_locations', 'update', 'true', 'everything')
  ) as changes (name, on_table, operation, condition, argument) loop
    execute format(
      'create constraint trigger %I after %s on %I deferrable initially deferred for each row when (%s)
       execute function raise_served_version(%s)',
      watched.name, watched.operation, watched.on_table, watched.condition, watched.argument);
  end loop;
end $$;
`;
