import { formatImage, formatPlatform, type ImageName } from '@hermes/core';
import type { StoredPlatform } from '@hermes/db';

/** The full name, and the platform if the content has one. */
export function label(name: ImageName, { platform, tableOf }: Pick<StoredPlatform, 'platform' | 'tableOf'>): string {
  if (tableOf !== undefined) return `${formatImage(name)} (lazy-loading table for ${formatPlatform(platform)})`;
  return `${formatImage(name)}${platform === null ? '' : ` (${formatPlatform(platform)})`}`;
}
