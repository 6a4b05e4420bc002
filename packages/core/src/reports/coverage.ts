import { type JsonObject, objectOf, objectsOf, textOf } from '../json.ts';

// The types of language package that trivy has advisories for. It also lists others, such as conda's.
const CHECKED_TYPES = new Set([
  ...['bundler', 'gemspec', 'cargo', 'rustbinary', 'composer', 'composer-vendor', 'gobinary', 'gomod'],
  ...['jar', 'pom', 'gradle', 'sbt', 'npm', 'yarn', 'pnpm', 'bun', 'node-pkg', 'javascript'],
  ...['nuget', 'dotnet-core', 'packages-props', 'pip', 'pipenv', 'poetry', 'uv', 'pylock', 'python-pkg'],
  ...['pub', 'hex', 'conan', 'swift', 'cocoapods', 'bitnami', 'kubernetes', 'julia'],
]);

const FAMILIES_OF_MANAGER: ReadonlyMap<unknown, readonly unknown[]> = new Map([
  ['apk', ['alpine', 'wolfi', 'chainguard', 'minimos']],
  ['dpkg', ['debian', 'ubuntu', 'echo']],
]);

/** Whether trivy held the packages of one result against its advisories. */
export function wasChecked(result: JsonObject, osHasAdvisories: boolean): boolean {
  if (objectsOf(result.Vulnerabilities).length > 0) return true;
  const packages = objectsOf(result.Packages);
  if (result.Class === 'lang-pkgs') return packages.length > 0 && uncheckedTypeOf(result) === null;
  // An OS's advisories do not describe another vendor's packages, so trivy skips those.
  const isTheOsOwn = (item: JsonObject): boolean => objectOf(item.Repository).Class !== 'third-party';
  return result.Class === 'os-pkgs' && osHasAdvisories && packages.some(isTheOsOwn);
}

/** The type of a result's language packages, if trivy lists that type and never checks it. */
export function uncheckedTypeOf(result: JsonObject): string | null {
  const type = textOf(result.Type);
  if (result.Class !== 'lang-pkgs' || type === null || CHECKED_TYPES.has(type)) return null;
  return objectsOf(result.Packages).length > 0 && objectsOf(result.Vulnerabilities).length === 0 ? type : null;
}

/** The family `none` means packages of no known OS. ActiveState's images have only language packages. */
export function hasOsPackages(os: JsonObject): boolean {
  const family = textOf(os.Family);
  return family !== null && family !== 'activestate';
}

/** trivy lists the packages of CoreOS, and of Debian testing and unstable, and has nothing to hold them against. */
export function lacksAdvisories(os: JsonObject): boolean {
  return os.Family === 'coreos' || (os.Family === 'debian' && textOf(os.Name)?.endsWith('/sid') === true);
}

/** trivy holds the packages of every package manager against the advisories of the one OS that it settled on. */
export function hasPackagesOfAnotherOs(result: JsonObject, os: JsonObject): boolean {
  const usesRpm = ![...FAMILIES_OF_MANAGER.values()].flat().includes(os.Family);
  return objectsOf(result.Packages).some(({ AnalyzedBy: manager }) =>
    manager === 'rpm' ? !usesRpm : FAMILIES_OF_MANAGER.get(manager)?.includes(os.Family) === false,
  );
}
