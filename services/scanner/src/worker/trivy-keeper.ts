import type { Config, Logger } from '@hermes/config';
import { messageOf } from '@hermes/core';
import type { WorkerStatus } from '@hermes/db';
import { openTrivy, type Trivy, TrivyUnavailableError } from '../trivy/index.ts';
import { Alarm } from './alarm.ts';

const CHECK_INTERVAL = 30_000;
const JAVA_CHECK_INTERVAL = 5000;
const FIRST_RETRY = 1000;

type Status = Omit<WorkerStatus, 'id' | 'host'>;
const UNKNOWN: Status = { runner: null, problem: null, trivyVersion: null, databaseUpdatedAt: null };

/** Finds trivy, keeps its databases current, and goes on looking for as long as either is missing. */
export class TrivyKeeper {
  status: Status = UNKNOWN;
  readonly #config: Config;
  readonly #logger: Logger;
  readonly #alarm = new Alarm();
  readonly #javaAlarm = new Alarm();
  #trivy: Trivy | null = null;
  #retry = FIRST_RETRY;
  #lastProblem: string | null = null;
  #failsInScans = false;
  #onChange: () => void = () => {};

  constructor(config: Config, logger: Logger) {
    this.#config = config;
    this.#logger = logger;
  }

  get ready(): boolean {
    return this.#trivy !== null;
  }

  async run(stopping: AbortSignal, onChange: () => void): Promise<void> {
    this.#onChange = onChange;
    await Promise.all([this.#keepReady(stopping), this.#keepJavaDatabase(stopping)]);
  }

  async hasJavaDatabase(): Promise<boolean> {
    return (await this.#trivy?.javaDatabaseAbsence()) === null;
  }

  /** A fault in trivy's set-up takes this worker off scanning until a check passes again. */
  async use<Result>(work: (trivy: Trivy) => Promise<Result>): Promise<Result> {
    if (this.#trivy === null) throw new TrivyUnavailableError(this.status.problem ?? 'trivy is not ready');
    try {
      return await work(this.#trivy);
    } catch (error) {
      if (error instanceof TrivyUnavailableError && this.ready) {
        this.#failsInScans = true;
        this.#lose(error);
        this.#alarm.ring();
      }
      throw error;
    }
  }

  /** Some faults show only in a scan, so only a scan proves that one is over. */
  noteScan(): void {
    this.#retry = FIRST_RETRY;
    this.#lastProblem = null;
    this.#failsInScans = false;
  }

  /** The date of the advisories on disk, which another process may have replaced since the last check. */
  async advisories(): Promise<Date | null> {
    const updatedAt = (await this.#trivy?.database())?.updatedAt ?? null;
    if (updatedAt !== null && Number(updatedAt) !== Number(this.status.databaseUpdatedAt)) this.#alarm.ring();
    return updatedAt;
  }

  async sweep(): Promise<void> {
    await this.#trivy?.sweep();
  }

  async #keepReady(stopping: AbortSignal): Promise<void> {
    while (!stopping.aborted) {
      await this.#check(stopping).catch((error: unknown) => stopping.aborted || this.#lose(error));
      if (this.ready) await this.#alarm.sleep(CHECK_INTERVAL, stopping);
      if (this.ready) continue;
      await new Alarm().sleep(this.#retry, stopping);
      this.#retry = Math.min(this.#retry * 1.5, CHECK_INTERVAL);
    }
  }

  /** Apart from the rest, since it is many times as large and only images with a jar need it. */
  async #keepJavaDatabase(signal: AbortSignal): Promise<void> {
    const warn = (message: string): void => this.#logger.warn(message);
    while (!signal.aborted) {
      await this.#trivy
        ?.updateJavaDatabase({ signal, warn })
        .catch((error: unknown) => signal.aborted || warn(messageOf(error)));
      await this.#javaAlarm.sleep(JAVA_CHECK_INTERVAL, signal);
    }
  }

  async #check(signal: AbortSignal): Promise<void> {
    const known = this.#trivy;
    const onProgress = (text: string): void => this.#logger.info(text);
    const trivy = known ?? (await openTrivy(this.#config, process.env, { onProgress, updatesJava: true }));
    await trivy.updateDatabase({ signal, warn: (message) => this.#logger.warn(message) });
    const { version, updatedAt } = await trivy.database();
    // A scan found a fault meanwhile.
    if (known !== this.#trivy) return;
    const status = { runner: trivy.runner, problem: null, trivyVersion: version, databaseUpdatedAt: updatedAt };
    const changed = JSON.stringify(status) !== JSON.stringify(this.status);
    this.#trivy = trivy;
    this.status = status;
    if (!changed) return;
    this.#javaAlarm.ring();
    this.#logger[this.#failsInScans ? 'debug' : 'info'](
      { runner: trivy.runner, trivy_version: version, database_updated_at: updatedAt },
      'the worker is ready to scan',
    );
    this.#onChange();
  }

  #lose(error: unknown): void {
    const problem = messageOf(error);
    this.#trivy = null;
    this.status = { ...UNKNOWN, problem };
    // Ports and times differ between two tellings of one fault.
    const gist = problem.replace(/\d+/g, '');
    if (gist !== this.#lastProblem)
      this.#logger.error({ error: problem }, 'the worker cannot scan, so images stay queued');
    this.#lastProblem = gist;
    this.#onChange();
  }
}
