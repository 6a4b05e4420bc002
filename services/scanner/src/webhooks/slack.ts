import { type EventType, type JsonObject, objectOf, objectsOf, printableLine, SEVERITIES, textOf } from '@hermes/core';
import type { Message } from './message.ts';

const HEADLINES: Partial<Record<EventType, string>> = {
  review_needed: 'Needs review',
  request: 'Review requested',
  approve: 'Approved',
  reject: 'Rejected',
  rescind: 'Approval rescinded',
  new_findings: 'New findings in an approved image',
  tag_moved: 'A pinned tag has moved',
  vote: 'Awaits another reviewer',
  approval_rules: 'The approval rules have changed',
  expiring: 'An approval is about to end',
  ledger_alarm: 'A checkpoint of the record failed',
};

/** A plain `text`, which is all that Slack and the services that copy its webhooks have in common. */
export function slackMessage({ type, data }: Message): JsonObject {
  const facts: [label: string, value: unknown][] = [
    ['Platform', data.platform],
    ['By', ['request', 'approve', 'reject', 'rescind', 'vote', 'approval_rules'].includes(type) ? data.actor : null],
    ['Votes', listed(data.voters)],
    ['Rules bypassed', listed(data.bypassed_rules)],
    ['Added', listed(data.added)],
    ['Changed', listed(data.changed)],
    ['Removed', listed(data.removed)],
    ['Reason', data.reason ?? data.why],
    [
      'Refused',
      objectsOf(data.refused)
        .map(({ address }) => address)
        .join(', ') || null,
    ],
    ['Findings', type === 'new_findings' ? listFindings(data) : countFindings(data)],
    ['Still served', data.pinned],
    ['Ends', data.expires_at],
    ['Cause', type === 'ledger_alarm' ? data.error : null],
  ];
  const subject = data.image ?? textOf(data.step);
  const lines = [
    `*${HEADLINES[type] ?? type}${data.break_glass ? ' (break-glass)' : ''}${subject === null ? '*' : `:* ${literal(subject)}`}`,
    ...facts.flatMap(([label, value]) => (typeof value === 'string' ? [`${label}: ${literal(value)}`] : [])),
    ...(data.url === undefined ? [] : [`<${escaped(data.url)}|Open in hermes>`]),
  ];
  return { text: lines.join('\n'), unfurl_links: false };
}

function listed(names: unknown): string | null {
  return Array.isArray(names) && names.length > 0 ? names.join(', ') : null;
}

/** A code span holds no mention, link or formatting, and with no backtick or line break nothing gets out of one. */
function literal(text: string): string {
  return `\`${escaped(printableLine(text, 700).replaceAll('`', "'")) || ' '}\``;
}

function escaped(text: string): string {
  return text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
}

function countFindings({ outcome, counts }: JsonObject): string | null {
  if (outcome !== 'findings') return outcome === 'clean' ? 'none' : outcome === 'not_assessed' ? 'not assessed' : null;
  return SEVERITIES.toReversed()
    .map((severity) => [objectOf(objectOf(counts)[severity]).total, severity.toLowerCase()])
    .filter(([total]) => total)
    .map((parts) => parts.join(' '))
    .join(', ');
}

function listFindings({ findings, total }: JsonObject): string {
  const shown = objectsOf(findings).slice(0, 5);
  const names = shown.map(({ id, severity }) => `${printableLine(String(id), 60)} (${String(severity).toLowerCase()})`);
  return `${names.join(', ')}${Number(total) > shown.length ? ` and ${Number(total) - shown.length} more` : ''}`;
}
