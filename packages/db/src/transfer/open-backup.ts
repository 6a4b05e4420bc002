import { constants } from 'node:fs';
import { open } from 'node:fs/promises';
import { HermesError, messageOf } from '@hermes/core';
import { MIGRATION_NAMES, type MigrationName, missingMigrations } from '../migrations/names.ts';
import type { BackupSummary } from './backup.ts';
import { decodeBackup, type Header, looksLikeBackup, type Part } from './backup-file.ts';

/** A file that was read to its end, and is a whole backup that this hermes can restore. */
export interface Backup extends BackupSummary, AsyncDisposable {
  readonly path: string;
  /** Its latest migration. */
  readonly version: MigrationName;
  /** Reads it again, and checks it again. */
  parts(): AsyncGenerator<Part>;
}

export async function openBackup(path: string, signal?: AbortSignal): Promise<Backup> {
  await using closing = new AsyncDisposableStack();
  // Opening a pipe would wait for its writer.
  const opening = open(path, constants.O_RDONLY | constants.O_NONBLOCK);
  const file = closing.use(
    await opening.catch((cause) => Promise.reject(new HermesError(`Cannot read ${path}: ${messageOf(cause)}`))),
  );
  if (!(await file.stat()).isFile()) throw new HermesError(`${path} is not a file`);
  if (!(await looksLikeBackup(file))) {
    throw new HermesError(`${path} was not written by "hermes db backup", or is damaged at its start`);
  }
  const first = decodeBackup(file, path);
  const header = (await first.next().finally(() => first.return(null))).value as Header;
  missingMigrations(header.migrations, path);
  const version = MIGRATION_NAMES[header.migrations.length - 1];
  if (version === undefined || !header.migrations.every((name, index) => name === MIGRATION_NAMES[index])) {
    throw new HermesError(`${path} has a list of migrations that no release of hermes had`);
  }

  async function* parts(): AsyncGenerator<Part> {
    for await (const part of decodeBackup(file, path)) {
      signal?.throwIfAborted();
      if (Array.isArray(part) || 'table' in part) yield part;
      else if (JSON.stringify(part) !== JSON.stringify(header)) throw new HermesError(`${path} changed as it was read`);
    }
  }
  const rows: Record<string, number> = {};
  let table = '';
  for await (const part of parts()) {
    if (!Array.isArray(part)) table = part.table;
    rows[table] = (rows[table] ?? 0) + (Array.isArray(part) ? part.length : 0);
  }
  const kept = closing.move();
  return { path, header, version, rows, parts, [Symbol.asyncDispose]: () => kept.disposeAsync() };
}
