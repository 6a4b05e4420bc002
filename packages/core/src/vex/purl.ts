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
  return ['apk', 'composer', 'deb', 'golang', 'npm', 'oci'].includes(type) ? path.toLowerCase() : path;
}

/** What the pattern leaves out, a version or a qualifier, may be anything. */
export function coversPurl(pattern: Purl, purl: Purl): boolean {
  return (
    pattern.type === purl.type &&
    pattern.path === purl.path &&
    (pattern.version === null || pattern.version === purl.version) &&
    [...pattern.qualifiers].every(([key, value]) => purl.qualifiers.get(key) === value)
  );
}
