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
  return words.map((word) => {
    const [, sign, version, wildcard] = /^([<>]=?|==?|!=)?(v?\d[\w.+~:!^-]*?)(\.[x*]|\*)?$/i.exec(word) ?? [];
    const operator = (sign ?? null) as VersionCondition['operator'];
    // "1.2 1.3" and "1.2-1.4" could be a list, a span or one version, and a wrong guess would answer "no".
    const ambiguous =
      (operator === null && words.length > 1) || /\.\.|\.x\b|^v?\d+(\.\d+)+-v?\d+(\.\d+){2,}$/i.test(version ?? '');
    if (version === undefined || ambiguous || (wildcard !== undefined && /[<>!]/.test(sign ?? ''))) {
      throw new UsageError(
        `${quoted(text.trim())} is not a version or a range: write 1.2, 1.2.*, ">=1.2,<1.4" or "1.2 || 1.4", with <, <=, >, >=, = or !=`,
      );
    }
    if (wildcard === undefined) return { operator, version };
    return { operator: null, version: wildcard === '*' ? `${version}*` : version };
  });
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
  if (operator === null) {
    const plain = (text: string): string => text.toLowerCase().replace(/^v(?=\d)/, '');
    const start = plain(bound).replace(/\*$/, '');
    return [version, version.replace(/^\d+:/, '')]
      .map(plain)
      .some((text) => text.startsWith(start) && (bound.endsWith('*') || !/\d/.test(text.charAt(start.length))));
  }
  const order = compareVersions(type, version, bound);
  return order === null ? null : OPERATORS[operator](order);
}

const OTHER_FORMS = [
  /[^\w.+@/:*-]/,
  // A package URL, a version after a colon or a hyphen, and an architecture.
  /^pkg:|:v?\d|[-_/]v?\d+\.\d+\.\d|:(amd64|arm64|armhf|i386|all)$/i,
  // A part of an advisory's id, and a file.
  /^(cve(?!-\d{4}-\d{4,}$)[-_\d][^*]*|\d{4}-\d{4,})$/i,
  /^\/|\.(jar|deb|rpm|apk|whl|so[.\d]*)$/i,
];

/** Call it when no package has the name. An image may name its packages anything, so odd names are searched for first. */
export function refuseUnknownForm({ name }: SearchTerm): void {
  if (OTHER_FORMS.some((form) => form.test(name))) {
    throw new UsageError(
      `${quoted(name)} is not understood, and nothing has that name: write ${FORMS}, with "*" for any characters in a name`,
    );
  }
}
