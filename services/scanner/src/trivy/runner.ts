import type { Config } from '@hermes/config';

export type TrivyConfig = Pick<Config, 'trivy' | 'limits' | 'data_dir' | 'registries' | 'aliases'>;
export type Environment = Readonly<Record<string, string | undefined>>;

/** One of trivy's databases on this machine: a folder with a data file and `metadata.json`. */
export interface DatabaseFolder {
  /** What trivy calls the folder, inside its cache. */
  readonly name: string;
  readonly file: string;
  readonly path: string;
}

/** Files for trivy's working folder, by name: their bytes, or a folder of this machine. */
export type Files = Readonly<Record<string, Buffer | { readonly directory: string }>>;

/** One run of trivy. Paths in `args` are relative to its working folder, so they mean the same to both runners. */
export interface Job {
  readonly args: readonly string[];
  readonly files: Files;
  readonly databases?: readonly DatabaseFolder[];
  /** trivy's cache of analyses, which the run may add to. Without one, it keeps them in memory. */
  readonly analyses?: DatabaseFolder | undefined;
  /** Gives the run a network, and says where to leave the database that it downloads. */
  readonly download?: DatabaseFolder;
  /** Gets trivy's standard error as it comes. */
  readonly onLog?: (chunk: Buffer) => void;
}

export interface Streams {
  readonly signal: AbortSignal;
  readonly stdout: (chunk: Buffer) => void;
  readonly stderr: (chunk: Buffer) => void;
}

export interface Exit {
  /** As a shell gives it: 128 more than the signal's number, for a process that one ended. */
  readonly status: number;
  readonly outOfMemory: boolean;
  /** It ran under `trivy.memory_limit`. */
  readonly limited?: boolean;
}

export interface Runner {
  readonly kind: 'docker' | 'binary';
  /** Nothing of the run is left when it settles. It rejects soon after the signal is aborted. */
  run(job: Job, streams: Streams): Promise<Exit>;
  /** Removes what dead workers left, and copies of other databases than these. */
  sweep(current: readonly DatabaseFolder[]): Promise<void>;
}

/** trivy's cache, inside its working folder. */
export const CACHE = 'cache';
export const METADATA = 'metadata.json';

export const PROXY_VARIABLES: readonly string[] = ['HTTPS_PROXY', 'HTTP_PROXY', 'NO_PROXY'].flatMap((name) => [
  name,
  name.toLowerCase(),
]);

/** All that trivy, and so a template, finds in its environment, beside the variables in `passed`. */
export function environmentFor(
  config: TrivyConfig,
  folder: string,
  env: Environment,
  passed: readonly string[],
): Record<string, string> {
  const { memory_limit } = config.trivy;
  return {
    ...Object.fromEntries(passed.flatMap((name) => (env[name] ? [[name, env[name]]] : []))),
    HOME: `${folder}/tmp`,
    TMPDIR: `${folder}/tmp`,
    // A download's files include a config.json, with its mirrors' logins.
    DOCKER_CONFIG: folder,
    // Go collects garbage harder near this figure, rather than growing until it is killed.
    GOMEMLIMIT: String(Math.floor(memory_limit * 0.8)),
  };
}
