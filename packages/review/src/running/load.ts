import type { Config } from '@hermes/config';
import {
  type Digest,
  entriesForNodes,
  formatImage,
  imageAt,
  isApproved,
  judgeRunning,
  type Place,
  type PlatformSelector,
  parsePlatformSelector,
  type RunningJudgement,
  type RunningPlatform,
} from '@hermes/core';
import {
  type ContainerGroup,
  type Db,
  findHeld,
  type KnownContent,
  loadContainerGroups,
  loadKnownContent,
} from '@hermes/db';
import { selectorsOrUsual } from '../platforms.ts';

export interface RunningImage extends ContainerGroup, RunningJudgement {
  /** The platforms' manifests that it may be: one, unless its node could have picked several. With no digest, those of its tag's pin. */
  readonly manifests: readonly Digest[];
  /** A rescan found something that its approval did not know of. */
  readonly flagged: boolean;
}

/** The platforms of the clusters' nodes, as far as the configuration says. */
export function nodePlatforms(config: Config): readonly PlatformSelector[] {
  return selectorsOrUsual(config, config.admission.platforms.map(parsePlatformSelector));
}

/** What the clusters run, by cluster, namespace and workload. With `digests`, only what runs one of those, or may. */
export async function loadRunning(
  db: Db,
  config: Config,
  digests: readonly Digest[] | null = null,
): Promise<RunningImage[]> {
  const all = await judgeGroups(db, config, await loadContainerGroups(db, { digests }));
  const wanted = digests && new Set(digests);
  return wanted === null ? all : all.filter((each) => runsAny(each, wanted));
}

/** The same by cluster and image alone, which is much less to read. */
export async function loadRunningTotals(db: Db, config: Config): Promise<RunningImage[]> {
  return judgeGroups(db, config, await loadContainerGroups(db, { digests: null, totals: true }));
}

async function judgeGroups(db: Db, config: Config, groups: readonly ContainerGroup[]): Promise<RunningImage[]> {
  if (groups.length === 0) return [];
  const mentioned = new Set(
    groups.flatMap(({ digest, name, pin }) => [digest ?? [], name?.digest ?? [], pin ?? []].flat()),
  );
  const known = await loadKnownContent(db, [...mentioned]);
  const [usual, now] = [nodePlatforms(config), Date.now()];
  const contentOf = await contentByName(db, groups, known);
  return groups.map((group): RunningImage => {
    const digest = digestOf(group);
    const nodes = group.node === null ? usual : [{ ...group.node, variant: null }];
    const platforms = platformsOn(nodes, contentOf(group), now);
    // Most nodes report no digest for an image volume. It is not judged by its tag, but a withdrawal must name it.
    const possible = digest === null && group.pin ? platformsOn(nodes, known.get(group.pin), now) : platforms;
    const expected = [group.name?.digest, group.pin].flatMap((each) => {
      const content = each && known.get(each);
      return each && content ? [{ digest: each, platforms: content.platforms.map((platform) => platform.digest) }] : [];
    });
    return {
      ...group,
      ...judgeRunning({ digest, platforms, expected }, now),
      digest,
      manifests: [...new Set(possible.map((each) => each.digest))],
      flagged: platforms.some((each) => each.flagged && isApproved(each, now)),
    };
  });
}

/** What has not started is about to get the pin. */
function digestOf({ digest, started, pin }: ContainerGroup): Digest | null {
  return digest ?? (started ? null : pin);
}

/** Gives a container's content as the repository that its pod names would serve it: what a rule holds back there reads `scanned`. */
async function contentByName(
  db: Db,
  groups: readonly ContainerGroup[],
  known: ReadonlyMap<Digest, KnownContent>,
): Promise<(group: ContainerGroup) => KnownContent | undefined> {
  const anywhere = (group: ContainerGroup): KnownContent | undefined => {
    const digest = digestOf(group);
    return digest === null ? undefined : known.get(digest);
  };
  const approved = new Map<string, Place & { tag: null; digest: Digest }>();
  for (const group of groups) {
    for (const { state, digest } of anywhere(group)?.platforms ?? []) {
      if (group.name === null || state !== 'approved') continue;
      const name = { ...group.name, tag: null, digest };
      approved.set(formatImage(name), name);
    }
  }
  const held = new Set((await findHeld(db, [...approved.values()])).map(formatImage));
  return (group) => {
    const [content, { name }] = [anywhere(group), group];
    if (content === undefined || name === null || held.size === 0) return content;
    const platforms = content.platforms.map((each) =>
      held.has(formatImage(imageAt(name, each.digest))) ? { ...each, state: 'scanned' as const } : each,
    );
    return { ...content, platforms };
  };
}

export function runsAny(
  { digest, manifests }: Pick<RunningImage, 'digest' | 'manifests'>,
  digests: ReadonlySet<Digest>,
): boolean {
  return (digest !== null && digests.has(digest)) || manifests.some((each) => digests.has(each));
}

function platformsOn(
  nodes: readonly PlatformSelector[],
  content: KnownContent | undefined,
  now: number,
): readonly RunningPlatform[] {
  if (content === undefined) return [];
  if (content.kind === 'manifest') return entriesForNodes(content.platforms, nodes);
  // Manifests with one config hold the same files, so a verdict on any of them speaks for the container.
  const judged = content.platforms.filter(
    (each) => each.withheld || each.state === 'rejected' || isApproved(each, now),
  );
  return judged.length > 0 ? judged : content.platforms;
}
