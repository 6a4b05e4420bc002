/** Reads a stored body as core's parseManifest does. It takes all that core takes, and nothing that Go reads otherwise. */
export const BODIES: string = String.raw`
create function require(holds boolean, fault text) returns void language plpgsql as $$
begin
  if holds is not true then raise check_violation using message = fault; end if;
end $$;

create function has_digest(content bytea, digest text) returns boolean language sql immutable as $$
  select digest = case when digest like 'sha512:%'
    then 'sha512:' || encode(sha512(content), 'hex') else 'sha256:' || encode(sha256(content), 'hex') end
$$;

-- Empties whatever lies more than eight levels down. No field that hermes reads is that deep.
create function shallow_json(source text) returns json language sql immutable as $$
  select string_agg(token, '' order by place)::json from (
    select token, place, greatest(step, 0) as opens, sum(step) over (order by place) as depth
    from regexp_matches(source, $r$"(?:[^"\\]|\\.)*"|[][{}]|[^][{}"]+$r$, 'g') with ordinality found (parts, place),
      lateral (select parts[1] as token, case when parts[1] in ('[', '{') then 1 when parts[1] in (']', '}') then -1 else 0 end as step) t
  ) tokens where depth - opens <= 8
$$;

-- Postgres refuses NUL, half a surrogate pair, and what its encoding lacks, so all but plain ASCII becomes "?". The long s
-- becomes U+0001 instead, since Go takes it for an s in a key. Not jsonb, which refuses huge numbers and hides repeated keys.
create function body_json(body bytea) returns json language plpgsql immutable set search_path from current as $$
declare
  -- This doubles each backslash, and writes other bytes than ASCII in octal.
  source text := encode(body, 'escape');
begin
  if strpos(source, $r$\$r$) > 0 then
    source := replace(source, $r$\\\\$r$, '?');
    source := replace(replace(source, $r$\\u017f$r$, $r$\305\277$r$), $r$\\u017F$r$, $r$\305\277$r$);
    source := regexp_replace(source, $r$\\\\u(?:00[0189a-f].|0[1-9a-f]..|[1-9a-f]...)$r$, '?', 'gi');
    source := replace(source, $r$\305\277$r$, $r$\\u0001$r$);
    source := replace(regexp_replace(source, $r$(?:\\[23][0-7][0-7])+$r$, '?', 'g'), $r$\\$r$, $r$\$r$);
  end if;
  return source::json;
exception when statement_too_complex then
  return shallow_json(source);
end $$;

-- The object, or null for any other value. Go merges repeated keys and takes any letter case, so those are refused.
create function strict_object(value json, variadic fields text[]) returns json
language plpgsql immutable set search_path from current as $$
begin
  if json_typeof(value) is distinct from 'object' then return null; end if;
  if exists (
    select from json_object_keys(value) key join unnest(fields) field
      on lower(translate(key, chr(1), 's') collate "C") = lower(field collate "C")
    group by field having count(*) > 1 or bool_or(key <> field))
  then
    perform require(false, 'a manifest must not repeat a key, or spell one in another letter case');
  end if;
  return value;
end $$;

create function is_given(value json) returns boolean language sql immutable as $$
  select coalesce(json_typeof(value) <> 'null', false)
$$;

create function json_text(value json) returns text language sql immutable as $$
  select case when json_typeof(value) = 'string' then nullif(value #>> '{}', '') end
$$;

create function read_body(body bytea, out document json, out media_type text, out is_index boolean)
language plpgsql immutable set search_path from current as $$
begin
  document := strict_object(body_json(body), 'schemaVersion', 'mediaType', 'subject', 'config', 'layers', 'manifests', 'fsLayers');
  media_type := coalesce(json_text(document -> 'mediaType'), case when document -> 'manifests' is null
    then 'application/vnd.oci.image.manifest.v1+json' else 'application/vnd.oci.image.index.v1+json' end);
  is_index := media_type in ('application/vnd.oci.image.index.v1+json', 'application/vnd.docker.distribution.manifest.list.v2+json');
  perform require(document -> 'fsLayers' is null and case
    when is_index then not is_given(document -> 'config') and not is_given(document -> 'layers')
    else media_type in ('application/vnd.oci.image.manifest.v1+json', 'application/vnd.docker.distribution.manifest.v2+json')
      and is_given(document -> 'config') and not is_given(document -> 'manifests') end,
    'a manifest must be either an image or an index');
end $$;

-- The config and layers of an image, or the entries of an index. A size that is not written in plain digits is null.
create function descriptors_of(document json) returns table (
  role text, ordinal integer, digest text, size bigint, media_type text, has_urls boolean, has_data boolean, platform json,
  attests text
) language plpgsql immutable set search_path from current rows 10 as $$
declare
  item json;
begin
  for role, ordinal, item in
    select 'config', 0, document -> 'config' where is_given(document -> 'config')
    union all
    select list.name, place - 1, element from (values ('layer', document -> 'layers'), ('entry', document -> 'manifests')) list (name, items),
      json_array_elements(case when is_given(items) then items end) with ordinality listed (element, place)
  loop
    item := strict_object(item, 'mediaType', 'digest', 'size', 'platform', 'urls', 'data');
    digest := json_text(item -> 'digest');
    if digest is null then perform require(false, 'each descriptor in a manifest must have a digest'); end if;
    size := substring(item ->> 'size' from '^[0-9]{1,16}$');
    media_type := json_text(item -> 'mediaType');
    has_urls := case json_typeof(item -> 'urls') when 'array' then json_array_length(item -> 'urls') > 0 else is_given(item -> 'urls') end;
    has_data := is_given(item -> 'data');
    platform := item -> 'platform';
    attests := case when item #>> '{annotations,vnd.docker.reference.type}' = 'attestation-manifest'
      then substring(item #>> '{annotations,vnd.docker.reference.digest}' from '^(?:sha256:[0-9a-f]{64}|sha512:[0-9a-f]{128})$') end;
    return next;
  end loop;
end $$;

-- OS, architecture, variant and OS version. hermes rewrites odd text for display, so that is "?", which matches anything.
create function claim_of(platform json) returns text[] language sql immutable set search_path from current as $$
  select array_agg(case when given is null or (length(given) <= 64 and given ~ '^[!->@-~]+$') then given else '?' end order by place)
  from strict_object(platform, 'os', 'architecture', 'variant', 'os.version') fields,
    unnest(array['os', 'architecture', 'variant', 'os.version']) with ordinality names (name, place),
    json_text(fields -> name) given
$$;
`;
