/** An attachment's row and blobs say what its body says. Core judges the body itself, each time that a gateway loads it. */
export const ATTACHMENTS = `
-- It has a file system, or sends clients around the gateway for something that is not itself a stored attachment.
create function is_plainly_runnable(document json) returns boolean language sql stable set search_path from current as $$
  select exists (
    select from descriptors_of(document) d where case role
      when 'entry' then (has_urls or has_data) and not exists (select from attachments a where a.digest = d.digest)
      else has_urls or (role = 'layer' and media_type ~* '^application/vnd[.](oci[.]image[.]layer|docker[.]image[.]rootfs)[.]') end)
$$;

-- Whether an index entry may go without a row. An attachment whose subject is missing is not stored, so an unknown
-- entry may pass: a client that asks for it is refused. One that the index gives away must be stored.
create function may_be_attachment(entry text, must_be_stored boolean) returns boolean language sql stable set search_path from current as $$
  select exists (select from attachments where digest = entry) or (not must_be_stored and not exists (
    select from manifests where digest = entry and is_plainly_runnable((read_body(body)).document)))
$$;

create trigger fixed before update on attachments for each row
  when ((old.repository, old.digest, old.subject, old.refers_to, old.media_type, old.body)
    is distinct from (new.repository, new.digest, new.subject, new.refers_to, new.media_type, new.body))
  execute function refuse_change('a body, its digest, its type and its subject');
create trigger fixed_config before update on attachments for each row
  when (old.config is not null and old.config is distinct from new.config) execute function refuse_change('a known config');
create trigger fixed before update on attachment_blobs for each row execute function refuse_change('a row');

create function check_attachment() returns trigger language plpgsql set search_path from current as $$
declare
  parsed record;
  name text := 'the attachment ' || new.digest;
begin
  perform require(has_digest(new.body, new.digest), format('the body of %s does not match that digest', name));
  select * into parsed from read_body(new.body);
  perform require(new.media_type = parsed.media_type and new.refers_to is not distinct from parsed.document #>> '{subject,digest}',
    format('%s is not of the type and subject that its body gives', name));
  perform require(exists (select from images where id = new.subject and repository = new.repository),
    format('%s is not in the repository of its subject', name));
  perform require(not is_plainly_runnable(parsed.document), format('%s has a file system or urls', name));
  perform require(new.config is null or case when parsed.is_index then new.config = ''
    else has_digest(new.config, parsed.document #>> '{config,digest}') end, format('the config of %s is not that of its body', name));
  perform require(not exists (
      select from descriptors_of(parsed.document) d
      where role <> 'entry' and not exists (select from attachment_blobs where digest = d.digest and attachment = new.id)),
    format('%s lacks a blob of its body', name));
  return null;
end $$;
create constraint trigger check_on_insert after insert on attachments deferrable initially deferred
  for each row execute function check_attachment();
-- A config puts an attachment into service.
create constraint trigger check_on_config after update on attachments deferrable initially deferred
  for each row when (old.config is null and new.config is not null) execute function check_attachment();

create function check_attachment_blobs() returns trigger language plpgsql set search_path from current as $$
begin
  perform require(not exists (
      select attachment, digest from added
      except
      select b.attachment, b.digest from attachments a cross join descriptors_of((read_body(a.body)).document) d
      join added b on b.attachment = a.id and b.digest = d.digest and b.size = coalesce(d.size, b.size)
      where a.id = any(array(select attachment from added)) and d.role <> 'entry'),
    'an attachment can have only the blobs of its body');
  return null;
end $$;
create trigger check_on_insert after insert on attachment_blobs referencing new table as added
  for each statement execute function check_attachment_blobs();
`;
