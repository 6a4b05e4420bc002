import { APPROVALS } from './0022/approvals.ts';
import { EVIDENCE } from './0022/evidence.ts';
import { HOLDS } from './0022/holds.ts';
import { VOTES } from './0022/votes.ts';

const TABLES = `
-- A table cannot be altered while triggers are pending on it, as they may be after the migrations before this one.
set constraints all immediate;
set constraints all deferred;

-- The configuration's approval_rules. Only the owner writes them.
create table approval_rules (
  name text primary key,
  match text[] not null,
  -- The condition: some finding has one of these severities, there is a secret, and a finding is in KEV.
  severities text[] not null,
  secrets boolean not null,
  known_exploited boolean not null,
  reason boolean not null,
  -- In milliseconds.
  max_expiry bigint,
  groups text[] not null,
  reviewers integer not null
);

-- A person's yes to one report of one manifest. The next verdict counts it or removes it.
create table votes (
  manifest bigint not null references manifests,
  report bigint not null references reports on delete cascade,
  voter jsonb not null,
  actor text not null,
  reason text,
  -- The latest end of the approval that they agree to.
  expires_at timestamptz,
  -- The manifest's approval rests on it.
  counted boolean not null default false,
  created_at timestamptz not null default now()
);
create unique index on votes (manifest, counted, (voter ->> 'issuer'), (voter ->> 'subject'));
create index on votes (report);

-- A repository where an approved manifest turned up later, and is not served until its approval meets the rules there.
create table approval_holds (
  manifest bigint not null references manifests,
  repository bigint not null references repositories,
  primary key (manifest, repository)
);

alter table console_links add voter jsonb;
alter table console_sessions add voter jsonb;
alter table reports add imported boolean not null default false;
-- Its current report was imported, or written with a reviewer's own login.
alter table manifests add report_in_doubt boolean not null default false;
-- Only an import says that the repository has it, so its absence there proves nothing.
alter table images add imported boolean not null default false;
`;

/** Approval rules, which Postgres enforces since a reviewer may have a login and a configuration file of their own. */
export const APPROVAL_RULES: string = [TABLES, VOTES, EVIDENCE, APPROVALS, HOLDS].join('');
