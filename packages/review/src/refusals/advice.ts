import type { Config } from '@hermes/config';
import {
  formatImage,
  type ImageName,
  isApproved,
  isUnknownPlatform,
  judge,
  type PlatformStanding,
  platformFlags,
  platformOf,
  type Refusal,
  type SeenImage,
} from '@hermes/core';
import { usualPlatforms } from '../platforms.ts';

/** What to do about a refusal. A command in it must work as it is written. */
export function advise(config: Config, name: ImageName, refusal: Refusal, image: SeenImage | null): string {
  const now = Date.now();
  const all = image?.platforms ?? [];
  const exposed = refusal.state === 'blocked' ? all.filter((each) => each.exposed && !isApproved(each, now)) : [];
  if (exposed.some(({ state }) => state === null)) return 'Pull an approved platform by its digest instead';

  const flags = exposed.length > 0 ? platformFlags(exposed.map(platformOf)) : flagsFor(config, all, refusal, now);
  const isRejected = refusal.state === 'rejected' || exposed.some(({ state }) => state === 'rejected');
  const full = formatImage(name);
  const target = [flags, full].filter(Boolean).join(' ');
  const page = config.console.url && ` or open ${config.console.url}/image?name=${encodeURIComponent(full)}`;
  if (isRejected) return `To review it, run: hermes scan --force ${target}${page}`;
  const ask = `To ask for it, run: hermes request ${target} --reason WHY${page && ' (or use the link that follows)'}`;
  return `${ask}. To review it, run: hermes approve ${target}${page}`;
}

/** Names a platform if the command would by itself take none of those that the refusal speaks of. */
function flagsFor(config: Config, standings: readonly PlatformStanding[], { state }: Refusal, now: number): string {
  const all = standings
    .filter((each) => each.state !== null || !isUnknownPlatform(each.claimed))
    .map((each) => ({ platform: platformOf(each), state: judge([each], now).state }));
  const meant = all.filter((each) => each.state === state);
  const usual = usualPlatforms(config, all);
  if (meant.length === 0 || meant.some((each) => usual.includes(each))) return '';
  return platformFlags(meant.slice(0, 1).map(({ platform }) => platform));
}
