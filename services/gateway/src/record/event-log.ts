import type { Logger } from '@hermes/config';
import type { EventType } from '@hermes/core';
import { type Database, followEvents, type Listener, type StoredEvent } from '@hermes/db';

const WARNINGS: readonly EventType[] = ['error', 'new_findings', 'orphaned', 'void'];

/** Logs every stored event, whichever process wrote it, and hands it on. */
export function logEvents(database: Database, logger: Logger, then: (event: StoredEvent) => void): Promise<Listener> {
  return followEvents(database, (event) => {
    const { id, type, source, actor, imageId, count, createdAt, details } = event;
    const line = {
      ...details,
      event_id: id,
      event_type: type,
      source,
      actor,
      image_id: imageId,
      count,
      event_time: createdAt,
    };
    logger[WARNINGS.includes(type) ? 'warn' : 'info'](line, type);
    then(event);
  });
}
