import type { CacheLocation, Place } from '@hermes/core';

/** What a handler may do besides, when it runs in the person's own process, under their own database login. */
export interface Local {
  /** The registries that the person typed or chose, which may be dialled at any address. */
  readonly named: ReadonlySet<string>;
  /** The cache locations that the person typed, which are stored only once a push to them has worked. */
  readonly namedCaches: readonly CacheLocation[];
  /** Lets workers dial a host that is not trusted, for one repository and until the command ends. */
  allowWorkers(place: Place): Promise<void>;
  cleansUp<Result>(work: Promise<Result>): Promise<Result>;
}
