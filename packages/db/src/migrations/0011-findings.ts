/** What a finding and a package carry, and which findings no person has accepted. */
export const FINDINGS = `
-- These are null in the reports that are already stored, until their next scan.
alter table findings add type text, add source text, add purl text, add layer text, add status text, add cvss float8;
alter table packages add source text, add source_version text, add purl text, add layer text, add licences text[];

alter table reports
  -- A scan of its package list was shown to give the same findings as the scan of the image.
  add reproducible boolean not null default false,
  -- The date of the latest advisories on which a rescan found it unchanged.
  add renewed_for timestamptz;

alter table manifests
  -- New advisories have come, or it is in use again.
  add rescan_wanted boolean not null default false,
  -- When it was last known to be tagged, pulled or approved, and when a worker last looked.
  add used_at timestamptz,
  add use_checked_at timestamptz not null default '-infinity',
  add idle boolean not null default false;
create index manifests_to_rescan on manifests (id) where rescan_wanted;
create index manifests_by_use_check on manifests (use_checked_at) where state = 'approved';
create index manifests_idle on manifests (id) where idle;
drop index manifests_by_last_check;
create index manifests_by_last_check on manifests ((greatest(rechecked_at, scanned_at, created_at)))
  where state = 'approved' and not idle;

-- Findings that no person has accepted, although the report that the image was approved on has them.
create table unaccepted_findings (
  manifest bigint not null references manifests,
  -- A hash of what identifies the finding, since an image chooses its packages' names and an index entry has a size limit.
  finding text not null,
  primary key (manifest, finding)
);

-- Findings that got in only through an exception, ignore_unfixed or VEX. They excuse no successor.
create table overlooked_findings (
  manifest bigint not null references manifests,
  finding text not null,
  primary key (manifest, finding)
);

-- What a rule's latest approval of an image rests on.
create table approval_grounds (
  manifest bigint primary key references manifests,
  -- The digests that the rule compared it with.
  baselines text[] not null,
  -- The end of the person's approval that those go back to.
  ends_by timestamptz
);

create function accept_findings() returns trigger
language plpgsql security definer set search_path from current as $$
begin
  new.idle := false;
  if new.policy_rule is null then
    delete from unaccepted_findings where manifest = new.id;
    delete from overlooked_findings where manifest = new.id;
  end if;
  return new;
end $$;
create trigger accept_findings before update on manifests for each row
  when (new.state = 'approved' and new.decided_at is distinct from old.decided_at) execute function accept_findings();
revoke execute on function accept_findings from public;
`;
