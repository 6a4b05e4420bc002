import type { Config } from '@hermes/config';
import {
  type Digest,
  isSelected,
  type OnPlatform,
  type PlatformSelector,
  parsePlatformSelector,
  platformKey,
} from '@hermes/core';

/** Those that were named, or else those of `scanner.platforms`. */
export function selectorsOrUsual(config: Config, named: readonly PlatformSelector[] = []): readonly PlatformSelector[] {
  return named.length > 0 ? named : config.scanner.platforms.map(parsePlatformSelector);
}

/** An image's only platform, which it may list twice, or else those of `scanner.platforms` that it has. */
export function usualPlatforms<Entry extends OnPlatform & { readonly tableOf?: Digest | undefined }>(
  config: Config,
  platforms: readonly Entry[],
): readonly Entry[] {
  const images = platforms.filter(({ tableOf }) => tableOf === undefined);
  const isAlone = new Set(images.map(({ platform }) => platformKey(platform))).size === 1;
  const selectors = selectorsOrUsual(config);
  return isAlone ? platforms : platforms.filter((platform) => isSelected(selectors, platform));
}
