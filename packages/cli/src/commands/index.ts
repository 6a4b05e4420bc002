import type { Command } from '@oclif/core';

/** Every command, loaded only when it runs. A colon in an id is typed as a space. */
export const COMMANDS: Readonly<Record<string, () => Promise<{ default: Command.Class }>>> = {
  approve: () => import('./approve.ts'),
  'audit:verify': () => import('./audit/verify.ts'),
  check: () => import('./check.ts'),
  completion: () => import('./completion.ts'),
  config: () => import('./config.ts'),
  console: () => import('./console.ts'),
  'db:backup': () => import('./db/backup.ts'),
  'db:copy': () => import('./db/copy.ts'),
  'db:migrate': () => import('./db/migrate.ts'),
  'db:restore': () => import('./db/restore.ts'),
  'db:roles': () => import('./db/roles.ts'),
  diff: () => import('./diff.ts'),
  doctor: () => import('./doctor.ts'),
  events: () => import('./events.ts'),
  find: () => import('./find.ts'),
  health: () => import('./health.ts'),
  list: () => import('./list.ts'),
  login: () => import('./login.ts'),
  logout: () => import('./logout.ts'),
  'mirror-config': () => import('./mirror-config.ts'),
  'policy:test': () => import('./policy/test.ts'),
  pulls: () => import('./pulls.ts'),
  registries: () => import('./registries.ts'),
  'registries:forget': () => import('./registries/forget.ts'),
  reject: () => import('./reject.ts'),
  report: () => import('./report.ts'),
  rescan: () => import('./rescan.ts'),
  rescind: () => import('./rescind.ts'),
  review: () => import('./review.ts'),
  scan: () => import('./scan.ts'),
  serve: () => import('./serve.ts'),
  'token:create': () => import('./token/create.ts'),
  'token:list': () => import('./token/list.ts'),
  'token:revoke': () => import('./token/revoke.ts'),
  view: () => import('./view.ts'),
  whoami: () => import('./whoami.ts'),
};

/** What the help says of each first word that several commands share. */
export const TOPICS: Readonly<Record<string, { description: string }>> = {
  audit: { description: 'Check the record for tampering.' },
  db: { description: 'Back up, restore, migrate or copy the database, and make its roles.' },
  policy: { description: 'Try the policy out.' },
  token: { description: 'Make, list and revoke tokens for the API.' },
};
