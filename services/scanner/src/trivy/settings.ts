import { hash } from 'node:crypto';
import { CREDENTIALS } from './commands.ts';
import type { DatabaseState } from './database-folder.ts';
import { type Option, packOptions } from './options.ts';

/** Hashes of all that trivy's work depends on, beside the image and the advisories. */
export interface Settings {
  readonly version: string;
  /** For the analysis of a layer. Null if none can stand in for its layer. */
  readonly layers: string | null;
  /** For a whole report. Null if a report can change while they stay the same. */
  readonly report: string | null;
  /** Names the Java database, if there is one. */
  readonly java: string | null;
}

// These only say where databases come from, and how fast or how loudly trivy works.
const NO_EFFECT = [
  ...['db-repository', 'java-db-repository', 'skip-db-update', 'skip-java-db-update', 'insecure', 'cacert'],
  ...['parallel', 'timeout', 'quiet', 'debug', 'no-progress', ...CREDENTIALS],
];
// These act on findings, after the analysis. Every flag that is in neither list is taken to change it.
const AFTER_ANALYSIS = [
  ...['severity', 'vuln-severity-source', 'ignore-unfixed', 'ignore-status', 'ignorefile', 'ignore-policy', 'vex'],
  ...['pkg-relationships', 'distro'],
];
// With the first, trivy goes by the OS of the layers that it reads itself. With the second, it opens every layer.
const NEEDS_EVERY_LAYER = /removed-pkgs|max-image-size/i;
// An entry of an ignore file that ends, and a policy that reads the clock.
const TELLS_TIME = /\bexp:|expired_at|time\.now_ns/;

// With these, trivy may match by more than hermes can see.
const OPAQUE = ['config', 'server', 'module-dir'];

/** The files that options name are read each time, as they are for each scan. */
export async function readSettings(
  version: string,
  options: readonly Option[],
  javaState: DatabaseState | null,
): Promise<Settings> {
  // By its date, which all workers agree on.
  const java = javaState && (javaState.updatedAt?.toISOString() ?? javaState.key);
  const effective = options.filter(({ name }) => !NO_EFFECT.includes(name));
  const describe = async (some: readonly Option[]): Promise<string> => {
    const { args, files } = await packOptions(some);
    const text = [version, ...args, ...Object.values(files).map(String)].join('\n\0');
    // These can make a jar of any file. A --config file may spell its keys in any letter case.
    return /file-patterns/i.test(text) ? `${text}\n\0${java}` : text;
  };
  const ofLayers = await describe(effective.filter(({ name }) => !AFTER_ANALYSIS.includes(name)));
  const ofReport = await describe(effective);
  return {
    version,
    layers: NEEDS_EVERY_LAYER.test(ofLayers) ? null : hash('sha256', ofLayers),
    report:
      TELLS_TIME.test(ofReport) || options.some(({ name }) => OPAQUE.includes(name)) ? null : hash('sha256', ofReport),
    java,
  };
}
