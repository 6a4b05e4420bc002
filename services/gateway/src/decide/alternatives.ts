import { decide, isApproved, type Platform, platformOf, type SeenImage, sameMachine } from '@hermes/core';
import { DatabaseError } from '@hermes/db';
import type { Visit } from '../visit.ts';

const MAX_SUGGESTED = 3;

/**
 * Tags of the same repository that anyone could pull now, the nearest to the refused one first. They are only named: the
 * client gets none of them. `refused` is null for a name that hermes has not fetched.
 */
export async function findAlternatives(
  { gateway, place, moment }: Visit,
  tag: string | null,
  refused: SeenImage | null,
): Promise<string[]> {
  if (refused?.public === false) return [];
  const nearby = await gateway.knowledge.nearbyTags(place, tag, moment).catch((error: unknown) => {
    // The refusal stands without them.
    if (error instanceof DatabaseError) return [];
    throw error;
  });
  const now = Date.now();
  // A runtime asks by digest for the one platform that it needs.
  const [only, ...others] = refused?.platforms ?? [];
  const needed = tag === null && only !== undefined && others.length === 0 ? platformOf(only) : null;
  return nearby
    .filter(({ facts }) => {
      const decision = decide(facts, { admitted: false }, now);
      return decision.kind === 'allow' && (needed === null || serves(decision.image, needed, now));
    })
    .slice(0, MAX_SUGGESTED)
    .map(({ name }) => name);
}

function serves({ platforms }: SeenImage, needed: Platform, now: number): boolean {
  return platforms.some((each) => {
    const platform = platformOf(each);
    return isApproved(each, now) && platform !== null && sameMachine(platform, needed);
  });
}
