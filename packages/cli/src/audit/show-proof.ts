import { formatImage, objectOf, printableLine, textOf } from '@hermes/core';
import type { CheckedProof, Fact } from '@hermes/ledger';

export const CAVEAT = 'A proof cannot know of a later withdrawal, or of a pin that has moved since.';

const INDENT = '  ';

const shownTime = (time: Date): string => `${time.toISOString().slice(0, 19).replace('T', ' ')} UTC`;
const nameOf = ({ image }: Fact): string => formatImage({ ...image, digest: null });
const byWhom = ({ actor, time, position }: Fact): string => `by ${actor} at ${shownTime(time)} (entry ${position})`;

export function hasExpired({ details }: Fact): boolean {
  return Date.parse(textOf(details.expires_at) ?? '') <= Date.now();
}

export function proofLines(proof: CheckedProof): string[] {
  const { digest, origin, size, approvals, pins, unproven, cosignatures, anchor, unchecked } = proof;
  return [
    `Image: ${digest}`,
    ...pins.flatMap(({ move, ...pin }) => [
      `${move === null ? 'Pinned' : 'Formerly pinned'}: ${nameOf(pin)} ${byWhom(pin)}`,
      ...(move === null ? [] : [`${INDENT}Moved on: to ${move.image.digest} ${byWhom(move)}`]),
    ]),
    ...(pins.length === 0 ? ['No pin of a tag is shown.'] : []),
    ...approvals.flatMap(approvalLines),
    ...unproven.map((entry) => `No approval is shown for: ${entry.platform ?? 'no platform'} ${entry.digest}`),
    `Checkpoint: ${size} entries of ${origin}`,
    ...cosignatures.map(({ name, time }) => `Cosigned: by ${name} at ${shownTime(time)}`),
    ...(anchor === null
      ? []
      : [`Rekor: index ${anchor.logIndex}${anchor.time ? `, at ${shownTime(anchor.time)}` : ''}`]),
    ...(unchecked.cosignatures > 0 ? [`Not checked, for want of a key: ${unchecked.cosignatures} cosignature(s)`] : []),
    ...(unchecked.rekor ? ["Not checked, for want of a key: Rekor's receipt"] : []),
  ].map((line) => (line.startsWith(INDENT) ? INDENT : '') + printableLine(line, 2000));
}

function approvalLines(approval: Fact): string[] {
  const { platform, rule, reason, expires_at, break_glass, actor_issuer, actor_subject, voters } = approval.details;
  const { bypassed_rules } = approval.details;
  const { decided_by, decided_at } = objectOf(approval.details.imported);
  const more = {
    As: nameOf(approval),
    Identity: textOf(actor_subject) && `${actor_subject} at ${actor_issuer}`,
    Voters: Array.isArray(voters) ? voters.join(', ') : null,
    Imported: textOf(decided_by) && `from a file that names ${decided_by}, at ${decided_at}`,
    Rule: textOf(rule),
    'Bypassed rules': Array.isArray(bypassed_rules) ? bypassed_rules.join(', ') : null,
    Reason: textOf(reason),
    [hasExpired(approval) ? 'EXPIRED' : 'Expires']: textOf(expires_at),
  };
  const what = [textOf(platform) ?? [], approval.image.digest].flat().join(' ');
  return [
    `Approved${break_glass === true ? ' by break-glass' : ''}: ${what} ${byWhom(approval)}`,
    ...Object.entries(more).flatMap(([label, value]) => (value === null ? [] : `${INDENT}${label}: ${value}`)),
  ];
}

export function proofJson({ approvals, pins, anchor, ...rest }: CheckedProof): object {
  const factJson = (fact: Fact): object => {
    const { position, actor, source, time, image, details } = fact;
    return { position, image: nameOf(fact), digest: image.digest, actor, source, time, details };
  };
  return {
    ...rest,
    approvals: approvals.map((approval) => ({ ...factJson(approval), expired: hasExpired(approval) })),
    pins: pins.map((pin) => ({ ...factJson(pin), move: pin.move && factJson(pin.move) })),
    rekor: anchor && { log_index: anchor.logIndex, time: anchor.time },
  };
}
