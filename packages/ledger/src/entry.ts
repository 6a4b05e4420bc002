import { type ImageName, isDigest, type JsonObject, objectOf, textOf } from '@hermes/core';

/** An entry's event, as the text that its hash covers has it. */
export interface EntryEvent {
  readonly type: string | null;
  readonly source: string | null;
  readonly actor: string | null;
  readonly time: Date;
  readonly image: ImageName;
  readonly details: JsonObject;
}

/** What is missing or malformed comes out as null, empty or an invalid date. */
export function readEntry(text: string): EntryEvent {
  const [, type, source, actor, , microseconds, given] = fieldsOf(text);
  const details = objectOf(given);
  const digest = textOf(details.digest);
  const image = {
    registry: textOf(details.registry) ?? '',
    repository: textOf(details.repository) ?? '',
    tag: textOf(details.tag),
    digest: digest !== null && isDigest(digest) ? digest : null,
  };
  const time = new Date(Number(microseconds) / 1000);
  return { type: textOf(type), source: textOf(source), actor: textOf(actor), time, image, details };
}

function fieldsOf(text: string): unknown[] {
  try {
    return [JSON.parse(text)].flat();
  } catch {
    return [];
  }
}
