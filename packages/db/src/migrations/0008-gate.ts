/** What the gate knows of attachments, of cached images that were public, and of where approvals were given. */
export const GATE = `
-- The config that was judged with it, and empty for an index. Null while its blobs are unchecked: it is then not served.
alter table attachments add config bytea;

alter table images
  -- Anyone could read it here when a person had it copied to the cache.
  add public_when_cached boolean not null default false,
  -- Its registry refuses everyone, and it is served as public because of that copy.
  add orphaned boolean not null default false;

-- A person or a rule gave an approval under its name. Adoption does not count.
alter table repositories add approval_given boolean not null default false;

-- The digest of its list of diff ids, which every repacking of the same files shares. Null if it has none, or they are not known.
alter table manifests add rootfs text;
`;
