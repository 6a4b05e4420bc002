// The files that trivy 0.74 reads in an image. The patterns must be exactly trivy's: a wider one would take a file for
// read when it was not, and a narrower one would leave a file unshown.

export const RELEASE_FILES: readonly string[] = [
  ...['os', 'almalinux', 'alpine', 'centos', 'fedora', 'lsb', 'oracle', 'redhat', 'rocky', 'system'].map(
    (name) => `etc/${name}-release`,
  ),
  ...['os', 'fedora', 'system'].map((name) => `usr/lib/${name}-release`),
  'etc/debian_version',
];

export const APK_REPOSITORIES = 'etc/apk/repositories';

const DPKG_FOLDER = 'var/lib/dpkg/status.d';

const BY_PATH: Readonly<Record<string, readonly string[]>> = {
  release: RELEASE_FILES,
  apk: ['lib/apk/db/installed', 'usr/lib/apk/db/installed'],
  dpkg: ['var/lib/dpkg/status'],
  rpm: [
    ...['Packages', 'Packages.db', 'rpmdb.sqlite'].flatMap((name) => [
      `var/lib/rpm/${name}`,
      `usr/lib/sysimage/rpm/${name}`,
    ]),
    'usr/share/rpm/rpmdb.sqlite',
  ],
  rpmManifest: ['var/lib/rpmmanifest/container-manifest-2'],
};

const BY_PATTERN: Readonly<Record<string, RegExp>> = {
  dpkg: /^var\/lib\/dpkg\/status\.d\/[^/]+(?<!\.md5sums)$/,
  npm: /(?:^|\/)package\.json$/,
  python: /\.dist-info.*\/METADATA$|(?:EGG-INFO\/PKG-INFO|\.egg-info|\.egg-info\/PKG-INFO)$/s,
  egg: /\.egg$/,
  gem: /\/specifications\/[^\n]+\.gemspec/,
  conda: /\/envs\/[^\n]+\/conda-meta\/[^\n][^\n-]*-[^\n][^\n-]*-[^\n]+\.json/,
  java: /\.[jwep]ar$/i,
  composer: /(?:^|\/)installed\.json$/,
  cargo: /(?:^|\/)Cargo\.lock$/,
  julia: /(?:^|\/)Manifest\.toml$/,
  dotnet: /\.deps\.json$/,
  nugetLock: /(?:^|\/)packages\.lock\.json$/,
  nugetConfig: /(?:^|\/)packages\.config$/,
  nugetProps: /packages\.props$/i,
  sbom: /\.(?:spdx|cdx)(?:\.json)?$(?<!\.dist-info\/sboms\/.*)/s,
};

const KIND_OF_PATH = new Map(Object.entries(BY_PATH).flatMap(([kind, paths]) => paths.map((path) => [path, kind])));
const PATTERNS = Object.entries(BY_PATTERN);
// Matches whatever one of them does, so that most paths take one test. Their exceptions are left out.
const ANY_PATTERN = new RegExp(PATTERNS.map(([, { source }]) => source.replace(/\(\?<!.*?\)/g, '')).join('|'), 'is');

/** Paths that trivy reads only at that very place, so that a link anywhere along them matters. */
export const FIXED_PATHS: readonly string[] = [...KIND_OF_PATH.keys(), DPKG_FOLDER];

/** Folders whose name makes package files of the files in them. */
export const PACKAGE_FOLDER = /(?:\.dist-info|\.egg-info|EGG-INFO|\/specifications|\/conda-meta|\/status\.d)$/;

/** trivy looks into these for the modules of Go and Rust, whatever they are called. */
export const EXECUTABLE = 'executable';

/** The ways in which trivy reads a file at this path. Content that is read in one way gives the same at any path. */
export function kindsOf(path: string, executable: boolean): string[] {
  const kinds = ANY_PATTERN.test(path) ? PATTERNS.filter(([, one]) => one.test(path)).map(([kind]) => kind) : [];
  const fixed = KIND_OF_PATH.get(path);
  if (fixed !== undefined) kinds.push(fixed);
  if (executable || path.endsWith('.exe')) kinds.push(EXECUTABLE);
  return kinds;
}

/** Errs towards yes: a path that goes on after a jar's name may be cleaned back to it. */
export function holdsJars(files: readonly { readonly path: string }[]): boolean {
  return files.some(({ path }) => /\.[jwep]ar(?:\/|$)/i.test(path));
}

/** By the last name alone, since a link may lead to it. */
export function holdsRpmDatabase(files: readonly { readonly path: string }[]): boolean {
  return files.some(({ path }) => /(?:^|\/)(?:Packages|Packages\.db|rpmdb\.sqlite)$/.test(path));
}

/** By its last name alone, since a link may lead to it. */
export function mayNameSystem(path: string): boolean {
  return /(?:-release|debian_version|repositories)$/.test(path);
}
