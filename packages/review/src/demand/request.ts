import {
  type Digest,
  formatPlatform,
  HermesError,
  type ImageName,
  isSelected,
  isUnknownPlatform,
  judge,
  type PlatformSelector,
  platformOf,
  referenceOf,
  UsageError,
} from '@hermes/core';
import {
  type Db,
  loadDirectory,
  loadVersionAt,
  lockRequestCount,
  recordRequest,
  recordStub,
  type StoredVersion,
} from '@hermes/db';
import type { Review } from '../context.ts';
import { findImage, platformsSeenAt, type StoredImage } from '../find.ts';
import { upstreamObjection } from '../upstream.ts';
import { tidyReason } from '../verdicts/rules.ts';
import { demandJson, loadDemand } from './demand.ts';

const MAX_REASON_LENGTH = 2000;
// Each request leads the queue and goes to the webhooks. This leaves room for a script that asks for a cluster's images.
const MAX_REQUESTS_PER_HOUR = 200;
const HOUR_MS = 3_600_000;

export interface RequestResult {
  /** `repeated`: this person's same request is still open. The last two have their verdict, and nothing is stored. */
  readonly result: 'requested' | 'repeated' | 'approved' | 'rejected';
  /** Of the manifest or index. Null if hermes has not fetched it. */
  readonly digest: Digest | null;
  /** Why it was rejected. */
  readonly reason: string | null;
}

export function checkRequestReason(given: string | null): string {
  const reason = tidyReason(given);
  if (reason === null) throw new UsageError('a request needs a reason: say who needs the image, and what for');
  if (reason.length > MAX_REASON_LENGTH)
    throw new UsageError(`a reason may have ${MAX_REASON_LENGTH} characters at most`);
  return reason;
}

/** Puts on record that someone needs an image, and why. It asks no registry. For a pinned tag that moved, it means the new version. */
export async function requestReview(
  { db, config, actor }: Omit<Review, 'registries'>,
  name: ImageName,
  asked: { readonly reason: string | null; readonly platforms?: readonly PlatformSelector[] },
): Promise<RequestResult> {
  const reason = checkRequestReason(asked.reason);
  const { platforms = [] } = asked;
  const objection = upstreamObjection(config, (await loadDirectory(db)).caches, name);
  if (objection !== null) throw new HermesError(objection);

  const image = await findHere(db, name);
  if (image?.kind === 'stub' && image.tag.stubState === 'rejected') {
    return { result: 'rejected', digest: name.digest, reason: image.tag.reason };
  }
  const version =
    image?.kind === 'resolved' ? await loadVersionAt(db, name, (image.candidate ?? image.current).digest) : null;
  const digest = version?.digest ?? name.digest;
  const isUnfetchedMove = image?.tag?.movedTo != null;
  const parts = version === null || isUnfetchedMove ? [] : partsOf(name, version, platforms);
  const rejected = parts.find(({ state }) => state === 'rejected');
  if (rejected !== undefined) return { result: 'rejected', digest, reason: rejected.reason };
  const waiting = parts.filter(({ state }) => state !== 'approved');
  if (parts.length > 0 && waiting.length === 0) return { result: 'approved', digest, reason: null };

  const named = { ...name, digest };
  const { refused } = demandJson(await loadDemand(db, named));
  const isNew = await db.transaction().execute(async (tx) => {
    if ((await lockRequestCount(tx, actor, new Date(Date.now() - HOUR_MS))) >= MAX_REQUESTS_PER_HOUR) {
      throw new HermesError(
        `you have made ${MAX_REQUESTS_PER_HOUR} requests within an hour, which is the most that one person may; try again later`,
      );
    }
    if (image === null) await recordStub(tx, name, referenceOf(name), config.limits.unresolved_stubs);
    return recordRequest(tx, {
      image: named,
      references: waiting.length === 0 ? [referenceOf(name)] : waiting.map(({ reference }) => reference),
      actor,
      details: { reason, platforms: platforms.map((each) => (each === 'all' ? each : formatPlatform(each))), refused },
    });
  });
  return { result: isNew ? 'requested' : 'repeated', digest, reason: null };
}

/** What hermes knows of a digest from another repository says nothing of this one, and may be none of the caller's business. */
async function findHere(db: Db, name: ImageName): Promise<StoredImage | null> {
  const image = await findImage(db, name);
  if (image?.kind !== 'resolved' || name.digest === null) return image;
  return (await platformsSeenAt(db, name, [image.current])).length > 0 ? image : null;
}

interface Part {
  readonly reference: string;
  readonly state: string;
  readonly reason: string | null;
}

/** What needs a verdict: the name as a whole, or each platform of an index that was named. */
function partsOf(name: ImageName, version: StoredVersion, selectors: readonly PlatformSelector[]): Part[] {
  const now = Date.now();
  const named = version.standings.filter(
    (each) =>
      each.digest !== version.digest &&
      !isUnknownPlatform(each.claimed) &&
      isSelected(selectors, { platform: platformOf(each) }),
  );
  if (named.length === 0) return [{ reference: referenceOf(name), reason: null, ...judge(version.standings, now) }];
  return named.map((each) => ({ reference: each.digest, reason: null, ...judge([{ ...each, exposed: false }], now) }));
}
