/** What workers found when they verified signatures. Nothing here names a signer: readers match it to their own `signers`. */
export const SIGNATURES = `
-- A manifest or index in a repository. There are rows only once a worker has had signers.
create table signature_checks (
  image bigint primary key references images,
  due_at timestamptz not null default now(),
  -- Policy waits for the next look.
  wanted boolean not null default false,
  -- Of the last look: when it began, a hash of all that its worker trusted, and the fingerprints of those keys and that root.
  checked_at timestamptz,
  basis text,
  anchors text[] not null default '{}',
  -- Why it could not read everything, and how many looks in a row could not.
  problem text,
  failures integer not null default 0,
  -- The manifests under cosign's tags that were read in full, which need no second download.
  read_tags text[] not null default '{}',
  -- The evidence of trusted signatures that have since left the registry. Only warnings read it.
  deleted jsonb not null default '[]',
  -- When a change of its attestations last brought back a finding that VEX hid.
  unhidden_at timestamptz
);
create index on signature_checks (wanted desc, due_at);
create index on signature_checks (unhidden_at) where unhidden_at is not null;

-- A referrer, or a layer under one of cosign's tags. With neither evidence nor a fault, it is of no interest.
create table signatures (
  image bigint not null references signature_checks,
  source text not null check (source in ('referrers', 'sig', 'att')),
  id text not null,
  basis text not null,
  evidence jsonb,
  fault text,
  -- The OpenVEX document, if its signer was trusted for that.
  vex text,
  primary key (image, source, id)
);
create index on signatures (image) where vex is not null;
`;
