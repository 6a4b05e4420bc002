import { type JsonObject, objectOf, objectsOf, printableLine, type ScanGaps, textOf } from '@hermes/core';
import type { SystemFiles } from '../rootfs/system.ts';

/** For each family: its name in trivy's database, and how many parts of its version name a release. */
const SOURCES: ReadonlyMap<string, readonly [name: string, parts: number]> = new Map([
  ['alma', ['alma', 1]],
  ['alpine', ['alpine', 2]],
  ['amazon', ['amazon linux', 1]],
  ['azurelinux', ['Azure Linux', 2]],
  ['bottlerocket', ['bottlerocket', 0]],
  ['cbl-mariner', ['CBL-Mariner', 2]],
  ['centos', ['Red Hat', 0]],
  ['chainguard', ['chainguard', 0]],
  ['debian', ['debian', 1]],
  ['echo', ['echo', 0]],
  ['minimos', ['minimos', 0]],
  ['opensuse-leap', ['openSUSE Leap', 2]],
  ['opensuse-tumbleweed', ['openSUSE Tumbleweed', 0]],
  ['oracle', ['Oracle Linux', 1]],
  ['photon', ['Photon OS', 2]],
  ['redhat', ['Red Hat', 0]],
  ['rocky', ['rocky', 1]],
  ['slem', ['SUSE Linux Enterprise Micro', 2]],
  ['sles', ['SUSE Linux Enterprise', 2]],
  ['ubuntu', ['ubuntu', 2]],
  ['wolfi', ['wolfi', 0]],
]);

// As trivy reads a line of etc/apk/repositories.
const APK_REPOSITORY = /(?:https*|ftp):\/\/[0-9A-Za-z.-]+\/([A-Za-z]+)\/v?([0-9A-Za-z_.-]+)\//;

/** Why an image's OS went unchecked, where trivy's report reads as if all was well. `sources` are the database's. */
export function findOsGap(report: JsonObject, system: SystemFiles<string>, sources: ReadonlySet<string>): ScanGaps {
  const os = objectOf(objectOf(report.Metadata).OS);
  const family = textOf(os.Family);
  if (family === null) {
    return system.sign === null ? {} : gap(`trivy does not recognise its OS (${system.sign})`);
  }
  if (!SOURCES.has(family)) return {};
  const release = releaseOf(os);

  // trivy does not forget a release file that a later layer replaces or removes.
  const isNamedIn = (text: string): boolean =>
    ` ${text}`
      .split(release)
      .slice(0, -1)
      .some((before) => /[^\d.]$/.test(before));
  if (release !== '' && system.releases.some((texts) => !texts.some(isNamedIn))) {
    return gap(`trivy took it for ${family} ${release}, from a file that a later layer replaces or removes`);
  }
  const branches = family === 'alpine' ? alpineBranches(system.apkRepositories) : [];
  if (branches.length > 0 && !branches.includes(release) && !branches.includes('edge')) {
    return gap(`trivy went by /etc/apk/repositories, which names ${branches.join(', ')} and not ${release}`);
  }

  // Findings show that there are advisories. That an OS past its end of life lacks some is told already.
  const hasFindings = objectsOf(report.Results).some(
    (result) => result.Class === 'os-pkgs' && objectsOf(result.Vulnerabilities).length > 0,
  );
  if (hasFindings || os.EOSL === true) return {};
  const missing = neededSources(report, system).find((source) => !sources.has(source));
  if (missing === undefined) return {};
  const missingAdvisories = printableLine(missing, 100);
  return { ...gap(`the vulnerability database has no advisories for ${missingAdvisories}`), missingAdvisories };
}

/** The sources in trivy's database that hold the advisories for a report's OS. */
export function neededSources(report: JsonObject, system: SystemFiles<string>): string[] {
  const os = objectOf(objectOf(report.Metadata).OS);
  const [name] = SOURCES.get(textOf(os.Family) ?? '') ?? [];
  if (name === undefined) return [];
  const branches = os.Family === 'alpine' ? alpineBranches(system.apkRepositories) : [];
  const releases = branches.includes('edge') ? ['edge'] : branches.length > 0 ? branches : [releaseOf(os)];
  return releases.map((release) => `${name} ${release}`.trim());
}

function releaseOf(os: JsonObject): string {
  const [, parts = 0] = SOURCES.get(textOf(os.Family) ?? '') ?? [];
  const [version = ''] = (textOf(os.Name) ?? '').replace(/-ESM$/, '').split(' ');
  return version.split('.').slice(0, parts).join('.');
}

/** trivy prefers the branch of Alpine's repositories to the release, and goes by the last list that has only Alpine's. */
function alpineBranches(lists: readonly string[]): string[] {
  const matches = lists
    .map((text) =>
      text
        .split('\n')
        .map((line) => APK_REPOSITORY.exec(line))
        .filter((match) => match !== null),
    )
    .findLast((found) => found.length > 0 && found.every(([, distribution]) => distribution === 'alpine'));
  return [...new Set(matches?.map(([, , branch = '']) => branch.replace(/^(.*\..*)\.[^.]*$/, '$1')))];
}

function gap(reason: string): ScanGaps {
  return { osGap: printableLine(reason, 300) };
}
