import { platformList } from '@hermes/api/images/platforms';
import { type OnPlatform, platformKey } from '@hermes/core';
import type { Choice } from '../terminal/prompts.ts';

export * from '@hermes/api/images/platforms';

/** One for each platform, with all the entries that an index has for it. */
export function platformChoices<Item extends OnPlatform & { digest: string }>(
  items: readonly Item[],
): Choice<Item[]>[] {
  const groups = Map.groupBy(items, ({ platform, digest }) => (platform === null ? digest : platformKey(platform)));
  return [...groups.values()].map((value) => ({
    value,
    name: platformList(value),
    detail: value.map(({ digest }) => digest).join(', '),
  }));
}
