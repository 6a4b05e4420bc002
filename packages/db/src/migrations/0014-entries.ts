/** Indexes that are fetched in part, entries that are faulty, mislabelled or no manifests, and keys in any letter case. */
export const ENTRIES = `
-- Why a repository did not give an entry of an index, when it was last asked. An entry with no row has not been asked for.
create table entry_faults (
  repository bigint not null references repositories on delete cascade,
  digest text not null,
  -- Null if the repository does not have it.
  fault text,
  primary key (repository, digest)
);
create index on entry_faults (digest);

-- What a look at an image had fetched when its registry broke off. It only saves the next look from fetching it again.
create table partial_fetches (
  registry text not null,
  repository text not null,
  digest text not null,
  body bytea not null,
  read_anonymously boolean not null,
  fetched_at timestamptz not null default now(),
  primary key (registry, repository, digest)
);

-- As core's judge has it: an entry's platform no longer has to be that of its config.
create or replace function is_served(root_id bigint) returns boolean language sql stable set search_path from current as $$
  select coalesce(bool_or(approved) and bool_and(approved or not p.exposed), false)
  from manifest_platforms p left join manifests m on m.id = p.manifest
  cross join lateral (select coalesce(m.state = 'approved' and coalesce(m.expires_at > clock_timestamp(), true), false) as approved) verdict
  where p.root = root_id
$$;

-- As before, but by is_served.
create or replace function link_approved(host text, repository_path text, content text, read_anonymously boolean, tag_name text)
returns boolean language plpgsql security definer set search_path from current as $$
declare
  manifest_id bigint;
  repository_id bigint;
  image_id bigint;
  tag_id bigint;
begin
  perform lock_review();
  -- The gateway's login is not trusted to have asked that.
  select id into manifest_id from manifests where digest = content and is_served(id);
  if not found then return false; end if;

  repository_id := ensure_repository(host, repository_path);
  insert into images (repository, manifest, public) values (repository_id, manifest_id, read_anonymously)
    on conflict (repository, manifest) do update set public = images.public or excluded.public returning id into image_id;
  update repositories set public = true, updated_at = now() where id = repository_id and read_anonymously and not public;
  delete from tags where repository = repository_id and name = content and stub_state <> 'rejected';

  if tag_name is not null then
    insert into tags (repository, name, manifest, pinned, stub_state) values (repository_id, tag_name, manifest_id, true, null)
      on conflict (repository, name) do update
        set manifest = excluded.manifest, pinned = true, stub_state = null, error = null, moved_to = null,
          checked_at = now(), updated_at = now()
        where not tags.pinned and tags.stub_state is distinct from 'rejected'
      returning id into tag_id;
    if found then
      insert into events (image_id, source, event_type, actor, details) values (image_id, 'api', 'pin', 'gateway',
        jsonb_build_object('registry', host, 'repository', repository_path, 'tag', tag_name, 'digest', content));
    end if;
  end if;
  perform link_tag_images(t.id) from tags t
    where t.repository = repository_id and (t.id = tag_id or t.manifest in (select root from manifest_platforms where manifest = manifest_id));
  return true;
end $$;

-- As core's readFields has it: the object with these fields under their usual spelling, or null for any other value.
create or replace function strict_object(value json, variadic fields text[]) returns json
language plpgsql immutable set search_path from current as $$
declare
  respelled boolean;
  refused boolean;
begin
  if json_typeof(value) is distinct from 'object' then return null; end if;
  select bool_or(key <> field), count(*) > count(distinct field) or bool_or(strpos(key, chr(1)) > 0) into respelled, refused
    from json_object_keys(value) key join unnest(fields) field
      on lower(translate(key, chr(1), 's') collate "C") = lower(field collate "C");
  if refused then perform require(false, 'a manifest must not repeat a key, in any letter case, or spell one with a long s'); end if;
  if respelled is not true then return value; end if;
  return (
    select json_object_agg(coalesce(field, pair.key), pair.value)
    from json_each(strict_object.value) pair left join unnest(fields) field on lower(pair.key collate "C") = lower(field collate "C"));
end $$;

-- As before, but the digests of the config and the subject can be read by their usual key.
create or replace function read_body(body bytea, out document json, out media_type text, out is_index boolean)
language plpgsql immutable set search_path from current as $$
begin
  document := strict_object(body_json(body), 'schemaVersion', 'mediaType', 'subject', 'config', 'layers', 'manifests', 'fsLayers');
  select json_object_agg(key, coalesce(case when key in ('config', 'subject') then strict_object(value, 'digest') end, value))
    into document from json_each(document);
  media_type := coalesce(json_text(document -> 'mediaType'), case when document -> 'manifests' is null
    then 'application/vnd.oci.image.manifest.v1+json' else 'application/vnd.oci.image.index.v1+json' end);
  is_index := media_type in ('application/vnd.oci.image.index.v1+json', 'application/vnd.docker.distribution.manifest.list.v2+json');
  perform require(document -> 'fsLayers' is null and case
    when is_index then not is_given(document -> 'config') and not is_given(document -> 'layers')
    else media_type in ('application/vnd.oci.image.manifest.v1+json', 'application/vnd.docker.distribution.manifest.v2+json')
      and is_given(document -> 'config') and not is_given(document -> 'manifests') end,
    'a manifest must be either an image or an index');
end $$;

create or replace function is_unknown(platform json) returns boolean language sql immutable set search_path from current as $$
  select fields ->> 'os' ~ word and fields ->> 'architecture' ~ word
  from strict_object(platform, 'os', 'architecture') fields, (values ('^[[:space:]?]*unknown[[:space:]?]*$')) v (word)
$$;

-- As before, but an entry that is no manifest needs no row, unless the index gives it away.
create or replace function entries_below(root_id bigint, document json, above_exposed boolean, above_covered boolean, above_claims jsonb)
returns table (digest text, exposed boolean, needs_row boolean, claims jsonb)
language plpgsql stable set search_path from current rows 10 as $$
declare
  with_rows text[] := array(select p.digest from manifest_platforms p where p.root = root_id);
  entry record;
begin
  for entry in
    with listed as (
      select d.*, d.has_urls or d.has_data as given_away, claim_of(d.platform) as claim, d.digest = any(with_rows) as has_row,
        (select m.body from manifests m where m.digest = d.digest and m.state is null and has_digest(m.body, m.digest)) as nested
      from descriptors_of(document) d
    ), judged as (
      select l.*, case when nested is null and (not is_given(platform) or is_unknown(platform))
        then may_be_attachment(l.digest, given_away or has_row) else false end as optional
      from listed l
    )
    -- An attachment is approved with its subject, so one that the index gives away counts against that.
    select j.*, j.digest in (
      select coalesce(a.attests, (select min(refers_to) from attachments where attachments.digest = a.digest))
      from judged a where a.optional and a.given_away and not a.has_row) is true as attachment_given_away
    from judged j
  loop
    digest := entry.digest;
    exposed := above_exposed or entry.given_away or entry.attachment_given_away;
    needs_row := not above_covered and not entry.optional and entry.nested is null and (entry.given_away or entry.media_type is null
      or entry.media_type in ('application/vnd.oci.image.manifest.v1+json', 'application/vnd.oci.image.index.v1+json',
        'application/vnd.docker.distribution.manifest.v2+json', 'application/vnd.docker.distribution.manifest.list.v2+json'));
    claims := above_claims || case when entry.claim[1] || entry.claim[2] is null then '[]' else jsonb_build_array(entry.claim) end;
    return next;
    if entry.nested is not null then
      return query select * from entries_below(root_id, (read_body(entry.nested)).document, exposed, above_covered or entry.has_row, claims);
    end if;
  end loop;
end $$;
`;
