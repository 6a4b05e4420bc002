import { join } from 'node:path';
import { HermesError, type JsonObject, messageOf, objectOf, printable, type ReportFormat, textOf } from '@hermes/core';
import { readOrigin } from '../layout/files.ts';
import { sweepScratch } from '../layout/index.ts';
import { abortable } from './abortable.ts';
import { type Analysis, type Seed, withAnalyses } from './analyses.ts';
import { readBucketNames } from './buckets.ts';
import { chooseRunner } from './choose-runner.ts';
import { convertJob, imageJob, sbomJob, VERSION_JOB } from './commands.ts';
import { Database, databasesForScan } from './databases.ts';
import { JavaDatabaseError, StaleAnalysisError, TrivyUnavailableError } from './errors.ts';
import { executeWith } from './execute.ts';
import { matchWith } from './match.ts';
import { parseOptions } from './options.ts';
import { leniently, nameReport, versionIn } from './report.ts';
import type { DatabaseFolder, Environment, TrivyConfig } from './runner.ts';
import { readSettings, type Settings } from './settings.ts';
import { executeWatched } from './watch.ts';

interface Cancellable {
  readonly signal?: AbortSignal;
}

interface Scanning extends Cancellable {
  /** Fail if trivy passes over a file for a fault of the machine. That takes its debug log, which slows it. */
  readonly isWatched?: boolean;
}

interface Updating extends Cancellable {
  readonly warn?: (message: string) => void;
}

export interface OpenOptions {
  /** A line at the start and the end of each download of a database, and a few in between. */
  readonly onProgress?: ((text: string) => void) | undefined;
  /** The caller runs `updateJavaDatabase`, and no scan waits for it. Otherwise the first scan that meets a jar does. */
  readonly updatesJava?: boolean;
}

/** Any method throws `TrivyUnavailableError` when the fault is with the set-up, and its signal's reason on an abort. */
export interface Trivy {
  readonly runner: 'docker' | 'binary';
  /**
   * The JSON report, with packages, vulnerabilities and secrets, for a layout from `writeLayout`.
   * Throws `JavaDatabaseError` for an image with a jar while there is no Java database.
   */
  scanImage(layoutDirectory: string, imageName: string, options?: Scanning): Promise<Buffer>;
  /**
   * The same, where `seeds` stand in for some layers, whose files may be missing. It also gives the analyses that trivy
   * made of the others. Throws `StaleAnalysisError` if trivy has changed since the seeds were made.
   */
  scanLayers(
    layoutDirectory: string,
    imageName: string,
    seeds: readonly Seed[],
    options?: Scanning,
  ): Promise<{ report: Buffer; added: Analysis[] }>;
  settings(): Promise<Settings>;
  /** The report on packages that are given as trivy's own analysis would list them. */
  match(contents: JsonObject, signal: AbortSignal): Promise<JsonObject>;
  /** A stored report's packages against the current database. It has no secrets, and may find more than a scan would. */
  scanPackages(report: Buffer, options?: Cancellable): Promise<Buffer>;
  /** `template` is a template's text, and wins over one in `trivy.convert_args`. A table comes free of control codes. */
  convert(
    report: Buffer,
    format: ReportFormat,
    options?: Cancellable & { readonly template?: string },
  ): Promise<Buffer>;
  /** trivy's version, and the date of the vulnerability database. Only the first call runs trivy. */
  database(): Promise<{ readonly version: string; readonly updatedAt: Date | null }>;
  /** What the vulnerability database has advisories for, in its own words, such as "alpine 3.22". */
  advisorySources(): Promise<ReadonlySet<string>>;
  /** Cheap when nothing is due. Throws only if it leaves no vulnerability database; other failures go to `warn`. */
  updateDatabase(options?: Updating): Promise<void>;
  /** The same for the Java database, of which every failure goes to `warn`. */
  updateJavaDatabase(options?: Updating): Promise<void>;
  /** Why there is no Java database, or null if there is one. */
  javaDatabaseAbsence(): Promise<string | null>;
  /** Removes the containers and folders of dead workers, and the engine's copies of old databases. */
  sweep(): Promise<void>;
}

