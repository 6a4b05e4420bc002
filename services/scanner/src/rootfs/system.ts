import { APK_REPOSITORIES, RELEASE_FILES } from './package-files.ts';
import { splitPath } from './paths.ts';
import type { Entry } from './tar-index.ts';
import type { FileSystem } from './unpack.ts';

/** What an image's files say of its OS. The files are first entries, and then their text. */
export interface SystemFiles<File> {
  /** Something that shows that it has an OS, whether or not trivy knows that OS. */
  readonly sign: string | null;
  /** For each way of unpacking that drops a release file which trivy read: the release files that it ends with. */
  readonly releases: readonly (readonly File[])[];
  /** Each version of Alpine's list of repositories, the lowest layer's first. */
  readonly apkRepositories: readonly File[];
}

// The package databases of Arch, Gentoo, Nix, Guix, Void, OpenWrt and Slackware, which trivy does not read.
const OTHER_DATABASES = [
  ...['var/lib/pacman/local', 'var/db/pkg', 'nix/store', 'gnu/store', 'var/db/xbps'],
  ...['usr/lib/opkg/status', 'var/lib/opkg/status', 'var/lib/pkgtools/packages'],
];

/** For layers that cannot be unpacked with certainty: any entry that looks like a sign of an OS counts as one. */
export function guessSystemFiles(layers: readonly (readonly Entry[])[]): SystemFiles<never> {
  const paths = layers.flat().map(({ path }) => `/${path}/`);
  const sign = [...RELEASE_FILES, ...OTHER_DATABASES].find((known) =>
    paths.some((path) => path.includes(`/${known}/`)),
  );
  return { sign: sign === undefined ? null : `/${sign}`, releases: [], apkRepositories: [] };
}

/** trivy lists conda's packages only in named environments, and not in the base one. */
export function hasCondaPackages(layers: readonly (readonly Entry[])[]): boolean {
  return layers.some((entries) => entries.some(({ path }) => /(?:^|\/)conda-meta\/[^/.][^/]*\.json$/.test(path)));
}

export function findSystemFiles(
  layers: readonly (readonly Entry[])[],
  nodes: readonly FileSystem[],
): SystemFiles<Entry> {
  const names = [...RELEASE_FILES, APK_REPOSITORIES].map((path) => splitPath(path).name);
  const candidates = layers.flatMap((entries) =>
    entries.filter(({ type, path }) => type === 'file' && names.some((name) => path.includes(name))),
  );
  const readAt = (paths: readonly string[]): Entry[] =>
    candidates.filter((entry) => {
      const { folders, name } = splitPath(entry.path);
      return paths.includes([...folders, name].join('/'));
    });
  const read = readAt(RELEASE_FILES);
  const releases = nodes.map((node) =>
    RELEASE_FILES.map((path) => node.find(path)).filter((found): found is Entry => found?.type === 'file'),
  );
  const sign = [...RELEASE_FILES, ...OTHER_DATABASES].find((path) => nodes.some((node) => node.find(path)));
  return {
    sign: sign === undefined ? null : `/${sign}`,
    releases: releases.filter((files) => !read.every((entry) => files.includes(entry))),
    apkRepositories: readAt([APK_REPOSITORIES]),
  };
}
