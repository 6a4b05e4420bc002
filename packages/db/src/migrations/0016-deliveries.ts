/** The pace of webhooks, and the subject of a console session. */
export const DELIVERIES = `
-- Shared by all workers. A receiver is a hash of a webhook's URL.
create table webhook_receivers (
  receiver text primary key,
  -- Nothing is posted before this: the receiver sent Retry-After, or takes only so many messages a second.
  paused_until timestamptz not null default '-infinity',
  -- A post is under way. The time frees the receiver if that worker dies.
  busy_until timestamptz not null default '-infinity'
);

-- The provider's own id for the person. Null for a sign-in by link, and for one that is older than this column.
alter table console_sessions add column subject text;
`;
