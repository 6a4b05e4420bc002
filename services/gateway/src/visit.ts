import type { Place } from '@hermes/core';
import type { Grant, Visitor } from './access/caller.ts';
import type { Moment } from './facts/knowledge.ts';
import type { Gateway } from './gateway.ts';
import type { Call } from './http/call.ts';

/** A request whose token has been read. `grants` is null if it has none. */
export interface Arrival {
  readonly gateway: Gateway;
  readonly call: Call;
  readonly grants: readonly Grant[] | null;
}

/** A request about one repository, from a caller whose token has been read. */
export interface Passage {
  readonly gateway: Gateway;
  readonly call: Call;
  readonly place: Place;
  readonly visitor: Visitor;
}

/** The same, with the database as it stood when the request arrived. Audit mode does not wait for that. */
export interface Visit extends Passage {
  readonly moment: Moment;
}
