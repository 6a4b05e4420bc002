import type { Logger } from '@hermes/config';
import type { EventType } from '@hermes/core';
import { type Database, followEvents, type Listener } from '@hermes/db';

const WARNINGS: readonly EventType[] = ['error', 'new_findings', 'orphaned', 'void'];

/** Logs every stored event, whichever process wrote it. */
export function logEvents(database: Database, logger: Logger): Promise<Listener> {
  return followEvents(database, ({ id, type, source, actor, imageId, count, createdAt, details }) => {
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
  });
}
