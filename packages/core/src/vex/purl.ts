import { quoted } from '../text/printable.ts';

/** A package URL: `pkg:type/namespace/name@version?qualifiers`. */
export interface Purl {
  readonly type: string;
  /** The namespace and the name. */
  readonly path: string;
  readonly version: string | null;
  readonly qualifiers: ReadonlyMap<string, string>;
}

// The `@` of an npm scope, which people often leave unescaped, is followed by a slash and so starts no version.
const PURL = /^pkg:\/*([a-z][a-z0-9.+-]*)\/([^?#]+?)(?:@([^@/?#]+))?(?:\?([^#]*))?(?:#.*)?$/i;

/** Null if the text is not a package URL. */
export function parsePurl(text: string): Purl | null {
  const [, given, path = '', version, query = ''] = PURL.exec(text) ?? [];
  if (given === undefined) return null;
  const type = given.toLowerCase();
  const pairs = query.split('&').flatMap((pair) => (/^[^=]+=./.test(pair) ? [pair.split(/=(.*)/)] : []));
  try {
    return {
      type,
      path: canonicalPath(type, decodeURIComponent(path)),
      version: version === undefined ? null : decodeURIComponent(version),
      qualifiers: new Map(pairs.map(([key = '', value = '']) => [key.toLowerCase(), decodeURIComponent(value)])),
    };
  } catch {
    return null;
  }
}

/** trivy writes the names of these types in lower case. */
function canonicalPath(type: string, path: string): string {
  if (type === 'pypi') return path.toLowerCase().replaceAll('_', '-');
  return ['apk', 'composer', 'deb', 'docker', 'golang', 'npm', 'oci'].includes(type) ? path.toLowerCase() : path;
}

/** What the pattern leaves out, a version or a qualifier, may be anything. */
export function coversPurl(pattern: Purl, purl: Purl): boolean {
  return (
    pattern.type === purl.type &&
    pattern.path === purl.path &&
    (pattern.version === null || pattern.version === purl.version || pattern.version === withEpoch(purl)) &&
    [...pattern.qualifiers].every(([key, value]) => purl.qualifiers.get(key) === value)
  );
}

/** trivy writes an epoch as a qualifier, and other tools put it before the version. */
function withEpoch({ version, qualifiers }: Purl): string {
  return `${qualifiers.get('epoch') ?? 0}:${version}`;
}

// What trivy's package URLs are made of.
const TYPES =
  'apk bitnami bottlerocket cargo cocoapods composer conan conda deb gem golang hex julia k8s maven npm nuget pub pypi rpm swift'.split(
    ' ',
  );
const QUALIFIERS = ['arch', 'distro', 'epoch', 'rpmmod', 'uuid'];

/** Why a pattern can cover no package that trivy finds. */
export function packageDefect({ type, path, qualifiers }: Purl): string | null {
  if (!TYPES.includes(type)) return `trivy finds no packages of the type ${quoted(type)}`;
  if (['apk', 'deb', 'rpm', 'maven'].includes(type) && !path.includes('/')) {
    return `${quoted(path)} lacks its ${type === 'maven' ? 'group' : 'distribution'}, as in pkg:${type}/NAMESPACE/NAME`;
  }
  const unknown = [...qualifiers.keys()].find((key) => !QUALIFIERS.includes(key));
  return unknown === undefined ? null : `trivy gives no package the qualifier ${quoted(unknown)}`;
}
