import type { ImageName } from '@hermes/core';
import {
  type Db,
  type Dismissal,
  loadDismissal,
  loadRefusedAddresses,
  loadRequests,
  type RefusedAddress,
  type ReviewRequest,
} from '@hermes/db';

/** Who needs an image that awaits review. */
export interface Demand {
  readonly requests: readonly ReviewRequest[];
  readonly refused: readonly RefusedAddress[];
  readonly dismissal: Dismissal | null;
}

/** `name` has the tag, if there is one, and the digest of the manifest or index, if hermes knows it. */
export async function loadDemand(db: Db, name: ImageName): Promise<Demand> {
  return {
    requests: await loadRequests(db, name),
    refused: await loadRefusedAddresses(db, name),
    dismissal: await loadDismissal(db, name),
  };
}

export interface DemandJson {
  readonly requested_by: { actor: string; reason: string; requested_at: Date }[];
  readonly refused: { address: string; count: number; last_at: Date }[];
  readonly dismissed: { actor: string; reason: string | null; dismissed_at: Date } | null;
}

/** As `--json` and webhooks give it. */
export function demandJson({ requests, refused, dismissal }: Demand): DemandJson {
  return {
    requested_by: requests.map(({ requestedBy, reason, requestedAt }) => ({
      actor: requestedBy,
      reason,
      requested_at: requestedAt,
    })),
    refused: refused.map(({ address, count, lastAt }) => ({ address, count, last_at: lastAt })),
    dismissed: dismissal && {
      actor: dismissal.dismissedBy,
      reason: dismissal.reason,
      dismissed_at: dismissal.dismissedAt,
    },
  };
}
