import {
  type Digest,
  decide,
  type Facts,
  formatPlatform,
  type ImageName,
  isUnknownPlatform,
  type Judgement,
  judge,
  type Platform,
  type PlatformStanding,
  platformOf,
  referenceOf,
} from '@hermes/core';
import { loadManifestFacts, loadUnheldEntries, loadVersion, loadVersionAt } from '@hermes/db';
import type { Context } from '../context.ts';
import { matching, parseSelectors, platformList, type Selectors } from '../images/platforms.ts';

export interface Standing {
  /** Only `approved` is served. The last three are not states of an image, and no verdict changes them. */
  readonly state: Judgement['state'] | 'not_found' | 'forbidden' | 'no_platform';
  readonly reason: string | null;
  readonly digest: Digest | null;
  /** Those that were checked. */
  readonly platforms: readonly CheckedPlatform[];
  /** hermes has fetched it under this name, or has rejected the name: the registry has no say. */
  readonly settled: boolean;
}

interface CheckedPlatform {
  readonly digest: Digest;
  readonly platform: Platform | null;
  readonly state: Judgement['state'];
}

export function unfetched(state: Standing['state'], reason: string | null): Standing {
  return { state, reason, digest: null, platforms: [], settled: false };
}

/**
 * What the gateway would answer now to a caller whom the registry admits, for the name and then for each platform.
 * `upstream` is what the registry says the name is: the gateway adopts that if it has nothing under the name.
 */
export async function loadStanding(
  { db, database, config }: Context,
  name: ImageName,
  selectors: Selectors,
  upstream: Digest | null,
): Promise<Standing> {
  const stored = await loadManifestFacts(database.pool, name, referenceOf(name));
  const settled = stored.content !== null || stored.stub?.state === 'rejected';
  const adopted = settled || upstream === null ? null : await loadVersionAt(db, name, upstream);
  const facts: Facts = adopted
    ? { ...stored, images: [{ id: 0, digest: adopted.digest, public: false, platforms: adopted.standings }] }
    : stored;
  const now = Date.now();
  const decision = decide(facts, { admitted: true }, now);
  if (decision.kind === 'unknown' || decision.kind === 'unchecked') return unfetched('queued', null);
  const digest = stored.content?.digest ?? adopted?.digest ?? null;
  const whole = decision.kind === 'refuse' ? decision.refusal : { state: 'approved' as const, reason: null };
  if (decision.image === null || (decision.kind === 'allow' && decision.attachment)) {
    return { ...whole, digest, platforms: [], settled };
  }

  const version =
    decision.image.platforms.some(({ state }) => state === null) && (await loadVersion(db, decision.image.digest));
  const faulty = version ? (await loadUnheldEntries(db, name, version)).filter(({ fault }) => fault !== null) : [];
  const all = decision.image.platforms
    // An attestation that nobody has asked for yet.
    .filter(({ state, claimed }) => state !== null || !isUnknownPlatform(claimed))
    .map(
      (each): PlatformStanding =>
        faulty.some(({ digest }) => digest === each.digest) ? { ...each, state: 'errored' } : each,
    )
    .map((standing) => ({ standing, platform: platformOf(standing) }));
  const lone = all.length === 1 && (selectors.length === 0 || all[0]?.platform === null);
  const lacking = lone ? undefined : selectors.find((selector) => matching(all, [selector]).length === 0);
  if (lacking !== undefined && lacking !== 'all') {
    const reason = `it has no ${formatPlatform(lacking)}, only ${platformList(all)}`;
    return { state: 'no_platform', reason, digest, platforms: [], settled };
  }
  const usual = lone ? all : matching(all, selectors.length > 0 ? selectors : parseSelectors(config.scanner.platforms));
  const chosen = (usual.length > 0 ? usual : all).map(({ standing }) => standing);
  const platforms = chosen.map((each) => ({
    digest: each.digest,
    platform: platformOf(each),
    state: alone(each, now).state,
  }));
  // An index is served once any of its platforms is. Those that were named must each be served too.
  const refused = chosen.filter((each) => alone(each, now).state !== 'approved');
  const verdict = selectors.length > 0 && refused.length > 0 ? judge(refused, now) : whole;
  // In the other states, a reason is left over from an earlier verdict.
  const told = verdict.state !== 'approved' && ['rejected', 'rescinded', 'voided', 'blocked'].includes(verdict.state);
  const fault =
    verdict.state === 'errored' && faulty.find((each) => refused.some(({ digest }) => digest === each.digest));
  return {
    state: verdict.state,
    reason: told ? verdict.reason : fault ? fault.fault : null,
    digest,
    platforms,
    settled,
  };
}

/** A runtime asks for a platform by its own digest, where what the index says of it has no part. */
function alone(standing: PlatformStanding, now: number): Judgement {
  return judge([{ ...standing, claimed: null, exposed: false }], now);
}
