import { HermesError } from '@hermes/core';

/** In order. A released migration is never edited. Kept apart from their text, which most commands never need. */
export const MIGRATION_NAMES = [
  '0001-images',
  '0002-reports',
  '0003-events',
  '0004-gateway',
  '0005-console',
  '0006-upkeep',
  '0007-roles',
  '0008-gate',
  '0009-integrity',
  '0010-trust',
  '0011-findings',
  '0012-exploits',
  '0013-search',
  '0014-entries',
  '0015-quotas',
  '0016-deliveries',
  '0017-scan-cache',
  '0018-changes',
  '0019-pulls',
  '0020-tokens',
  '0021-requests',
  '0022-approval-rules',
  '0023-running',
  '0024-signatures',
  '0025-checkpoints',
] as const;
export type MigrationName = (typeof MIGRATION_NAMES)[number];

/** The migrations that a database lacks. One that has more than this program knows is refused. */
export function missingMigrations(applied: readonly string[], description: string): MigrationName[] {
  const unknown = applied.find((name) => !MIGRATION_NAMES.some((known) => known === name));
  if (unknown !== undefined) {
    throw new HermesError(`${description} is newer than this hermes (it has migration ${unknown}); upgrade hermes`);
  }
  return MIGRATION_NAMES.filter((name) => !applied.includes(name));
}
