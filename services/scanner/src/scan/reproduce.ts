import { type Finding, type JsonObject, objectOf, objectsOf, readReport, textOf } from '@hermes/core';
import type { SystemFiles } from '../rootfs/system.ts';
import { followsAnotherBranch } from './os-gap.ts';

// The fields of a report by which trivy chooses the advisories for an OS, and for a package.
const OS_FIELDS = ['Family', 'Name', 'Supplier', 'extended'];
const PACKAGE_FIELDS = ['Name', 'Epoch', 'Arch', 'Modularitylabel', 'BuildInfo', 'SrcName', 'SrcEpoch'];

/** A new rating, score or fix makes another key, since reviewers and policy go by them. */
export function rescanKey({ id, package: name, version, severity, fixedVersion, status, cvss }: Finding): string {
  return JSON.stringify([id, name, version, severity, fixedVersion, status ?? null, cvss ?? null]);
}

export function vulnerabilityKeys(findings: readonly Finding[]): Set<string> {
  return new Set(findings.filter(({ kind }) => kind === 'vulnerability').map(rescanKey));
}

/**
 * Whether the scan of a report's package list can stand in for the scan of its image, both on the same advisories. If so,
 * it gives the keys of what only the list matches. Equal findings alone prove nothing for an image that has none yet,
 * so trivy must also have looked up the same packages for the same OS.
 */
export function checkReproduction(
  whole: JsonObject,
  fromList: JsonObject,
  system: SystemFiles<string>,
): string[] | undefined {
  const found = vulnerabilityKeys(readReport(whole).findings);
  const matched = vulnerabilityKeys(readReport(fromList).findings);
  const reproduces =
    !followsAnotherBranch(whole, system) &&
    osOf(whole) === osOf(fromList) &&
    packagesOf(whole).isSubsetOf(packagesOf(fromList)) &&
    found.isSubsetOf(matched);
  return reproduces ? [...matched.difference(found)] : undefined;
}

function osOf(report: JsonObject): string {
  const os = objectOf(objectOf(report.Metadata).OS);
  return JSON.stringify(OS_FIELDS.map((field) => os[field]));
}

/** A package with no version matches no advisory. */
function packagesOf(report: JsonObject): Set<string> {
  const keys = objectsOf(report.Results).flatMap((result) =>
    objectsOf(result.Packages)
      .filter((item) => textOf(item.Version) !== null)
      .map((item) => JSON.stringify([result.Type, ...versionsOf(item), ...PACKAGE_FIELDS.map((field) => item[field])])),
  );
  return new Set(keys);
}

/** trivy matches by the version and release together, and a package list does not keep them apart. */
function versionsOf({ Version, Release, SrcVersion, SrcRelease }: JsonObject): string[] {
  return [
    [Version, Release],
    [SrcVersion, SrcRelease],
  ].map((parts) => parts.flatMap((part) => textOf(part) ?? []).join('-'));
}
