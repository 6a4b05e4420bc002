import { join } from 'node:path';
import { formatDuration, HermesError, messageOf } from '@hermes/core';
import { withScratch } from '../layout/index.ts';
import { downloadJob, probeJob } from './commands.ts';
import { type DatabaseState, install, isWholeSqlite, readState } from './database-folder.ts';
import { TrivyUnavailableError } from './errors.ts';
import type { Execute } from './execute.ts';
import { isOn, type Option } from './options.ts';
import { watchProgress } from './progress.ts';
import type { DatabaseFolder, TrivyConfig } from './runner.ts';

const HOUR = 3_600_000;
const FIRST_RETRY = 5000;
const LONGEST_RETRY = 10 * 60_000;

// `rest` is how long a download is kept even if it was already due when it came, as trivy does it.
const KINDS = {
  vulnerability: { name: 'db', file: 'trivy.db', rest: HOUR },
  Java: { name: 'java-db', file: 'trivy-java.db', rest: 24 * HOUR },
} as const;

/** What both databases are downloaded with. */
export interface Downloader {
  readonly config: TrivyConfig;
  readonly options: readonly Option[];
  readonly execute: Execute;
  readonly onProgress: ((text: string) => void) | undefined;
}

/** One of trivy's two databases, in `trivy.cache_dir`. */
export class Database {
  readonly folder: DatabaseFolder;
  readonly #kind: keyof typeof KINDS;
  readonly #downloader: Downloader;
  /** The setting that turns its updates off, if one does. */
  readonly #offBy: string | null;
  #running: Promise<string | null> | null = null;
  #progress: string | null = null;
  #failure: { readonly at: number; readonly count: number; readonly cause: string } | null = null;

  constructor(kind: keyof typeof KINDS, downloader: Downloader) {
    const { name, file } = KINDS[kind];
    const { config, options } = downloader;
    const skip = `skip-${name}-update`;
    this.#kind = kind;
    this.#downloader = downloader;
    this.folder = { name, file, path: join(config.trivy.cache_dir, name) };
    this.#offBy = config.trivy.update_db ? (isOn(options, skip) ? `--${skip}` : null) : 'trivy.update_db';
  }

  /** Null if it is missing. */
  state(): Promise<DatabaseState | null> {
    return this.#stateOf(this.folder);
  }

  /** Whether `update` would download it now. */
  async needsUpdate(): Promise<boolean> {
    if (this.#offBy !== null) return false;
    const state = await this.state();
    if (state !== null && !this.#isDue(state)) return false;
    // While scans can go on without it, an unreachable source is not asked before each of them.
    if (this.#failure === null || (state === null && this.#kind === 'vulnerability')) return true;
    const pause =
      state === null ? Math.min(FIRST_RETRY * 1.5 ** (this.#failure.count - 1), LONGEST_RETRY) : LONGEST_RETRY;
    return Date.now() - this.#failure.at >= pause;
  }

  /** Downloads it if it is missing or due. Gives the cause if that was tried and failed; the old files then stay. */
  update(signal?: AbortSignal): Promise<string | null> {
    this.#running ??= this.#updateIfDue(signal).finally(() => {
      this.#running = null;
      this.#progress = null;
    });
    return this.#running;
  }

  /** Why there is none, and what to do. */
  absence(): string {
    return `there is no ${this.#kind} database in ${this.folder.path}: ${this.#advice()}`;
  }

  #advice(): string {
    const { name, file } = this.folder;
    if (this.#offBy !== null) return `updates are off (${this.#offBy}), so put a whole ${file} and metadata.json there`;
    if (this.#progress !== null) return `it is being downloaded (${this.#progress})`;
    if (this.#failure === null) return 'it has not been downloaded yet';
    return `the download failed; --${name}-repository in trivy.args names a mirror. ${this.#failure.cause}`;
  }

  /** A damaged Java database counts as none: trivy would drop each jar that it fails to look up, and still succeed. */
  async #stateOf(folder: DatabaseFolder): Promise<DatabaseState | null> {
    const isUsable = this.#kind === 'vulnerability' || (await isWholeSqlite(join(folder.path, folder.file)));
    return isUsable ? readState(folder) : null;
  }

  async #updateIfDue(signal: AbortSignal | undefined): Promise<string | null> {
    if (!(await this.needsUpdate())) return null;
    const { config, onProgress } = this.#downloader;
    const start = Date.now();
    onProgress?.(`Downloading the ${this.#kind} database`);
    try {
      await withScratch(config.trivy.cache_dir, (scratch) => this.#download(scratch, signal));
      this.#failure = null;
      const took = formatDuration(Math.ceil((Date.now() - start) / 1000) * 1000);
      onProgress?.(`Downloaded the ${this.#kind} database in ${took}`);
      return null;
    } catch (error) {
      if (signal?.aborted) return null;
      this.#failure = { at: Date.now(), count: (this.#failure?.count ?? 0) + 1, cause: messageOf(error) };
      return `the ${this.#kind} database was not updated: ${messageOf(error)}`;
    }
  }

  #isDue({ nextUpdate, downloadedAt }: DatabaseState): boolean {
    return Date.now() >= Math.max(Number(nextUpdate), Number(downloadedAt) + KINDS[this.#kind].rest);
  }

  /** trivy deletes a database before it unpacks the next, and never opens what it downloaded. So it works aside. */
  async #download(scratch: string, signal: AbortSignal | undefined): Promise<void> {
    const { config, options, execute, onProgress } = this.#downloader;
    const staged = { ...this.folder, path: join(scratch, this.folder.name) };
    const onLog = watchProgress((progress) => {
      this.#progress = progress;
      onProgress?.(`Downloading the ${this.#kind} database: ${progress}`);
    });
    await execute({ ...(await downloadJob(staged, options, config)), onLog }, signal);
    if ((await this.#stateOf(staged)) === null) {
      throw new HermesError(`the download lacks a whole ${staged.file} or metadata.json`);
    }
    if (this.#kind === 'vulnerability') await execute(probeJob(staged), signal);
    // Another process may have finished first.
    const current = await this.state();
    if (current === null || this.#isDue(current)) await install(staged, this.folder);
  }
}

/** The databases for a scan. The vulnerability database is downloaded if it is missing; a stale one is used as it is. */
export async function databasesForScan(vulnerabilities: Database, java?: Database): Promise<DatabaseFolder[]> {
  if ((await vulnerabilities.state()) === null) await vulnerabilities.update();
  if ((await vulnerabilities.state()) === null) throw new TrivyUnavailableError(vulnerabilities.absence());
  return java !== undefined && (await java.state()) !== null
    ? [vulnerabilities.folder, java.folder]
    : [vulnerabilities.folder];
}
