import { judgeSignatures, whyUntold } from '../signatures/judge.ts';
import type { Check } from './check.ts';
import { checkFindings } from './conditions.ts';
import type { PolicyConditions } from './rule.ts';
import type { PolicySubject } from './subject.ts';

/** Holds if any of the named signers has signed it. */
export function checkSignedBy(names: readonly string[], { signers = [], signatureChecks = [] }: PolicySubject): Check {
  const named = signers.filter(({ name }) => names.includes(name));
  const { status, text } = judgeSignatures(named, signatureChecks);
  if (status === 'pending' || status === 'could_not_fetch') {
    return { holds: null, untold: status, text: `signed_by: cannot tell; ${text}` };
  }
  return status === 'signed'
    ? { holds: true, text: `signed_by: ${text}`, found: text }
    : { holds: false, text: `signed_by: not signed by ${names.join(' or ')}; ${text}` };
}

/**
 * While an image's VEX attestations are unread, they may hide any of its vulnerabilities, or bring any back. If that would
 * change the outcome of a rule's conditions on findings, this check takes their place.
 */
export function checkUnreadVex(when: PolicyConditions, subject: PolicySubject, now: number): Check | null {
  const { signers = [], signatureChecks = [], findings, hidden = [] } = subject;
  const trusted = signers.filter(({ trusted_for }) => trusted_for.includes('vex'));
  const untold = whyUntold(trusted, signatureChecks);
  if (untold === null) return null;
  const fewest = findings.filter(({ kind }) => kind === 'secret');
  const most = [...findings, ...hidden.filter(({ attested }) => attested).map(({ finding }) => finding)];
  const outcomes = [fewest, findings, most].map((some) => {
    const held = checkFindings(when, { ...subject, findings: some }, now).checks.map(({ holds }) => holds);
    return held.includes(false) ? 'fails' : held.includes(null) ? 'may hold' : 'holds';
  });
  if (new Set(outcomes).size === 1) return null;
  return {
    holds: null,
    untold: untold.status,
    text: `findings: cannot tell without its VEX attestations; ${untold.text}`,
  };
}
