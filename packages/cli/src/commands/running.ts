import type { OutputOf } from '@hermes/api';
import { deleteCluster, listRunning } from '@hermes/api/operations/running';
import { formatImage, RUNNING_STATUSES, type RunningStatus, shortDigest, timeText, UsageError } from '@hermes/core';
import { Args, Flags } from '@oclif/core';
import { HermesCommand } from '../base/command.ts';
import type { Session } from '../base/session.ts';
import { type Cell, oneLine, Table } from '../terminal/table.ts';
import { type Line, render, styled } from '../terminal/text.ts';

type Listing = OutputOf<typeof listRunning>;
type Container = Listing['items'][number];

const COLOURS = {
  withdrawn: 'red',
  differs: 'magenta',
  unknown: 'yellow',
  unapproved: 'yellow',
  approved: 'green',
} as const satisfies Record<RunningStatus, string>;

export default class Running extends HermesCommand {
  static override summary = 'List what the Kubernetes clusters run.';
  static override description =
    'Shows the containers in the clusters of inventory.clusters, and when each cluster was last seen. A container is approved, withdrawn, unapproved, unknown to hermes, or differs from its pin.';
  static override examples = [
    'hermes running',
    'hermes running nginx:1.29',
    'hermes running --cluster prod --status withdrawn,differs',
  ];
  static override args = {
    image: Args.string({
      description: 'A repository, a tag or a digest. The last two also find their content under other names.',
      ignoreStdin: true,
    }),
  };
  static override flags = {
    cluster: Flags.string({ summary: 'Only this cluster.', helpValue: 'NAME' }),
    namespace: Flags.string({ summary: 'Only this namespace.', helpValue: 'NAME' }),
    status: Flags.option({
      options: RUNNING_STATUSES,
      summary: `Only these (${RUNNING_STATUSES.join(', ')}). May repeat.`,
      helpValue: 'STATUS',
      multiple: true,
      multipleNonGreedy: true,
      delimiter: ',',
    })(),
    flagged: Flags.boolean({ summary: 'Only approved images with findings that their approval did not know of.' }),
    forget: Flags.string({
      summary: 'Forget a cluster that is no longer watched.',
      helpValue: 'CLUSTER',
      exclusive: ['cluster', 'namespace', 'status', 'flagged'],
    }),
  };

  protected async execute(): Promise<object> {
    const { args, flags } = await this.parse(Running);
    const { cluster, namespace, status: statuses, flagged, forget } = flags;
    if (forget !== undefined && args.image !== undefined)
      throw new UsageError('--forget takes a cluster, and no image');
    return this.withSession(flags, async (session) => {
      if (forget !== undefined) return this.#forget(session, forget);
      const filter = { image: args.image, cluster, namespace, statuses, flagged };
      const {
        clusters,
        cautions,
        items: containers,
      } = await session.whole((paging) => session.api.call(listRunning, { ...filter, ...paging }));
      if (clusters.length === 0) this.output.note('No cluster is watched. List yours under inventory.clusters.');
      else if (!flags.json) await this.output.stream(render(linesOf(clusters, containers)));
      for (const caution of cautions) this.output.warn(caution);
      return {
        clusters: clusters.map(({ name, syncedAt, stale, error }) => ({
          name,
          synced_at: syncedAt,
          stale,
          error,
        })),
        containers: containers.map(containerJson),
      };
    });
  }

  async #forget(session: Session, name: string): Promise<object> {
    await session.api.call(deleteCluster, { name });
    this.output.note(`Forgot the cluster ${name}. If it is still under inventory.clusters, it comes back.`);
    return { forgotten: name };
  }
}

function linesOf(clusters: Listing['clusters'], containers: readonly Container[]): Line[] {
  return clusters.flatMap(({ name, syncedAt }, index): Line[] => {
    const rows = containers.filter(({ cluster }) => cluster === name).map(cellsOf);
    const table = new Table(['NAMESPACE', 'WORKLOAD', 'CONTAINER', 'PODS', 'IMAGE', 'DIGEST', 'STATUS']);
    return [
      ...(index > 0 ? [''] : []),
      [oneLine(styled('bold', name)), syncedAt === null ? ', not seen yet' : `, last seen ${timeText(syncedAt)}`],
      ...(rows.length > 0 ? table.lines(rows, '  ') : syncedAt === null ? [] : ['  No container matches.']),
    ];
  });
}

function cellsOf(each: Container): Cell[] {
  const { status, state, differsFrom, flagged, digest } = each;
  const details = [
    status !== 'unknown' && state !== status && (state ?? 'unknown'),
    differsFrom && `pinned to ${shortDigest(differsFrom)}`,
    flagged && 'flagged',
    each.node && status !== 'approved' && `${each.node.os}/${each.node.arch}`,
  ].filter(Boolean);
  return [
    each.namespace,
    `${each.workloadKind}/${each.workload}`,
    each.container,
    each.started ? `${each.pods}` : `${each.pods} waiting`,
    each.image.replace(/@.*/, ''),
    digest === null ? '-' : shortDigest(digest),
    styled(COLOURS[status], details.length > 0 ? `${status} (${details.join(', ')})` : status),
  ];
}

function containerJson(each: Container): object {
  const { cluster, namespace, workload, container, pods, started, image, name, digest, node, status, state, flagged } =
    each;
  return {
    ...{ cluster, namespace, workload_kind: each.workloadKind, workload, container, pods, started, image },
    ...{ name: name && formatImage(name), digest, os: node?.os ?? null, arch: node?.arch ?? null },
    ...{ status, state, differs_from: each.differsFrom, flagged },
  };
}
