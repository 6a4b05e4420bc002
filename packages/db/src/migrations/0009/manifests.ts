/** A manifest's row, its blobs and its platforms say what its body says. */
export const MANIFESTS = `
create function refuse_change() returns trigger language plpgsql as $$
begin
  raise check_violation using message = format('in the table %s, %s cannot change', tg_table_name, tg_argv[0]);
end $$;
create trigger fixed before update of digest, media_type, body on manifests for each row
  when ((old.digest, old.media_type, old.body) <> (new.digest, new.media_type, new.body))
  execute function refuse_change('a body, its digest and its type');
create trigger fixed_kind before update on manifests for each row
  when ((old.state is null) <> (new.state is null)) execute function refuse_change('whether a row is an index');
-- It ties a withdrawn image to its repackings.
create trigger fixed_rootfs before update on manifests for each row
  when (old.rootfs is not null and old.rootfs is distinct from new.rootfs) execute function refuse_change('a known rootfs');
create trigger fixed before update on blobs for each row
  when (old.digest <> new.digest) execute function refuse_change('a digest');
create trigger fixed before update on manifest_blobs for each row execute function refuse_change('a row');
create trigger fixed before update on manifest_platforms for each row
  when (to_jsonb(old) - 'manifest' <> to_jsonb(new) - 'manifest') execute function refuse_change('what an index says');

-- hermes trims white space from these, and "?" may stand for some.
create function is_unknown(platform json) returns boolean language sql immutable as $$
  select platform ->> 'os' ~ word and platform ->> 'architecture' ~ word from (values ('^[[:space:]?]*unknown[[:space:]?]*$')) v (word)
$$;

-- Each entry of an index, and of the stored indexes below it.
create function entries_below(root_id bigint, document json, above_exposed boolean, above_covered boolean, above_claims jsonb)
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
    needs_row := not above_covered and not entry.optional and entry.nested is null;
    claims := above_claims || case when entry.claim[1] || entry.claim[2] is null then '[]' else jsonb_build_array(entry.claim) end;
    return next;
    if entry.nested is not null then
      return query select * from entries_below(root_id, (read_body(entry.nested)).document, exposed, above_covered or entry.has_row, claims);
    end if;
  end loop;
end $$;

-- The claims that a row agrees with: its own, with "?" in place of any of its parts. JSON's null stands for no platform.
create function claims_met(given manifest_platforms) returns setof jsonb language sql immutable rows 16 as $$
  select jsonb_build_array(os, arch, variant, os_version)
    from unnest(array[given.os, '?']) os, unnest(array[given.arch, '?']) arch,
      unnest(array[given.variant, '?']) variant, unnest(array[given.os_version, '?']) os_version
    where given.os is not null and given.arch is not null
  union all select 'null' where num_nonnulls(given.os, given.arch, given.variant, given.os_version) = 0
$$;

-- A row's platform is one that some level gives its entry. It may have none only if no level plainly gives one.
create function claims_allowed(claims jsonb) returns setof jsonb language sql immutable rows 2 as $$
  select jsonb_array_elements(claims)
  union all select 'null' where not exists (select from jsonb_array_elements(claims) claim where '?' not in (claim ->> 0, claim ->> 1))
$$;

create function platforms_agree(stored manifests, document json) returns boolean
language plpgsql stable set search_path from current as $$
begin
  if stored.state is not null then
    return (select count(*) = 1 and bool_and(digest = stored.digest and not exposed and num_nonnulls(os, arch, variant, os_version) = 0)
      from manifest_platforms where root = stored.id);
  end if;
  -- Entries and rows are sorted together, not joined, since an index may name one digest a thousand times.
  return (
    with sides as (
      select false as is_row, e.ordinality as place, e.digest, claim, e.exposed, e.needs_row as needs_match
        from entries_below(stored.id, document, false, false, '[]') with ordinality e, claims_allowed(e.claims) claim
      union all
      select true, p.ordinal, p.digest, claim, p.exposed, true
        from manifest_platforms p left join claims_met(p) claim on true where p.root = stored.id
    ), paired as (
      select *, case when is_row then bool_or(not is_row) over alike
        when exposed then bool_or(is_row and exposed) over alike else bool_or(is_row) over alike end as matched
      from sides window alike as (partition by digest, claim)
    ), judged as (
      select is_row, exposed, bool_or(matched or not needs_match) as agrees from paired group by is_row, place, exposed
    )
    select bool_and(agrees) is not false and count(*) filter (where is_row) <= count(*) filter (where not is_row)
      and (bool_or(exposed and not is_row) or bool_or(exposed) is not true)
    from judged);
end $$;

create function blobs_agree(stored manifests, document json) returns boolean language plpgsql stable set search_path from current as $$
begin
  return not exists (
    select from (select * from descriptors_of(document) where role <> 'entry' and not has_urls) named
    full join (select u.*, b.digest from manifest_blobs u join blobs b on b.id = u.blob where u.manifest = stored.id) used
      using (role, ordinal)
    where named.digest is distinct from used.digest or named.size <> used.size);
end $$;

-- A manifest and its rows are written by several statements. Each notes the manifest here, and it is checked once, at the
-- commit. The key also makes two transactions that change one manifest take turns.
create table manifests_to_check (manifest bigint primary key);

create function note_manifests() returns trigger language plpgsql security definer set search_path from current as $$
begin
  -- With an older snapshot, the check would miss what the other transaction wrote.
  perform require(current_setting('transaction_isolation') = 'read committed', 'manifests must be stored at the isolation level read committed');
  execute format('insert into manifests_to_check select distinct %I from changed order by 1 on conflict do nothing', tg_argv[0]);
  return null;
end $$;
create trigger note_insert after insert on manifests referencing new table as changed
  for each statement execute function note_manifests('id');
create trigger note_insert after insert on manifest_platforms referencing new table as changed
  for each statement execute function note_manifests('root');
create trigger note_delete after delete on manifest_platforms referencing old table as changed
  for each statement execute function note_manifests('root');
create trigger note_insert after insert on manifest_blobs referencing new table as changed
  for each statement execute function note_manifests('manifest');
create trigger note_delete after delete on manifest_blobs referencing old table as changed
  for each statement execute function note_manifests('manifest');

create function check_manifest() returns trigger language plpgsql security definer set search_path from current set jit = off as $$
declare
  stored manifests;
  parsed record;
begin
  delete from manifests_to_check where manifest = new.manifest;
  select * into stored from manifests where id = new.manifest;
  if not found then return null; end if;
  perform require(has_digest(stored.body, stored.digest), format('the body of %s does not match that digest', stored.digest));
  select * into parsed from read_body(stored.body);
  perform require(stored.media_type = parsed.media_type and (stored.state is null) = parsed.is_index,
    format('%s is not of the type that its body gives', stored.digest));
  perform require(blobs_agree(stored, parsed.document), format('the blobs of %s are not those of its body', stored.digest));
  perform require(platforms_agree(stored, parsed.document), format('the platforms of %s are not those of its body', stored.digest));
  -- An entry that is left unlinked would hide its image's state, and the platform that it really has.
  perform require(not exists (
      select from manifest_platforms p join manifests m on m.digest = p.digest and m.state is not null
      where p.manifest is null and p.root = stored.id
      union all select from manifest_platforms where manifest is null and digest = stored.digest and not parsed.is_index),
    format('an index entry of or for %s is not linked to its stored image', stored.digest));
  return null;
end $$;
create constraint trigger check_manifest after insert on manifests_to_check deferrable initially deferred
  for each row execute function check_manifest();

create function check_link() returns trigger language plpgsql set search_path from current as $$
begin
  perform require(exists (select from manifests where id = new.manifest and digest = new.digest and state is not null),
    format('the entry %s can be linked only to the image with that digest', new.digest));
  return null;
end $$;
create trigger link_on_insert after insert on manifest_platforms for each row
  when (new.manifest is not null) execute function check_link();
create trigger link_on_update after update on manifest_platforms for each row
  when (old.manifest is distinct from new.manifest) execute function check_link();

revoke execute on function note_manifests, check_manifest from public;
`;
