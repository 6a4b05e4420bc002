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

// A list does not say whether it offers a choice, so each of its licences counts.
const LIST = /[,;/]/g;

/** The denied licences that an SPDX expression, or a list of them, leaves no way around. */
function deniedIn(expression: string, patterns: readonly string[]): string[] {
  // A comma may also be part of one name, as in "Apache License, Version 2.0".
  const items = splitOutsideBrackets(expression, LIST);
  if (items.length === 1) return deniedInExpression(expression, patterns);
  const denied = items.flatMap((item) => deniedInExpression(item.replace(/^\s*(and|or)\s/i, ''), patterns));
  return denied.length > 0 ? denied : deniedName(expression.trim(), patterns);
}

/** `AND` binds more tightly than `OR`. */
function deniedInExpression(expression: string, patterns: readonly string[]): string[] {
  // Brackets inside a name, as in "GNU General Public License (GPL)", stay with that name.
  const choices = splitOutsideBrackets(expression, / OR (?!(?:any )?later)|\|+/gi);
  const parts = choices.length > 1 ? choices : splitOutsideBrackets(expression, / AND |&+/gi);
  if (parts.length > 1) {
    const denied = parts.map((part) => deniedInExpression(part, patterns));
    return choices.length > 1 && denied.some(({ length }) => length === 0) ? [] : denied.flat();
  }
  const name = expression.trim();
  // The length limits how deep a package can make this recurse.
  if (/^\(.{0,2000}\)$/.test(name)) return deniedIn(name.slice(1, -1), patterns);
  const denied = deniedName(name, patterns);
  // Ids may be set apart by spaces alone. A word with no version is part of a name, as in "GNU Lesser GPL".
  const ids = name.split(/\s+/).filter((word) => /\d/.test(word));
  return denied.length > 0 || / WITH /i.test(name) ? denied : ids.flatMap((id) => deniedName(id, patterns));
}

function deniedName(name: string, patterns: readonly string[]): string[] {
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
