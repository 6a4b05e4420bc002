// The Kubernetes objects that the test applies beside the chart.
import { imageOf } from './images.ts';

/** The cluster has no DNS. */
export const POSTGRES_ADDRESS = '10.96.0.54';

const PASSWORDS = ['owner', 'gateway', 'scanner', 'reviewer', 'console', 'admission'];

const namespace = (name, labels = {}) => ({ apiVersion: 'v1', kind: 'Namespace', metadata: { name, labels } });

const passwords = (namespace) => ({
  apiVersion: 'v1',
  kind: 'Secret',
  metadata: { name: 'passwords', namespace },
  stringData: Object.fromEntries(PASSWORDS.map((name) => [name, `${name}-password`])),
});

export const deployment = (namespace, name, container, pod = {}) => ({
  apiVersion: 'apps/v1',
  kind: 'Deployment',
  metadata: { name, namespace },
  spec: {
    selector: { matchLabels: { app: name } },
    template: {
      metadata: { labels: { app: name } },
      spec: { terminationGracePeriodSeconds: 0, containers: [{ name, ...container }], ...pod },
    },
  },
});

export const SURROUNDINGS = [
  namespace('hermes', { 'pod-security.kubernetes.io/enforce': 'restricted' }),
  namespace('database'),
  namespace('shop'),
  passwords('hermes'),
  passwords('database'),
  deployment(
    'database',
    'postgres',
    {
      image: imageOf('postgres'),
      env: [
        { name: 'POSTGRES_USER', value: 'hermes' },
        { name: 'POSTGRES_PASSWORD_FILE', value: '/passwords/owner' },
      ],
      readinessProbe: {
        exec: { command: ['grep', 'ready', '/var/lib/postgresql/data/postmaster.pid'] },
        periodSeconds: 2,
      },
      volumeMounts: [
        { name: 'data', mountPath: '/var/lib/postgresql' },
        { name: 'passwords', mountPath: '/passwords' },
      ],
    },
    {
      volumes: [
        { name: 'data', hostPath: { path: '/var/lib/postgresql', type: 'DirectoryOrCreate' } },
        { name: 'passwords', secret: { secretName: 'passwords' } },
      ],
    },
  ),
  {
    apiVersion: 'v1',
    kind: 'Service',
    metadata: { name: 'postgres', namespace: 'database' },
    spec: { clusterIP: POSTGRES_ADDRESS, selector: { app: 'postgres' }, ports: [{ port: 5432 }] },
  },
];
