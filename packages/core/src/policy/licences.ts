import type { Package } from '../reports/report.ts';
import { type Check, sample } from './check.ts';
import { applyExceptions } from './exceptions.ts';
import { matchesGlob } from './match.ts';
import type { PolicyRule } from './rule.ts';

/** A denied licence always counts against the image: an `approve` rule holds without one, and any other rule with one. */
export function checkLicences(
  { action, when }: PolicyRule,
  packages: readonly Package[] | undefined,
  now: number,
): { checks: Check[]; ends: readonly number[] } {
  const patterns = when.deny_licences;
  if (patterns === undefined) return { checks: [], ends: [] };
  if (packages === undefined || packages.some(({ licences }) => !licences)) {
    const text = 'deny_licences: cannot tell, since its report has no licences until it is scanned again';
    return { checks: [{ holds: null, text }], ends: [] };
  }
  const denied = packages.flatMap(({ name, source = null, licences }) =>
    (licences ?? []).flatMap((licence) => deniedIn(licence, patterns)).map((id) => ({ id, package: name, source })),
  );
  // An exception for a package's vulnerabilities says nothing of its licence.
  const exceptions = when.ignore.filter(({ id }) => id !== undefined);
  const { counted, notes, ends } = applyExceptions(exceptions, denied, now);
  const names = [...new Set(counted.map((each) => `${each.id} in ${each.package}`))];
  const found = `a denied licence (${sample(names)})`;
  const check: Check =
    names.length === 0
      ? { holds: action === 'approve', text: 'deny_licences: no package is known to have a denied licence' }
      : { holds: action !== 'approve', text: `deny_licences: ${found}`, found };
  return { checks: [...notes.map((text) => ({ holds: true, text })), check], ends };
}

/** The denied licences that an SPDX expression leaves no way around. `AND` binds more tightly than `OR`. */
function deniedIn(expression: string, patterns: readonly string[]): string[] {
  // Brackets inside a name, as in "GNU General Public License (GPL)", stay with that name.
  const choices = splitOutsideBrackets(expression, / OR (?!(?:any )?later)/gi);
  const parts = choices.length > 1 ? choices : splitOutsideBrackets(expression, / AND /gi);
  if (parts.length > 1) {
    const denied = parts.map((part) => deniedIn(part, patterns));
    return choices.length > 1 && denied.some(({ length }) => length === 0) ? [] : denied.flat();
  }
  const name = expression.trim();
  // The length limits how deep a package can make this recurse.
  if (/^\(.{0,2000}\)$/.test(name)) return deniedIn(name.slice(1, -1), patterns);
  const whole = name.toUpperCase();
  const forms = [whole, whole.replace(/(-ONLY|-OR-LATER|\+)?( WITH .*)?$/, ''), whole.replace(/ WITH .*/, '')];
  return patterns.some((pattern) => forms.some((form) => matchesGlob(pattern.toUpperCase(), form))) ? [name] : [];
}

function splitOutsideBrackets(text: string, separator: RegExp): string[] {
  const parts: string[] = [];
  let [depth, start] = [0, 0];
  for (const { 0: token, index } of text.matchAll(new RegExp(`[()]|${separator.source}`, separator.flags))) {
    if (token === '(') depth++;
    else if (token === ')') depth--;
    else if (depth === 0) {
      parts.push(text.slice(start, index));
      start = index + token.length;
    }
  }
  return [...parts, text.slice(start)];
}
