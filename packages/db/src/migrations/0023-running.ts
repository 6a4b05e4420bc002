/** What runs in Kubernetes clusters, as their watchers last saw it. Gateways never read these tables. */
export const RUNNING = `
create table clusters (
  name text primary key,
  -- Its watcher's claim. Each write replaces it, so a watcher notices a successor, and also a restored backup.
  lease uuid,
  leased_until timestamptz not null default now(),
  -- When its pods were last known to be as stored. Null until they have been listed.
  synced_at timestamptz,
  error text
);

-- A container or an image volume of a pod that has not ended.
create table running_containers (
  cluster text not null references clusters on delete cascade,
  pod text not null,
  -- A volume's name begins with "volume/".
  container text not null,
  namespace text not null,
  workload_kind text not null,
  workload text not null,
  -- Of its node, if that is known.
  os text,
  arch text,
  -- As the pod's spec has it, and then in parts, which are null if it is no valid name.
  image text not null,
  registry text,
  repository text,
  tag text,
  named_digest text,
  started boolean not null,
  -- What the node says that it runs: an index, a manifest or a config. Until it says, the digest that is named.
  digest text,
  -- The node gave that digest with no repository, as it does a config's.
  is_image_id boolean not null,
  primary key (cluster, pod, container)
);
create index on running_containers (digest, os, arch) include (started);
`;