export async function openTrivy(
  config: TrivyConfig,
  env: Environment = process.env,
  { onProgress, updatesJava = false }: OpenOptions = {},
): Promise<Trivy> {
  const scanOptions = parseOptions(config.trivy.args, 'trivy.args');
  const convertOptions = parseOptions(config.trivy.convert_args, 'trivy.convert_args');
  const runner = await chooseRunner(config, env);
  const execute = executeWith(runner, config);
  const downloader = { config, options: scanOptions, execute, onProgress };
  const vulnerabilities = new Database('vulnerability', downloader);
  const java = new Database('Java', downloader);
  const match = matchWith(execute, config, scanOptions);
  let version: Promise<string> | null = null;

  async function scanLayout(
    directory: string,
    analyses: DatabaseFolder | undefined,
    options: Scanning,
    hasJar = false,
  ): Promise<Buffer> {
    const { signal, isWatched } = options;
    // trivy stops at a jar if it has no Java database. So only an image that needs it waits for its update.
    const withJava = hasJar || updatesJava || !(await java.needsUpdate());
    const databases = await abortable(databasesForScan(vulnerabilities, withJava ? java : undefined), signal);
    try {
      const job = await imageJob(directory, databases, scanOptions, analyses);
      return await (isWatched ? executeWatched(execute, job, signal) : execute(job, signal));
    } catch (error) {
      if (!(error instanceof JavaDatabaseError)) throw error;
      if (databases.includes(java.folder)) throw new HermesError(error.message);
      const failure = updatesJava ? null : await abortable(java.update(signal), signal);
      if ((await java.state()) === null) {
        throw new JavaDatabaseError(`the image holds Java archives, and ${java.absence()}`);
      }
      if (failure !== null) onProgress?.(failure);
      return scanLayout(directory, analyses, options, true);
    }
  }

  /** A Java database that is overwritten under trivy makes it drop jars, and still succeed. So that scan is done again. */
  async function onOneJavaDatabase<Result>(scan: () => Promise<Result>): Promise<Result> {
    const before = await java.state();
    const result = await scan();
    return before === null || before.key === (await java.state())?.key ? result : onOneJavaDatabase(scan);
  }

  async function readVersion(): Promise<string> {
    try {
      const printed = textOf(leniently(await execute(VERSION_JOB)).Version);
      if (printed === null) throw new TrivyUnavailableError('trivy did not print its version');
      return printed;
    } catch (error) {
      version = null;
      throw error;
    }
  }

  function knownVersion(): Promise<string> {
    version ??= readVersion();
    return version;
  }

  /** An upgrade can replace trivy under a running worker. Its version is then read again. */
  async function isKnownVersion(reported: string | null): Promise<boolean> {
    if (reported === null || reported === (await knownVersion())) return true;
    version = null;
    return false;
  }

  return {
    runner: runner.kind,

    async scanImage(directory, imageName, options = {}) {
      const origin = await readOrigin(directory);
      return nameReport(await onOneJavaDatabase(() => scanLayout(directory, undefined, options)), imageName, origin);
    },

    async scanLayers(directory, imageName, seeds, options = {}) {
      const origin = await readOrigin(directory);
      const scan = (cache: DatabaseFolder): Promise<Buffer> => scanLayout(directory, cache, options);
      const { result, added } = await onOneJavaDatabase(() => withAnalyses(config, seeds, scan)).catch(
        (error: unknown) => {
          // It looked a layer up by another key, and then for a file that was left out.
          if (seeds.length === 0 || !messageOf(error).includes('unable to get uncompressed layer')) throw error;
          version = null;
          throw new StaleAnalysisError(messageOf(error));
        },
      );
      const report = nameReport(result, imageName, origin);
      const isSame = await isKnownVersion(versionIn(result));
      if (!isSame && seeds.length > 0) throw new StaleAnalysisError('trivy was replaced during the scan');
      return { report, added: isSame ? added : [] };
    },

    settings: async () => readSettings(await knownVersion(), scanOptions, await java.state()),

    async match(contents, signal) {
      const report = await match(contents, await abortable(databasesForScan(vulnerabilities), signal), signal);
      if (await isKnownVersion(textOf(objectOf(report.Trivy).Version))) return report;
      throw new StaleAnalysisError('trivy was replaced');
    },

    async scanPackages(report, { signal } = {}) {
      const databases = await abortable(databasesForScan(vulnerabilities), signal);
      const sbom = await execute(await convertJob(report, 'cyclonedx', []), signal);
      const output = await execute(await sbomJob(sbom, databases, scanOptions), signal);
      return nameReport(output, textOf(leniently(report).ArtifactName) ?? 'image', null);
    },

    async convert(report, format, { template, signal } = {}) {
      const output = await execute(await convertJob(report, format, convertOptions, template), signal);
      return format === 'table' ? Buffer.from(printable(output.toString())) : output;
    },

    async database() {
      return { version: await knownVersion(), updatedAt: (await vulnerabilities.state())?.updatedAt ?? null };
    },

    async advisorySources() {
      await databasesForScan(vulnerabilities);
      return readBucketNames(join(vulnerabilities.folder.path, vulnerabilities.folder.file));
    },

    async updateDatabase({ warn, signal } = {}) {
      const failure = await vulnerabilities.update(signal);
      signal?.throwIfAborted();
      if ((await vulnerabilities.state()) === null) throw new TrivyUnavailableError(vulnerabilities.absence());
      if (failure !== null) warn?.(failure);
    },

    async updateJavaDatabase({ warn, signal } = {}) {
      const failure = await java.update(signal);
      signal?.throwIfAborted();
      if (failure !== null) warn?.(failure);
    },

    javaDatabaseAbsence: async () => ((await java.state()) === null ? java.absence() : null),

    async sweep() {
      await sweepScratch(config.trivy.cache_dir);
      await runner.sweep([vulnerabilities.folder, java.folder]);
    },
  };
}
