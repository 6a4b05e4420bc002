import { quoted, RUNNING_STATUSES, STATES } from '@hermes/core';
import { forgetCluster } from '@hermes/db';
import { cautionsOnClusters, runningFilter } from '@hermes/review';
import { ROLES } from '../caller.ts';
import { FieldError, NotFoundError } from '../errors.ts';
import { visibleClusters, visibleRunning } from '../images/running.ts';
import { operation } from '../operation.ts';
import { slicePage } from '../paging.ts';

export const listRunning = operation({
  summary: 'What the Kubernetes clusters run, by cluster, namespace and workload.',
  method: 'GET',
  path: '/running',
  roles: ROLES,
  input: (t) =>
    t.Object({
      image: t.Optional(
        t.String({ maxLength: 1000, description: '`[registry/]repository[:tag][@digest]`, or a digest.' }),
      ),
      cluster: t.Optional(t.String({ maxLength: 200 })),
      namespace: t.Optional(t.String({ maxLength: 200 })),
      statuses: t.Optional(t.Array(t.OneOf(RUNNING_STATUSES), { maxItems: 20 })),
      flagged: t.Optional(t.Boolean({ description: 'Only approved images in which a rescan found something new.' })),
      ...t.paging,
    }),
  output: (t) =>
    t.Object({
      clusters: t.Array(
        t.Object({
          name: t.String(),
          syncedAt: t.Nullable(t.Time()),
          stale: t.Boolean(),
          error: t.Nullable(t.String()),
        }),
      ),
      cautions: t.Array(t.String()),
      ...t.page(
        t.Object({
          cluster: t.String(),
          namespace: t.String(),
          workloadKind: t.String(),
          workload: t.String(),
          container: t.String({ description: "An image volume's begins with `volume/`." }),
          pods: t.Integer(),
          started: t.Boolean(),
          image: t.String({ description: "As the pod's spec has it." }),
          name: t.Nullable(t.Image()),
          digest: t.Nullable(t.Digest(), { description: 'What the node reports: an index, a manifest or a config.' }),
          isImageId: t.Boolean({ description: "The node gave the digest with no repository, as it does a config's." }),
          manifests: t.Array(t.Digest(), { description: "The platforms' manifests that it may be." }),
          pin: t.Nullable(t.Digest(), { description: 'What its tag is pinned to in hermes.' }),
          node: t.Nullable(t.Object({ os: t.String(), arch: t.String() })),
          status: t.OneOf(RUNNING_STATUSES),
          state: t.Nullable(t.OneOf(STATES), { description: 'Of the content. Null if hermes does not know it.' }),
          differsFrom: t.Nullable(t.Digest()),
          flagged: t.Boolean(),
        }),
      ),
    }),
  async handle(context, { image, cluster, namespace, statuses = [], flagged, ...paging }) {
    const matches = image === undefined ? () => true : await runningFilter(context.db, image, await context.aliases());
    const all = await visibleClusters(context);
    const clusters = all.filter(({ name }) => name === (cluster ?? name));
    if (cluster !== undefined && clusters.length === 0) {
      throw new FieldError(
        'cluster',
        `${quoted(cluster)} is not one of the clusters: ${all.map(({ name }) => name).join(', ') || 'there are none'}`,
      );
    }
    const rows = (await visibleRunning(context)).filter(
      (each) =>
        each.cluster === (cluster ?? each.cluster) &&
        each.namespace === (namespace ?? each.namespace) &&
        (statuses.length === 0 || statuses.includes(each.status)) &&
        (!flagged || each.flagged) &&
        matches(each),
    );
    return { clusters, cautions: cautionsOnClusters(clusters), ...(await slicePage(paging, rows)) };
  },
});

export const deleteCluster = operation({
  summary: 'Forget a cluster that is no longer watched.',
  method: 'DELETE',
  path: '/clusters/{name}',
  roles: ['reviewer'],
  needsAllImages: true,
  input: (t) => t.Object({ name: t.String({ maxLength: 200, examples: ['prod'] }) }),
  output: (t) => t.Object({ name: t.String() }),
  async handle({ db }, { name }) {
    if (!(await forgetCluster(db, name))) throw new NotFoundError(`hermes knows no cluster ${quoted(name)}`);
    return { name };
  },
});
