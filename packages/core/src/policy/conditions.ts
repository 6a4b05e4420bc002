import { diffFindings } from '../reports/difference.ts';
import { type Finding, isFixable } from '../reports/report.ts';
import { isAtLeast, type Severity } from '../reports/severity.ts';
import { formatDuration } from '../text/units.ts';
import { type Check, count, nameFindings, sampleIds } from './check.ts';
import { applyExceptions, type Excepted } from './exceptions.ts';
import { checkEpss, checkKnownExploited } from './exploitation.ts';
import type { PolicyConditions } from './rule.ts';
import type { PolicySubject } from './subject.ts';

const NO_PREDECESSOR: Check = { holds: false, text: 'there is no approved predecessor' };
const APART: Check = { holds: null, text: "cannot tell, since the predecessor's report is on other advisories" };
const WITHDRAWN: Check = { holds: null, text: 'cannot tell, since a person withdrew the image that it would succeed' };

/** Each condition on findings, after notes on those that the rule overlooks; and when its exceptions end. */
export function checkFindings(
  when: PolicyConditions,
  { findings, predecessorFindings, predecessorIsApart, predecessorIsWithdrawn, feeds }: PolicySubject,
  now: number,
): { checks: Check[]; ends: readonly number[] } {
  const { counted, notes, ends, unfixed } = applyModifiers(when, findings, now);
  const checks = [...(unfixed > 0 ? [`ignore_unfixed: overlooks ${count(unfixed)} with no fix`] : []), ...notes].map(
    (text): Check => ({ holds: true, text }),
  );
  const added = predecessorFindings && diffFindings(predecessorFindings, counted).added;
  const uncompared = predecessorIsWithdrawn ? WITHDRAWN : predecessorIsApart ? APART : NO_PREDECESSOR;
  const add = (key: string, check: Check | null): void => {
    const { text, ...rest } = check ?? uncompared;
    checks.push({ ...rest, text: `${key}: ${text}` });
  };
  if (when.max_severity) add('max_severity', checkMaximum(when.max_severity, counted, ''));
  if (when.min_severity) add('min_severity', checkMinimum(when.min_severity, counted, ''));
  if (when.no_new_findings) add('no_new_findings', added && checkNothingNew(added));
  if (when.max_new_severity) add('max_new_severity', added && checkMaximum(when.max_new_severity, added, 'new '));
  if (when.min_new_severity) add('min_new_severity', added && checkMinimum(when.min_new_severity, added, 'new '));
  if (when.known_exploited !== undefined) checks.push(checkKnownExploited(when.known_exploited, counted, feeds?.kev));
  if (when.max_epss !== undefined) checks.push(checkEpss(when.max_epss, counted, feeds?.epss));
  return { checks, ends };
}

function applyModifiers<Item extends Finding>(
  when: PolicyConditions,
  findings: readonly Item[],
  now: number,
): Excepted<Item> & { unfixed: number } {
  const considered = when.ignore_unfixed ? findings.filter(isFixable) : findings;
  return { ...applyExceptions(when.ignore, considered, now), unfixed: findings.length - considered.length };
}

/** The findings that the predecessor lacks, and that a rule does not see because of its modifiers or of VEX. */
export function overlookedFindings(
  when: PolicyConditions,
  { findings, hidden = [], predecessorFindings }: PolicySubject,
  now: number,
): readonly Finding[] {
  const counted = new Set<Finding>(applyModifiers(when, findings, now).counted);
  const all = [...findings, ...hidden.map(({ finding }) => finding)];
  return diffFindings(predecessorFindings ?? [], all).added.filter((finding) => !counted.has(finding));
}

export function checkAge(minAge: number, ripeAt: number, now: number): Check {
  const age = formatDuration(minAge);
  return ripeAt <= now
    ? { holds: true, text: `min_age: first seen at least ${age} ago` }
    : {
        holds: false,
        text: `min_age: first seen less than ${age} ago; old enough at ${new Date(ripeAt).toISOString()}`,
      };
}

function checkMaximum(maximum: Severity, findings: readonly Finding[], kind: '' | 'new '): Check {
  const limit = maximum.toLowerCase();
  const above = findings.filter(({ severity }) => severity !== 'UNKNOWN' && !isAtLeast(maximum, severity));
  // A finding that nobody has rated yet may turn out to be critical.
  const unrated = maximum === 'CRITICAL' ? [] : findings.filter(({ severity }) => severity === 'UNKNOWN');
  const faults = [
    ...(above.length > 0 ? [`${count(above.length, kind)} above ${limit} (${sampleIds(above)})`] : []),
    ...(unrated.length > 0
      ? [`${count(unrated.length, kind)} of unknown severity, counted as critical (${sampleIds(unrated)})`]
      : []),
  ];
  return { holds: faults.length === 0, text: faults.join('; ') || `no ${kind}finding above ${limit}` };
}

function checkMinimum(minimum: Severity, findings: readonly Finding[], kind: '' | 'new '): Check {
  const reaching = findings.filter(({ severity }) => isAtLeast(severity, minimum));
  const level = `at ${minimum.toLowerCase()} or above`;
  if (reaching.length > 0) {
    const total = `${count(reaching.length, kind)} ${level}`;
    return { holds: true, text: `${total} (${sampleIds(reaching)})`, found: `${total} (${nameFindings(reaching)})` };
  }
  const unrated = findings.filter(({ severity }) => severity === 'UNKNOWN').length;
  const aside = unrated > 0 ? `, not counting ${count(unrated)} of unknown severity` : '';
  return { holds: false, text: `no ${kind}finding ${level}${aside}` };
}

function checkNothingNew(added: readonly Finding[]): Check {
  return added.length === 0
    ? { holds: true, text: 'nothing that the approved predecessor lacks' }
    : { holds: false, text: `${count(added.length)} that the approved predecessor lacks (${sampleIds(added)})` };
}
