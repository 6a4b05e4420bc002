import { UsageError } from '../errors.ts';
import { storable } from '../json.ts';
import { quoted } from '../text/printable.ts';
import { compareVersions } from './versions.ts';

const OPERATORS = {
  '<': (order: number) => order < 0,
  '<=': (order: number) => order <= 0,
  '>': (order: number) => order > 0,
  '>=': (order: number) => order >= 0,
  '=': (order: number) => order === 0,
  '==': (order: number) => order === 0,
  '!=': (order: number) => order !== 0,
};

interface VersionCondition {
  /** Null for a version that also matches those that go on from it. */
  readonly operator: keyof typeof OPERATORS | null;
  readonly version: string;
}

/** What `find` looks for. */
export interface SearchTerm {
  /** An advisory, a package or a source package, in which `*` stands for any characters. */
  readonly name: string;
  /** A version matches if it meets all the conditions of one of these. Empty for any version. */
  readonly ranges: readonly (readonly VersionCondition[])[];
}

const FORMS = 'an advisory such as CVE-2021-44228, PACKAGE, PACKAGE@VERSION or a range such as "PACKAGE>=1.2,<1.4"';

export function parseSearchTerm(typed: string): SearchTerm {
  const text = storable(typed).trim();
  // A scoped npm name begins with "@".
  const at = text.search(/(?<!^)@|[<>=^]|[!~]=/);
  const name = (at === -1 ? text : text.slice(0, at)).trim();
  if (name === '') throw new UsageError(`say what to find: ${FORMS}`);
  const versions = at === -1 ? '' : text.slice(at).replace(/^@/, '').trim();
  return { name, ranges: versions === '' || versions === '*' ? [] : versions.split('||').map(parseRange) };
}

function parseRange(text: string): VersionCondition[] {
  const words = text
    .replace(/([<>=])\s+/g, '$1')
    .trim()
    .split(/[\s,]+/);
  const range = words.map((word): VersionCondition => {
    const [, sign, version, wildcard] = /^([<>]=?|==?|!=)?(v?\d[\w.+~:!^-]*?)(\.[x*]|\*)?$/i.exec(word) ?? [];
    const operator = (sign ?? null) as VersionCondition['operator'];
    // "1.2 1.3" and "1.2-1.4" could be a list, a span or one version, and a wrong guess would answer "no".
    const ambiguous =
      (operator === null && (words.length > 1 || mayBeSpan(version ?? ''))) ||
      /\.\.|\.x\b|^v?\d+(\.\d+)+-v?\d+(\.\d+){2,}$/i.test(version ?? '') ||
      // dpkg's "1.2~" is a bound, but "1.2." and "1.2+" are no versions.
      (wildcard === undefined && (operator === null ? /[\W_]$/ : /[.+:!^_-]$/).test(version ?? ''));
    if (version === undefined || ambiguous || (wildcard !== undefined && /[<>!]/.test(sign ?? ''))) {
      throw new UsageError(
        `${quoted(text.trim())} is not a version or a range: write 1.2, 1.2.*, ">=1.2,<1.4" or "1.2 || 1.4", with <, <=, >, >=, = or !=`,
      );
    }
    if (wildcard === undefined) return { operator, version };
    return { operator: null, version: wildcard === '*' ? `${version}*` : version };
  });
  if (range.some((lower) => range.some((upper) => excludes(lower, upper)))) {
    throw new UsageError(
      `${quoted(text.trim())} is not a range that any version can meet: put "||" between ranges, as in ">=1.0,<1.1 || >=3.0,<3.1"`,
    );
  }
  return range;
}

/** "5.4-5.6" may be a span. "5.4.1-0.2" and "5.4-6" have a distribution's revision. */
function mayBeSpan(version: string): boolean {
  const [, from, to] = /^v?(\d[\d.]*[a-z]?)-v?(\d[\d.]*[a-z]?)$/i.exec(version) ?? [];
  if (from === undefined || to === undefined || (from.includes('.') && !to.includes('.'))) return false;
  return (compareVersions('', from, to) ?? -1) < 0;
}

/** Whether no version lies between two conditions, in any ecosystem. */
function excludes(lower: VersionCondition, upper: VersionCondition): boolean {
  if (!/^[>=]/.test(lower.operator ?? '') || !/^[<=]/.test(upper.operator ?? '')) return false;
  if (upper.operator !== '<' && goesOnFrom(lower.version, upper.version)) return false;
  const order = compareVersions('', lower.version, upper.version);
  return order !== null && (order > 0 || (order === 0 && (lower.operator === '>' || upper.operator === '<')));
}

