/** Who counts as a person, and how their vote is taken. */
export const VOTES = `
-- Whether this login is believed when it says who a person is. The console's and the owner's are, and are known by this right.
-- It does not go by current_user, which is the owner inside a function that runs with the owner's rights.
create function may_vouch() returns boolean language sql stable set search_path from current as $$
  select has_column_privilege(coalesce(nullif(current_setting('role'), 'none'), session_user::text), 'votes', 'voter', 'update')
$$;

-- Who a claim counts as. Any other login counts as itself, unless it is the one that reviewers share.
create function voter_for(claimed jsonb) returns jsonb language sql stable set search_path from current as $$
  select case when may_vouch() then nullif(claimed, 'null')
    when session_user <> 'hermes_reviewer' and has_column_privilege('images', 'approved_here', 'update')
    then jsonb_build_object('issuer', 'postgres', 'subject', session_user, 'groups', '[]'::jsonb) end
$$;

-- A reviewer's login can write sign-ins and tokens, but so signs in nobody but itself.
create function stamp_voter() returns trigger language plpgsql set search_path from current as $$
begin
  new.voter := voter_for(new.voter);
  return new;
end $$;
create trigger stamp_voter before insert or update on console_links for each row execute function stamp_voter();
create trigger stamp_voter before insert or update on console_sessions for each row execute function stamp_voter();
create trigger stamp_voter before insert on api_tokens for each row execute function stamp_voter();

-- Whether a voter is in one of the groups, if there are any. A database login must still be a reviewer's.
create function is_among(voter jsonb, groups text[]) returns boolean language sql stable set search_path from current as $$
  select case when voter ->> 'issuer' = 'postgres' then exists (
      select from pg_roles login where login.rolname = voter ->> 'subject' and login.rolcanlogin
        and has_column_privilege(login.oid, 'images', 'approved_here', 'update')
        and (groups = '{}' or exists (
          select from pg_roles named where named.rolname = any(groups) and pg_has_role(login.oid, named.oid, 'member'))))
    else voter ->> 'subject' is not null and (groups = '{}' or voter -> 'groups' ?| groups) is true end
$$;

-- The votes that the next approval can count.
create view open_votes as
  select manifest, report, voter, actor, reason, expires_at, created_at from votes
  where not counted and created_at > now() - interval '7 days' and coalesce(expires_at > now(), true);

-- Takes a vote on the manifest's current report, in place of that person's earlier one, and records it.
create function cast_vote(image_id bigint, claimed jsonb, event_source text, actor_name text, why text, ends timestamptz, more jsonb)
returns void language plpgsql security definer set search_path from current as $$
declare
  who jsonb := voter_for(claimed);
  m manifests;
  place places;
begin
  perform lock_review();
  select * into m from manifests where id = (select manifest from images where id = image_id);
  select * into place from places where id = (select repository from images where id = image_id);
  perform require(is_among(who, '{}'), 'a vote needs an authenticated identity');
  perform require(m.state in ('scanned', 'rescinded', 'approved') and m.scan_report is not null, 'a vote needs a report that awaits a verdict');
  delete from votes where manifest = m.id and not counted and voter - 'groups' = who - 'groups';
  insert into votes (manifest, report, voter, actor, reason, expires_at) values (m.id, m.scan_report, who, actor_name, why, ends);
  insert into events (image_id, source, event_type, actor, details) values (image_id, event_source, 'vote', actor_name,
    more || jsonb_build_object('registry', place.registry, 'repository', place.repository, 'digest', m.digest,
      'report', m.scan_report, 'reason', why, 'actor_issuer', who -> 'issuer', 'actor_subject', who -> 'subject'));
end $$;

-- A vote is on an image as it stood. An approval keeps those that it counted, through later scans.
create function end_votes() returns trigger language plpgsql security definer set search_path from current as $$
begin
  delete from votes where manifest = new.id and (not counted or new.state <> 'approved');
  return null;
end $$;
create trigger end_votes after update on manifests for each row
  when ((old.state <> new.state and new.state <> 'approved') or old.scan_report is distinct from new.scan_report
    or (new.flagged_at is not null and new.flagged_at is distinct from old.flagged_at))
  execute function end_votes();

-- A token may be revoked because it leaked, or to give its holder another. Logging out takes no vote back.
create function end_token_votes() returns trigger language plpgsql security definer set search_path from current as $$
begin
  delete from votes where not counted and actor = 'token:' || new.name;
  return null;
end $$;
create trigger end_votes after update on api_tokens for each row
  when (old.revoked_at is null and new.revoked_at is not null and not new.personal) execute function end_token_votes();

-- An imported withdrawal ends the votes too, when it finds no approval to end.
create function end_withdrawn_votes() returns trigger language plpgsql security definer set search_path from current as $$
begin
  delete from votes where not counted and manifest = (select id from manifests where digest = new.details ->> 'digest');
  return null;
end $$;
create trigger end_votes after insert on events for each row
  when (new.event_type = 'import' and new.details ->> 'state' in ('rejected', 'rescinded')) execute function end_withdrawn_votes();

create function guard_rule_event() returns trigger language plpgsql set search_path from current as $$
begin
  if not has_table_privilege('approval_rules', 'insert') then perform deny(format('record a %s event', new.event_type)); end if;
  return new;
end $$;
create trigger guard_rule_event before insert on events for each row
  when (new.event_type in ('vote', 'approval_rules')) execute function guard_rule_event();
-- The vote that completes an approval is posted as that approval.
create trigger post_rule_event after insert on events for each row
  when (new.event_type = 'approval_rules' or (new.event_type = 'vote' and new.details -> 'missing' is distinct from '0'))
  execute function post_event();

revoke execute on function cast_vote, end_votes, end_token_votes, end_withdrawn_votes from public;
`;
