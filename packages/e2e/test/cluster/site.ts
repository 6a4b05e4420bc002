import { setTimeout as sleep } from 'node:timers/promises';
import { type KubernetesCluster, sampleDatabaseArtifact, type TestRegistry, waitFor } from '@hermes/testkit';
import { CHART } from '../chart/render.ts';
import { imageOf } from './images.ts';
import { POSTGRES_ADDRESS } from './objects.ts';

const GATEWAY_PORT = 30_080;
// So that the pods fit on a small machine, also while old ones stop.
const resources = { requests: { cpu: '100m', memory: '256Mi', 'ephemeral-storage': '1Gi' } };

/** A cluster with the test's registry as its Docker Hub, and the ways to work with it. */
export async function openSite(cluster: KubernetesCluster, hub: TestRegistry) {
  const port = Number(new URL(hub.url).port);
  await cluster.forward(port);
  const origin = `${cluster.address}:${port}`;
  const gateway = `http://${cluster.address}:${GATEWAY_PORT}`;
  hub.put('advisories', '2', await sampleDatabaseArtifact());

  const values = {
    db: { host: POSTGRES_ADDRESS, sslmode: 'disable', secret: 'passwords' },
    config: {
      server: { url: gateway, pending_status: 403 },
      allow_unlisted_registries: false,
      registries: [{ host: 'docker.io', url: `http://${origin}` }],
      trivy: { args: [`--db-repository=${origin}/advisories:2`, '--skip-java-db-update'] },
      approval_rules: [{ name: 'reasons', match: '*', reason: true }],
      feeds: { kev_url: 'off', epss_url: 'off' },
    },
    serviceAccount: { name: 'hermes' },
    // As OpenShift would choose them.
    podSecurityContext: { runAsUser: 1_000_770_000, runAsGroup: 0, fsGroup: 1_000_770_000 },
    gateway: { image: imageOf('gateway'), resources, service: { type: 'NodePort', nodePort: GATEWAY_PORT } },
    scanner: { image: imageOf('scanner'), resources },
    console: { image: imageOf('console') },
    admission: {
      enabled: true,
      image: imageOf('admission'),
      exemptNamespaces: ['database'],
      inventory: { cluster: 'test' },
    },
  };

  const kubectl = (words, input = '') => cluster.mustRun('kubectl', words.split(' '), { input });
  const items = async (path) => (await cluster.get(path)).items;
  const pods = (namespace) => items(`/api/v1/namespaces/${namespace}/pods`);
  const events = (namespace, reason) =>
    items(`/api/v1/namespaces/${namespace}/events?fieldSelector=reason%3D${reason}`);

  /** Polls gently, and on a time-out says what the cluster was doing. */
  const until = (what, condition) =>
    waitFor(async () => (await condition().catch(() => false)) || sleep(400), { what, timeout: 300_000 }).catch(
      async (cause) => {
        throw new Error(`${cause.message}\n${await describe()}`);
      },
    );

  async function describe() {
    const commands = [
      'get pods -A',
      'events -A --types=Warning',
      'logs -n hermes -l app.kubernetes.io/name=hermes --prefix',
    ];
    const answers = await Promise.all(commands.map((words) => kubectl(words).catch(String)));
    return answers.map((text) => text.slice(-6000)).join('\n');
  }

  return {
    gateway,
    kubectl,
    pods,
    events,
    until,
    /** Gives the warnings. */
    async apply(...objects) {
      const input = JSON.stringify({ apiVersion: 'v1', kind: 'List', items: objects });
      const { code, stderr } = await cluster.run(
        'kubectl',
        ['apply', '--server-side', '--validate=false', '--filename=-'],
        { input },
      );
      if (code !== 0) throw new Error(stderr);
      return stderr;
    },
    helm: (...flags) =>
      cluster
        .mustRun('helm', ['upgrade', '--install', 'hermes', CHART, '--namespace=hermes', '--values=-', ...flags], {
          input: JSON.stringify(values),
        })
        .catch(async (error) => {
          throw new Error(`${error.message}\n${await describe()}`);
        }),
    hermes: (words, input = '') => kubectl(`exec -i -n hermes deploy/hermes-console -- hermes ${words}`, input),
    /** Waits until these Deployments have all their pods, of their latest revision alone. */
    rolledOut: (namespace, ...names) =>
      until(`${names.join(', ')} to roll out`, async () => {
        const all = await items(`/apis/apps/v1/namespaces/${namespace}/deployments`);
        return names.every((name) => {
          const { metadata, spec, status } = all.find(({ metadata }) => metadata.name === name);
          const counts = [status.replicas, status.updatedReplicas, status.readyReplicas];
          return status.observedGeneration === metadata.generation && counts.every((count) => count === spec.replicas);
        });
      }),
    /** Waits until the Deployment cannot create a pod for this cause, and gives the whole message. */
    failsToCreate: (namespace, cause) =>
      until(`a refusal that matches ${cause}`, async () => {
        return (await events(namespace, 'FailedCreate')).find(({ message }) => cause.test(message))?.message;
      }),
    /** kube-proxy learns of a Service's pods a moment after they are ready. */
    webhookAnswers: () =>
      until('the webhook to answer', () =>
        kubectl('run probe -n shop --image=probe:1 --dry-run=server').catch(({ message }) => /denied/.test(message)),
      ),
    async authorities() {
      const configurations = await items('/apis/admissionregistration.k8s.io/v1/validatingwebhookconfigurations');
      return configurations.flatMap(({ webhooks }) => webhooks.map(({ clientConfig }) => clientConfig.caBundle));
    },
    /** The metrics of every pod that the chart's ServiceMonitor would find. */
    async scrapeAll() {
      const slices = await items(
        '/apis/discovery.k8s.io/v1/namespaces/hermes/endpointslices?labelSelector=app.kubernetes.io/component%3Dmetrics',
      );
      const urls = slices.flatMap(({ endpoints, ports }) =>
        endpoints.map(({ addresses }) => `http://${addresses[0]}:${ports[0].port}/metrics`),
      );
      return cluster.mustRun('busybox', ['wget', '-qO-', ...urls]);
    },
  };
}
