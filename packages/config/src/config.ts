import { homedir } from 'node:os';
import { isAbsolute, join } from 'node:path';
import type { Aliases } from '@hermes/core';
import { section, type ValueOf } from './schema/field.ts';
import { choice, duration, flag, path, text } from './schema/values.ts';
import { admission, inventory } from './sections/admission.ts';
import { api } from './sections/api.ts';
import { approvalRules, parseRulePattern } from './sections/approval-rules.ts';
import { reviewConsole } from './sections/console.ts';
import { db } from './sections/db.ts';
import { feeds, vex } from './sections/feeds.ts';
import { ledger } from './sections/ledger.ts';
import { limits } from './sections/limits.ts';
import { parsePattern, parseRepositoryPattern } from './sections/pattern.ts';
import { policy } from './sections/policy.ts';
import { aliasesOf, parseCacheUrl, parseDefaultRegistry, registries } from './sections/registries.ts';
import { scanner, trivy } from './sections/scanning.ts';
import { server } from './sections/server.ts';
import { refuseUnknownSigners, signers, sigstore } from './sections/signers.ts';
import { webhooks } from './sections/webhooks.ts';
import type { Env, Key } from './sources/origin.ts';

/** The one source of the `Config` type, the published schema, the variables and the manual's tables. */
export const root = section('The configuration of hermes.', {
  data_dir: path(
    'Holds the embedded database and the caches. Empty: `hermes` in the XDG data folder; for root, `/var/lib/hermes`.',
  ),
  allow_unlisted_registries: flag('Whether registries that are not in `registries` may be used.', true),
  cache_url: text('Where `approve --cache` copies images: `host[:port][/prefix]`.'),
  vex,
  server,
  db,
  trivy,
  scanner,
  feeds,
  registries,
  log: section('The log of the services.', {
    format: choice('The form of a line.', ['json', 'journald', 'text'], 'json'),
    level: choice('The least that is logged.', ['debug', 'info', 'warn', 'error'], 'info'),
  }),
  events: section('The record of events.', {
    retention: duration('How long pull events are kept. Verdicts are kept for ever.', '90d', { min: 1 }),
  }),
  ledger,
  limits,
  signers,
  sigstore,
  policy,
  approval_rules: approvalRules,
  webhooks,
  console: reviewConsole,
  api,
  admission,
  inventory,
});

/** Every default is filled in. Durations are in milliseconds, sizes in bytes, and paths are absolute. */
export interface Config extends ValueOf<typeof root> {
  readonly aliases: Aliases;
  /** The file that was read. */
  readonly file: string | null;
}

/** Reads values that passed the schema, and settles what one section takes from another. */
export function readConfig(key: Key, file: string | null): Config {
  const values = root.read(key.given, key);
  const { server, trivy } = values;
  const aliases = aliasesOf(values.registries);
  const data_dir = values.data_dir || defaultDataDir(key.draft.env);
  const default_registry = key
    .at('server', 'default_registry')
    .attempt(() => parseDefaultRegistry(server.default_registry, values.registries));
  const blob_cache = { ...server.blob_cache, dir: server.blob_cache.dir || join(data_dir, 'blobs') };
  return {
    ...values,
    aliases,
    file,
    data_dir,
    cache_url: key.at('cache_url').attempt(() => parseCacheUrl(values.cache_url, aliases)),
    server: { ...server, default_registry, blob_cache },
    trivy: { ...trivy, cache_dir: trivy.cache_dir || join(data_dir, 'trivy') },
    console: {
      ...values.console,
      pipelines: values.console.pipelines.map((pipeline, index) => ({
        ...pipeline,
        match: pipeline.match.map((pattern, at) =>
          key.at('console', 'pipelines', index, 'match', at).attempt(() => parseRepositoryPattern(pattern, aliases)),
        ),
      })),
    },
    policy: readPolicy(values.policy, { aliases, signers: values.signers }, key),
    approval_rules:
      values.approval_rules?.map((rule, index) => ({
        ...rule,
        match: rule.match.map((pattern, at) =>
          key.at('approval_rules', index, 'match', at).attempt(() => parseRulePattern(pattern, aliases)),
        ),
      })) ?? null,
  };
}

/** Settles what the rules take from other sections. */
export function readPolicy(
  rules: Config['policy'],
  { aliases, signers }: Pick<Config, 'aliases' | 'signers'>,
  top: Key,
): Config['policy'] {
  refuseUnknownSigners(rules, signers, top.at('policy'));
  return rules.map((rule, index) => ({
    ...rule,
    match: rule.match.map((pattern, at) =>
      top.at('policy', index, 'match', at).attempt(() => parsePattern(pattern, aliases)),
    ),
  }));
}

function defaultDataDir({ XDG_DATA_HOME = '', HOME }: Env): string {
  if (process.getuid?.() === 0) return '/var/lib/hermes';
  return join(isAbsolute(XDG_DATA_HOME) ? XDG_DATA_HOME : join(HOME || homedir(), '.local', 'share'), 'hermes');
}
