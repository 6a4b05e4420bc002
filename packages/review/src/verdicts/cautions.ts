import { formatImage, formatPlace, formatPlatform, type ImageName, imageAt } from '@hermes/core';
import { type Db, loadApprovedRepackings } from '@hermes/db';
import type { Scope } from './scope.ts';
import type { FoundPlatform, Unfetched } from './unfetched.ts';

const MAX_PLATFORMS_NAMED = 8;

/** What a reviewer should know of a withdrawal's reach before they confirm it, in the command and the console alike. */
export async function withdrawalCautions(
  db: Db,
  name: ImageName,
  scope: Scope<FoundPlatform> & Partial<Pick<Unfetched, 'stubs'>>,
  mayName: (other: ImageName) => boolean = () => true,
): Promise<string[]> {
  const { leftOut, unconfirmed, cause, stubs = [] } = scope;
  const place = formatPlace(name);
  const repackings = await findApprovedRepackings(db, scope.platforms, mayName);
  const cautions = [
    leftOut.length > 0 && `Left out, because ${place} only lists and does not have them: ${platformNames(leftOut)}.`,
    unconfirmed.length > 0 &&
      `hermes cannot tell whether ${place} has ${platformNames(unconfirmed)} (${cause}). ` +
        'To be safe, that is withdrawn too, wherever it is served.',
    stubs.length > 0 &&
      `hermes cannot fetch ${formatImage(name)} (${cause}). The name is refused, and a worker keeps trying, to reject ` +
        'all that it names. Until then, what is approved under another name and not listed here stays in service.',
    repackings.length > 0 &&
      `The same config or files stay in service under other digests, until you withdraw those too: ${repackings.join(', ')}.`,
  ];
  return cautions.filter((caution) => caution !== false);
}

async function findApprovedRepackings(
  db: Db,
  platforms: readonly FoundPlatform[],
  mayName: (other: ImageName) => boolean,
): Promise<string[]> {
  const names = new Set<string>();
  for (const { digest } of platforms) {
    for (const other of await loadApprovedRepackings(db, digest)) {
      const name = imageAt(other, other.digest);
      if (mayName(name) && !platforms.some((taken) => taken.digest === other.digest)) names.add(formatImage(name));
    }
  }
  return [...names];
}

function platformNames(platforms: readonly FoundPlatform[]): string {
  const names = platforms.slice(0, MAX_PLATFORMS_NAMED).map(({ platform }) => formatPlatform(platform));
  return names.join(', ') + (platforms.length > names.length ? ` and ${platforms.length - names.length} more` : '');
}
