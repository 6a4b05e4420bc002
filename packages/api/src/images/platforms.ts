import type { Config } from '@hermes/config';
import {
  formatImage,
  formatPlatform,
  HermesError,
  type ImageName,
  isSelected,
  type OnPlatform,
  type PlatformSelector,
  parsePlatformSelector,
  UsageError,
} from '@hermes/core';
import { usualPlatforms } from '@hermes/review';

/** What `--platform` was given: empty if it was not. */
export type Selectors = readonly PlatformSelector[];

export function parseSelectors(texts: readonly string[] = []): Selectors {
  return texts.map(parsePlatformSelector);
}

export function matching<Item extends OnPlatform>(items: readonly Item[], selectors: Selectors): Item[] {
  return items.filter((item) => selectors.length === 0 || isSelected(selectors, item));
}

/** The platforms that were named, or all. A name that the image lacks is an error, so that no typo passes as done. */
export function namedPlatforms<Item extends OnPlatform>(
  name: ImageName,
  items: readonly Item[],
  selectors: Selectors,
): Item[] {
  if (items.length === 0) throw new HermesError(`the registry has none of the platforms of ${formatImage(name)}`);
  for (const selector of selectors) {
    if (selector === 'all' || matching(items, [selector]).length > 0) continue;
    throw new HermesError(`${formatImage(name)} has no ${formatPlatform(selector)}; it has ${platformList(items)}`);
  }
  return matching(items, selectors);
}

/** What `scan` and `approve` work on: those named, or the only one, or those of `scanner.platforms`. */
export function platformsToReview<Item extends OnPlatform>(
  name: ImageName,
  items: readonly Item[],
  selectors: Selectors,
  config: Config,
): Item[] {
  if (selectors.length > 0 || items.length <= 1) return namedPlatforms(name, items, selectors);
  const usual = usualPlatforms(config, items);
  if (usual.length > 0) return [...usual];
  throw new UsageError(
    `${formatImage(name)} has none of scanner.platforms; choose with --platform from ${platformList(items)}`,
  );
}

export function platformList(items: readonly OnPlatform[]): string {
  return [...new Set(items.map(({ platform }) => formatPlatform(platform)))].join(', ');
}