/** Whether a version is one that the term asks for. Null if that cannot be told. */
export function matchesVersion({ ranges }: SearchTerm, type: string, version: string): boolean | null {
  const answers = ranges.map((range) => {
    const met = range.map((condition) => meets(condition, type, version));
    return met.includes(false) ? false : met.includes(null) ? null : true;
  });
  return ranges.length === 0 || answers.includes(true) ? true : answers.includes(null) ? null : false;
}

function meets({ operator, version: bound }: VersionCondition, type: string, version: string): boolean | null {
  if (!/\d/.test(version)) return null;
  const order = compareVersions(type, version, bound);
  if (operator === null) return goesOnFrom(version, bound) || order === 0;
  if (order === null) return null;
  // To npm, "<=4.17" and "=4.17" cover 4.17.20. To pip they do not.
  if (order > 0 && /^(<=|==?)$/.test(operator) && goesOnFrom(version, bound)) return null;
  return OPERATORS[operator](order);
}

function goesOnFrom(version: string, bound: string): boolean {
  const plain = (text: string): string => text.toLowerCase().replace(/^v(?=\d)/, '');
  const start = plain(bound).replace(/\*$/, '');
  return [version, version.replace(/^\d+:/, '')]
    .map(plain)
    .some((text) => text.startsWith(start) && (bound.endsWith('*') || !/\d/.test(text.charAt(start.length))));
}

const OTHER_FORMS = [
  /[^\w.+@/:*-]/,
  // A package URL, a version after a colon or a hyphen, and an architecture.
  /^pkg:|:v?\d|[-_/]v?\d+\.(\d+\.\d|(\d+[a-z]?|(\d+\.)?[x*])$)|:(amd64|arm64|armhf|i386|all)$/i,
  // A part of an advisory's id, and a file.
  /^(cve(?!-\d{4}-\d{4,}$)[-_\d][^*]*|\d{4}-\d{4,})$/i,
  /^\/|\.([jwe]ar|deb|rpm|apk|whl|gem|tgz|tar\.gz|nupkg|dll|so[.\d]*)$/i,
  // An ecosystem before the name, rpm's architecture after it, and a name that was cut short.
  /^(npm|node|pypi|pip|python|gem|rubygems|cargo|crates|go|golang|maven|nuget|composer|deb|debian|ubuntu|apk|alpine|rpm)[:/]/i,
  /\.(x86_64|aarch64|noarch)$|[./-]$/,
];

// Only Maven has a colon in a name. Its group has a dot, or is an old one such as that of junit:junit.
const MAVEN_NAME = /^([\w-]*[.*][\w.*-]*:|([\w-]+):(?=\2))[\w.*-]+$/i;

/** Call it when no package has the name. An image may name its packages anything, so odd names are searched for first. */
export function refuseUnknownForm({ name }: SearchTerm): void {
  if (OTHER_FORMS.some((form) => form.test(name)) || (name.includes(':') && !MAVEN_NAME.test(name))) {
    throw new UsageError(
      `${quoted(name)} is not understood, and nothing has that name: write ${FORMS}, with "*" for any characters in a name`,
    );
  }
}

// GitHub's ids, Debian's and Ubuntu's, and those with a year and a number, such as GO-2023-1234.
const OTHER_ADVISORY = /^(ghsa-|(dsa|dla|usn)-\d|(?!cve-)[a-z]+\d*(-[a-z]+)?-\d{4}-\d+)/i;

/** Whether the term may ask for an advisory, which a report has only if it was known at the time. */
export function mayBeAdvisory({ name }: SearchTerm): boolean {
  return /^\*?(cve|ghsa)\b|\d{4}|^\*$/i.test(name) || OTHER_ADVISORY.test(name);
}

/** What to say when nothing has a name that may have been meant in another way. */
export function cautionOnName({ name }: SearchTerm): string | null {
  if (OTHER_ADVISORY.test(name))
    return 'trivy reports an advisory under its CVE, if it has one, so search for that too.';
  return !/^cve-/i.test(name) && /[-_]v?\d+$|\d\.\d+$/.test(name)
    ? 'The number was taken as a part of the name. For a version, write PACKAGE@VERSION.'
    : null;
}
