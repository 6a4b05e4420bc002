import {
  type Actor,
  type EventType,
  type GatewayEventType,
  type ImageName,
  type JsonObject,
  storable,
} from '@hermes/core';
import { sql } from 'kysely';
import type { Db } from '../database.ts';
import { placeId } from '../images/places.ts';

export interface NewEvent {
  readonly type: EventType;
  readonly actor: Actor;
  /** Its parts become the details `registry`, `repository`, `tag` and `digest`. */
  readonly image?: ImageName;
  readonly details?: JsonObject;
}

// How JSON spells NUL and half a surrogate pair.
const UNSTORABLE = /\\u(?:0000|d)/;

function toJson(value: unknown): string {
  // A replacer makes it several times slower.
  const json = JSON.stringify(value);
  if (!UNSTORABLE.test(json)) return json;
  return JSON.stringify(value, (_, each: unknown) => (typeof each === 'string' ? storable(each) : each));
}

/** An event's details as they are stored. */
export function detailsOf({ actor, image, details }: Omit<NewEvent, 'type'>): string {
  const { registry, repository, tag, digest } = image ?? {};
  // Among the details, which the ledger's hash covers as it is.
  const identity = actor.identity && { actor_issuer: actor.identity.issuer, actor_subject: actor.identity.subject };
  return toJson({ registry, repository, tag, digest, ...details, ...identity, actor_token: actor.token });
}

/** Call it in the transaction that makes the change, so that the two commit together. */
export async function recordEvent(tx: Db, event: NewEvent): Promise<void> {
  const { type, actor, image } = event;
  await tx
    .insertInto('events')
    .values({
      image_id:
        image &&
        sql`(select i.id from images i join manifests m on m.id = i.manifest
        where i.repository = ${placeId(image)} and m.digest = ${image.digest})`,
      source: actor.source,
      event_type: type,
      actor: storable(actor.name),
      details: detailsOf(event),
    })
    .execute();
}

export interface GatewayEvent {
  readonly event_type: GatewayEventType;
  readonly image_id: number | null;
  /** The tag or stub that was asked for, whose demand a refusal raises. */
  readonly tag_id: number | null;
  readonly actor: string | null;
  readonly details: JsonObject;
  readonly count: number;
  /** Milliseconds since 1970. */
  readonly at: number;
}

export async function recordGatewayEvents(db: Db, events: readonly GatewayEvent[]): Promise<void> {
  await sql`select record_gateway_events(${toJson(events)})`.execute(db);
}
