import { type ReportFormat, UsageError } from '@hermes/core';
import { reachMirrors } from './mirrors.ts';
import { has, type Option, packOptions, valuesOf } from './options.ts';
import type { DatabaseFolder, Job, TrivyConfig } from './runner.ts';

/** What trivy is told to scan, and so what it calls the image in its report. */
export const SUBJECT = 'hermes-subject';

const NO_CALLS_HOME = ['--skip-version-check', '--disable-telemetry'];
// trivy's own defaults, as flags, since a flag wins over a --config file.
const PLAIN_REPORT = [
  '--exit-code=0',
  '--exit-on-eol=0',
  '--output=',
  '--compliance=',
  '--generate-default-config=false',
];
const NO_DOWNLOAD = ['--download-db-only=false', '--download-java-db-only=false'];
const SCAN = [
  ...NO_CALLS_HOME,
  ...PLAIN_REPORT,
  ...NO_DOWNLOAD,
  ...['--skip-db-update', '--skip-java-db-update', '--skip-vex-repo-update', '--offline-scan'],
  ...['--format', 'json', '--list-all-pkgs'],
];

// The login for a database mirror, which only a download needs.
export const CREDENTIALS = ['username', 'password', 'registry-token'];

// These are about downloads, which are runs of their own. Given as false, they would have a scan replace a database.
const SKIPS = ['skip-db-update', 'skip-java-db-update'];

// The flags of `trivy image` that decide which vulnerabilities are reported. `trivy sbom` refuses many of the others.
const FILTERS = [
  ...['severity', 'vuln-severity-source', 'ignore-unfixed', 'ignore-status', 'ignorefile', 'ignore-policy', 'vex'],
  ...['pkg-types', 'pkg-relationships', 'detection-priority', 'distro', 'config'],
];

// Those among them that judge a finding by itself, wherever its package is. So does an ignore file of plain ids.
const PLAIN_FILTERS = ['severity', 'vuln-severity-source', 'ignore-unfixed', 'ignore-status', 'pkg-types', 'distro'];

export const VERSION_JOB: Job = { args: ['version', '--format', 'json'], files: {} };

export function imageJob(
  directory: string,
  databases: readonly DatabaseFolder[],
  options: readonly Option[],
  analyses?: DatabaseFolder,
): Promise<Job> {
  const seeksSecrets = !has(options, 'scanners') || valuesOf(options, 'scanners').includes('secret');
  const scanners = [
    ...unlessGiven(options, 'scanners', 'vuln,secret'),
    ...(seeksSecrets ? unlessGiven(options, 'image-config-scanners', 'secret') : []),
  ];
  const args = ['image', ...SCAN, ...backendFor(analyses), '--skip-check-update', ...scanners, '--input', SUBJECT];
  const allowed = options.filter(({ name }) => !CREDENTIALS.includes(name) && !SKIPS.includes(name));
  return append({ args, files: { [SUBJECT]: { directory } }, databases, analyses }, allowed);
}

/** For packages of many images at once. Without the other filters it finds more than a scan would, and never less. */
export function matchJob(
  directory: string,
  databases: readonly DatabaseFolder[],
  options: readonly Option[],
  analyses: DatabaseFolder,
): Promise<Job> {
  const args = ['image', ...SCAN, ...backendFor(analyses), '--scanners', 'vuln', '--input', SUBJECT];
  const ignoresIds = options.every(({ name, value = '' }) => name !== 'ignorefile' || !/\.ya?ml$/.test(value));
  const filters = options.filter(({ name }) => PLAIN_FILTERS.includes(name) || (name === 'ignorefile' && ignoresIds));
  return append({ args, files: { [SUBJECT]: { directory } }, databases, analyses }, filters);
}

export function sbomJob(sbom: Buffer, databases: readonly DatabaseFolder[], options: readonly Option[]): Promise<Job> {
  const filters = options.filter((option) => FILTERS.includes(option.name));
  return append(plainSbomJob(sbom, databases), filters);
}

/** A scan of nothing, which fails if trivy cannot open the database. */
export function probeJob(database: DatabaseFolder): Job {
  return plainSbomJob(Buffer.from(JSON.stringify({ bomFormat: 'CycloneDX', specVersion: '1.5' })), [database]);
}

export async function downloadJob(
  download: DatabaseFolder,
  options: readonly Option[],
  config: TrivyConfig,
): Promise<Job> {
  const flag = `${download.name}-repository`;
  const mirrors = reachMirrors(config, options, flag);
  const only = [...NO_DOWNLOAD, `--download-${download.name}-only`];
  const args = ['image', ...NO_CALLS_HOME, ...PLAIN_REPORT, ...only, '--scanners', 'vuln', ...mirrors.args];
  const others = options.filter(({ name }) => !name.endsWith('db-repository'));
  const job = await append({ args, files: mirrors.files, download }, others);
  // Last, so that they win: the progress bar is how hermes follows the download.
  return { ...job, args: [...job.args, '--quiet=false', '--no-progress=false'] };
}

export function convertJob(
  report: Buffer,
  format: ReportFormat,
  options: readonly Option[],
  template?: string,
): Promise<Job> {
  // Without --scanners, the table of a clean report is empty.
  const scanners = unlessGiven(options, 'scanners', 'vuln,secret');
  const args = ['convert', SUBJECT, ...PLAIN_REPORT, '--format', format, ...scanners, '--list-all-pkgs'];
  const files = { [SUBJECT]: report };
  const others = options.filter((option) => option.name !== 'template');
  if (format !== 'template') return append({ args, files }, others);
  if (template !== undefined) {
    return append(
      { args: [...args, '--template', '@given.tpl'], files: { ...files, 'given.tpl': Buffer.from(template) } },
      others,
    );
  }
  if (others.length === options.length) {
    throw new UsageError(
      'the template format needs a template: give one, or put --template @FILE in trivy.convert_args',
    );
  }
  return append({ args, files }, options);
}

function plainSbomJob(sbom: Buffer, databases: readonly DatabaseFolder[]): Job {
  return {
    args: ['sbom', SUBJECT, ...SCAN, ...backendFor(undefined), '--scanners', 'vuln'],
    files: { [SUBJECT]: sbom },
    databases,
  };
}

function backendFor(analyses: DatabaseFolder | undefined): string[] {
  return ['--cache-backend', analyses === undefined ? 'memory' : 'fs'];
}

/** trivy adds up the values of a repeated list, so ours is left out where the operator has one. */
function unlessGiven(options: readonly Option[], name: string, value: string): string[] {
  return has(options, name) ? [] : [`--${name}`, value];
}

async function append(job: Job, options: readonly Option[]): Promise<Job> {
  const { args, files } = await packOptions(options);
  return { ...job, args: [...job.args, ...args], files: { ...job.files, ...files } };
}
