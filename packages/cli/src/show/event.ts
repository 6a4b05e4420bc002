import type { Shape } from '@hermes/api';
import type { eventShape } from '@hermes/api/operations/events';
import { isDigest, isObject, objectsOf, shortDigest, textOf } from '@hermes/core';
import type { Cell } from '../terminal/table.ts';

type Event = Shape<typeof eventShape>;

export const EVENT_HEADER: readonly string[] = ['TIME (UTC)', 'EVENT', 'SOURCE', 'BY', 'IMAGE', 'DETAILS'];

// The rest is in the other columns, or only of use to a script.
const SHOWN_DETAILS =
  'token role actor_token origin step failure platform voters bypassed_rules added changed removed file imported state from outcome rule break_glass expires_at previous pinned cache_registry reason why error user_agent';

export function eventCells({ createdAt, type, count, source, actor, details }: Event): Cell[] {
  const short = (text: string): string => (isDigest(text) ? shortDigest(text) : text);
  const [repository, tag, digest] = [textOf(details.repository), textOf(details.tag), textOf(details.digest)];
  const name = `${textOf(details.registry)}/${repository}${tag ? `:${tag}` : ''}${digest ? `@${short(digest)}` : ''}`;
  const facts = SHOWN_DETAILS.split(' ').flatMap((key) => {
    const given = details[key];
    const value = Array.isArray(given) && given.length > 0 ? given.join(', ') : given;
    if (typeof value !== 'string') return value === true || isObject(value) ? [key] : [];
    return [`${key}=${/^[\w./:+-]+$/.test(value) ? short(value) : JSON.stringify(value)}`];
  });
  const findings = objectsOf(details.findings).slice(0, 5);
  if (findings.length > 0) facts.push(`total=${details.total}`, ...findings.map(({ id }) => `${id}`));
  return [
    createdAt.toISOString().slice(0, 19).replace('T', ' '),
    count > 1 ? `${type} x${count}` : type,
    source,
    [actor, textOf(details.client_ip)].filter(Boolean).join(' at ') || '-',
    repository === null ? (digest ?? '-') : name,
    facts.join(' '),
  ];
}

export function eventJson({ id, createdAt, type, source, actor, count, details }: Event): object {
  return { id, time: createdAt, event_type: type, source, actor, count, details };
}
