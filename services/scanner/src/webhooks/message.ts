import { type EventType, formatImage, isDigest, type JsonObject, textOf } from '@hermes/core';
import type { StoredEvent } from '@hermes/db';

/** The body of a webhook in the `json` format. */
export interface Message {
  readonly type: EventType;
  readonly timestamp: string;
  /** The event's details, and these. An alarm about the record and a change of the rules have no image. */
  readonly data: JsonObject & { readonly image?: string; readonly url?: string };
}

export function messageFor({ id, type, createdAt, source, actor, details }: StoredEvent, consoleUrl: string): Message {
  const timestamp = createdAt.toISOString();
  const data = { ...details, event_id: id, source, actor };
  if (type === 'ledger_alarm' || type === 'approval_rules') return { type, timestamp, data };
  const digest = textOf(details.digest);
  const image = formatImage({
    registry: textOf(details.registry) ?? '',
    repository: textOf(details.repository) ?? '',
    tag: textOf(details.tag),
    digest: digest !== null && isDigest(digest) ? digest : null,
  });
  const link = consoleUrl !== '' && { url: `${consoleUrl}/image?name=${encodeURIComponent(image)}` };
  return { type, timestamp, data: { ...data, image, ...link } };
}
