import {
  type EventType,
  type ImageName,
  isDigest,
  type JsonObject,
  objectOf,
  objectsOf,
  shortDigest,
  textOf,
} from '@hermes/core';
import type { StoredEvent } from '@hermes/db';
import { imageLink } from '../http/links.ts';
import { WORST_FIRST } from './badges.ts';
import { clipped, counted, digestLabel, exactTime, NOTHING, nameLabel, number } from './format.ts';
import { type Html, html } from './html.ts';
import type { Column } from './table.ts';

// The class of the state whose colour an event takes.
const TONES: Partial<Record<EventType, string>> = {
  approve: 'approved',
  pin: 'approved',
  reject: 'rejected',
  error: 'errored',
  ledger_alarm: 'errored',
  rescind: 'rescinded',
  void: 'rescinded',
  new_findings: 'rescinded',
  expiring: 'rescinded',
  vote: 'scanned',
  scan: 'scanned',
  reopen: 'scanned',
};

export const EVENT_COLUMNS: Readonly<Record<'time' | 'type' | 'image' | 'actor' | 'details', Column<StoredEvent>>> = {
  time: { label: 'Time', look: 'tight muted', cell: ({ createdAt }) => exactTime(createdAt) },
  type: {
    label: 'Event',
    look: 'tight',
    cell: ({ type, count }) =>
      html`<span class="state ${TONES[type]}">${type}</span>${count > 1 && html` <span class="muted">×${number(count)}</span>`}`,
  },
  image: { label: 'Image', look: 'main half', cell: ({ details }) => imageOf(details) },
  actor: {
    label: 'By',
    look: 'small',
    cell: ({ actor, source, details }) =>
      html`${clipped(actor ?? textOf(details.client_ip) ?? '', 100) || NOTHING}${source !== actor && html`<div class="sub">${source}</div>`}`,
  },
  details: { label: 'Details', look: 'wide', cell: describe },
};

function imageOf(details: JsonObject): Html {
  const [registry, repository, digest] = [textOf(details.registry), textOf(details.repository), textOf(details.digest)];
  if (registry === null || repository === null) return NOTHING;
  const name: ImageName = {
    registry,
    repository,
    tag: textOf(details.tag),
    digest: digest && isDigest(digest) ? digest : null,
  };
  return html`<a class="lead" href="${imageLink(name)}">${nameLabel(name)}</a>
    ${name.tag !== null && name.digest !== null && html`<div class="sub">${digestLabel(name.digest)}</div>`}`;
}

/** What a person wrote or what went wrong, above the rest. Any detail may be missing. */
function describe({ type, details, actor }: StoredEvent): Html {
  const text = (key: string, label = ''): string | null => {
    const value = textOf(details[key]);
    return value && `${label}${isDigest(value) ? shortDigest(value) : clipped(value, 120)}`;
  };
  const counts = objectOf(details.counts);
  const found = WORST_FIRST.map((severity) => [Number(objectOf(counts[severity]).total), severity] as const)
    .filter(([total]) => total > 0)
    .map(([total, severity]) => `${number(total)} ${severity.toLowerCase()}`);
  const fresh = objectsOf(details.findings).map(({ id }) => textOf(id));
  const said =
    textOf(details.reason) ??
    textOf(details.error) ??
    (fresh.length > 0 ? `${counted(Number(details.total), 'new finding')}: ${fresh.slice(0, 3).join(', ')}` : null) ??
    (found.join(', ') || text('outcome')?.replace('_', ' '));
  const rest = [
    details.break_glass === true && 'break-glass',
    (type === 'pin' || type === 'tag_moved') && `${text('tag')} → ${text('digest')}`,
    text('token', 'token '),
    text('role'),
    text('step'),
    text('origin'),
    ...['voters', 'bypassed_rules', 'added', 'changed', 'removed'].map((key) => {
      const names = details[key];
      return Array.isArray(names) && names.length > 0 && `${key.replace('_', ' ')}: ${clipped(names.join(', '), 200)}`;
    }),
    details.imported !== undefined && 'imported',
    text('file', 'file '),
    text('platform'),
    text('rule', 'rule '),
    text('from', 'was '),
    text('previous', 'was '),
    text('pinned', 'pinned to '),
    textOf(details.expires_at)?.slice(0, 10).replace(/^/, 'expires '),
    text('cache_registry'),
    text('method'),
    actor !== null && text('client_ip'),
    text('user_agent'),
    text('actor_subject', 'subject '),
    text('actor_token', 'with the token '),
  ].filter(Boolean);
  if (!said && rest.length === 0) return NOTHING;
  return html`${said && clipped(said, 1000)}<div class="sub">${rest.join(' · ')}</div>`;
}
