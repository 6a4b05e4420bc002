import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { configFrom } from '@hermes/config';
import { createCertificates, run, tempDir } from '@hermes/testkit';
import { describeWith } from '@hermes/testkit/vitest';
import { expect, it } from 'vitest';
import { parse } from 'yaml';
import { ROOT } from '../package/checkout.ts';
import { ADMISSION, CHART, helm, LEAST, render } from './render.ts';

const { Ajv } = createRequire(join(ROOT, 'packages/config/package.json'))('ajv');
const SCHEMA = JSON.parse(readFileSync(join(ROOT, 'docs/hermes.schema.json')));
const schema = new Ajv({ strict: false }).compile(SCHEMA);

const MOST = {
  db: { ...LEAST.db, caSecret: 'db-ca' },
  secrets: ['quay'],
  env: [{ name: 'NO_PROXY', value: '.svc' }],
  config: {
    server: { addr: ':1', blob_cache: { max_size: 0 }, redirect: true },
    limits: { unresolved_stubs: 5_000_000 },
    registries: [{ host: 'quay.io', username: 'scanner', password_file: '/etc/hermes/secrets/quay/password' }],
  },
  gateway: {
    ...LEAST.gateway,
    tlsSecret: 'tls',
    ingress: { host: 'hermes.example' },
    config: { server: { redirect: false } },
  },
  scanner: {
    ...LEAST.scanner,
    secrets: ['hook'],
    dataVolume: { persistentVolumeClaim: { claimName: 'trivy' } },
    config: { webhooks: [{ url: 'https://hooks.example/a', secret_file: '/etc/hermes/secrets/hook/key' }] },
  },
  console: { ...LEAST.console, replicas: 2, ingress: { host: 'review.example' } },
  metrics: { serviceMonitor: { enabled: true, labels: { release: 'prometheus' } } },
};

/** The configuration as this pod would load it. A file is there only if the pod mounts its folder. */
async function configOf({ named, pod }, name, file) {
  const { containers, volumes } = pod(name).spec;
  const [{ env, volumeMounts }] = containers;
  const fileAt = (path) => {
    const mount = volumeMounts.find(({ mountPath }) => path.startsWith(`${mountPath}/`));
    if (!mount) return path;
    const rendered = named('Secret')[volumes.find((each) => each.name === mount.name).secret?.secretName];
    if (!rendered) return file;
    const copy = join(tempDir(), 'file');
    writeFileSync(copy, rendered.data[path.slice(mount.mountPath.length + 1)], 'base64');
    return copy;
  };
  const mounted = (text) => text.replace(/\/etc\/hermes\/\S+/g, fileAt);
  const values = parse(mounted(named('ConfigMap')[`hermes-${name}`].data['hermes.yaml']));
  expect([schema(structuredClone(values)), schema.errors]).toEqual([true, null]);
  return configFrom(values, Object.fromEntries(env.map(({ name, value = 'secret' }) => [name, mounted(value)])));
}

describeWith(['helm', 'openssl'], 'the Helm chart', () => {
  it.each([LEAST, MOST])('passes lint, and confines every pod (%#)', async (values) => {
    expect(await helm(['lint', '--strict'], values)).toMatchObject({ code: 0 });
    const { named, pods } = await render(values);
    const confined = Object.values(named('NetworkPolicy')).map(({ spec }) => spec.podSelector.matchLabels);
    for (const { metadata, spec } of pods) {
      expect(confined).toContainEqual(metadata.labels);
      expect(spec).toMatchObject({
        enableServiceLinks: false,
        automountServiceAccountToken: false,
        securityContext: { runAsNonRoot: true },
        containers: [{ securityContext: { readOnlyRootFilesystem: true, capabilities: { drop: ['ALL'] } } }],
      });
      const names = (list) => (list ?? []).map(({ name }) => name);
      expect(names(spec.volumes)).toEqual(names(spec.containers[0].volumeMounts));
    }
    const keys = pods.map(
      ({
        spec: {
          containers: [{ name, env }],
        },
      }) => [name, env.flatMap((each) => each.valueFrom?.secretKeyRef.key ?? [])],
    );
    expect(Object.fromEntries(keys)).toEqual({
      gateway: ['gateway'],
      scanner: ['scanner'],
      console: ['reviewer'],
      migrate: ['owner', 'gateway', 'scanner', 'reviewer', 'ci', 'console', 'admission'],
    });
    for (const { spec } of Object.values(named('Service'))) {
      const pod = pods.find(({ metadata }) => isDeepStrictEqual(metadata.labels, spec.selector));
      expect(pod.spec.containers[0].ports.map(({ name }) => name)).toContain(spec.ports[0].targetPort);
    }
    expect(named('PodDisruptionBudget')).toHaveProperty('hermes-gateway');
  });

  it('renders configurations that hermes accepts, each with its own role', async () => {
    const { caFile } = await createCertificates();
    const [least, most] = await Promise.all([render(LEAST), render({ ...MOST, admission: ADMISSION })]);
    expect(await configOf(most, 'admission', caFile)).toMatchObject({
      db: { user: 'hermes_admission' },
      admission: { addr: { port: 8443 }, mode: 'enforce', tls: { cert: expect.stringMatching(/./) } },
      inventory: { clusters: [{ name: 'default', kubeconfig: '' }] },
    });
    for (const [name, role] of Object.entries({ gateway: 'gateway', scanner: 'scanner', console: 'reviewer' })) {
      for (const chart of [least, most]) expect((await configOf(chart, name, caFile)).db.user).toBe(`hermes_${role}`);
    }
    expect(await configOf(most, 'gateway', caFile)).toMatchObject({
      server: {
        addr: { port: 8080 },
        metrics_addr: { port: 9090 },
        url: 'https://hermes.example',
        redirect: false,
        tls: { cert: caFile },
        blob_cache: { max_size: 0 },
      },
      console: { url: 'https://review.example' },
      limits: { unresolved_stubs: 5_000_000 },
      webhooks: [],
    });
    expect(most.named('Deployment')['hermes-gateway'].spec.template.spec.containers[0]).toMatchObject({
      readinessProbe: { httpGet: { path: '/readyz', scheme: 'HTTPS' } },
      lifecycle: { preStop: { sleep: { seconds: 5 } } },
    });
  });

  it('leaves out what is switched off', async () => {
    const off = { enabled: false };
    const { named, pods } = await render({ ...LEAST, console: off, migrate: off, metrics: off, networkPolicy: off });
    expect(pods.map(({ spec }) => spec.containers[0].name)).toEqual(['gateway', 'scanner']);
    expect(Object.keys({ ...named('Service'), ...named('NetworkPolicy') })).toEqual(['hermes-gateway']);
  });

  it('renders the values of 0.1.0 with the defaults of 0.1.0, as an upgrade with --reuse-values does', async () => {
    const chart = tempDir();
    cpSync(CHART, chart, { recursive: true });
    cpSync(join(import.meta.dirname, 'values-0.1.0.yaml'), join(chart, 'values.yaml'));
    for (const values of [LEAST, MOST])
      expect((await render(values, { chart })).text).toBe((await render(values)).text);
  });

  it('gives the hook the approval rules, and the console the role that can vouch for voters', async () => {
    const approval_rules = [{ name: 'two', match: 'corp/prod/*', reviewers: 2 }];
    const registries = [{ host: 'corp.example', alias: 'corp', username: 'a', password_file: '/not/in/the/hook' }];
    const hookOf = async (config) => {
      const { pod } = await render({ ...LEAST, config });
      const envOf = (name) => pod(name).spec.containers[0].env;
      const loaded = await configFrom(
        {},
        Object.fromEntries(envOf('migrate').map(({ name, value = 'a' }) => [name, value])),
      );
      return {
        rules: loaded.approval_rules,
        login: envOf('console').find(({ name }) => name === 'HERMES_DB_USER').value,
        optional: envOf('migrate').flatMap(({ valueFrom }) =>
          valueFrom?.secretKeyRef.optional ? valueFrom.secretKeyRef.key : [],
        ),
      };
    };
    expect(await Promise.all([{}, { approval_rules: [] }, { approval_rules, registries }].map(hookOf))).toMatchObject([
      { rules: null, login: 'hermes_reviewer', optional: ['ci', 'console', 'admission'] },
      { rules: [], login: 'hermes_reviewer' },
      {
        rules: [{ match: ['corp.example/prod/*'], reviewers: 2 }],
        login: 'hermes_console',
        optional: ['ci', 'admission'],
      },
    ]);
  });

  it('keeps webhook URLs in a Secret, and restarts the pods when one changes', async () => {
    const url = 'https://hooks.example/T0/hunter2?a=1&b="2"';
    const withUrl = (url) => render({ ...LEAST, config: { webhooks: [{ url: `${url}0` }, { url, format: 'slack' }] } });
    const [chart, changed] = await Promise.all([withUrl(url), withUrl(`${url}3`)]);
    expect(chart.text).not.toContain('hunter2');
    expect((await configOf(chart, 'scanner')).webhooks).toMatchObject([{ url: `${url}0` }, { url, format: 'slack' }]);
    expect(chart.pod('scanner').metadata.annotations).not.toEqual(changed.pod('scanner').metadata.annotations);
  });

  it('lets no key that hermes calls secret into a ConfigMap', async () => {
    const planted = ({ writeOnly, items, properties = {} }) => {
      if (writeOnly) return ['hunter2'];
      if (items) return planted(items).map((item) => [item]);
      return Object.entries(properties).flatMap(([key, each]) => planted(each).map((value) => ({ [key]: value })));
    };
    expect(planted(SCHEMA)).toContainEqual({ webhooks: [{ url: 'hunter2' }] });
    for (const config of planted(SCHEMA)) {
      const { stdout, stderr } = await helm(['template', 'hermes'], { ...LEAST, config });
      expect(stdout + stderr, JSON.stringify(config)).not.toContain('hunter2');
    }
  });

  const storage = (size) => ({ 'ephemeral-storage': size });
  const cache = (max_size) => ({ server: { blob_cache: { max_size } } });
  const claim = { volumeClaimTemplate: { spec: { resources: { requests: { storage: '100Gi' } } } } };
  it.each([
    [{}, '5Gi', 4],
    [{ resources: { requests: storage('50Gi') } }, '50Gi', 40],
    [{ resources: { limits: storage('2.5Gi') } }, undefined, 2],
    [{ resources: { requests: storage(10 * 2 ** 30) } }, 10 * 2 ** 30, 8],
    [{ resources: null }, '5Gi', 4],
    [{ config: cache('30 GiB') }, '31744Mi', 30],
    [{ config: cache(0) }, '1024Mi', 0],
    [{ dataVolume: { emptyDir: { sizeLimit: '10Gi' } } }, '10Gi', 8],
    [{ dataVolume: { emptyDir: { sizeLimit: '10Gi' } }, resources: { requests: storage('5Gi') } }, '5Gi', 4],
    [{ dataVolume: { emptyDir: { medium: 'Memory', sizeLimit: '640Mi' } } }, '1Gi', 0.5],
    [{ dataVolume: { ephemeral: claim } }, '1Gi', 80],
    [{ dataVolume: { persistentVolumeClaim: { claimName: 'layers' } } }, '1Gi', 20],
  ])('with %j, requests %s for a layer cache of %d GiB', async (gateway, request, gibibytes) => {
    const chart = await render({ ...LEAST, gateway: { ...LEAST.gateway, ...gateway } });
    const requested = (name) => chart.pod(name).spec.containers[0].resources.requests['ephemeral-storage'];
    expect([requested('gateway'), requested('scanner')]).toEqual([request, '10Gi']);
    expect((await configOf(chart, 'gateway')).server.blob_cache.max_size).toBe(gibibytes * 2 ** 30);
  });

  const onOpenShift = ['--api-versions=security.openshift.io/v1'];
  it.each([
    [{}, [], { runAsUser: 65532, runAsGroup: 65532, fsGroup: 65532 }],
    [{}, onOpenShift, {}],
    [{ openshift: true }, [], {}],
    [
      { openshift: false, podSecurityContext: { runAsGroup: 0 } },
      onOpenShift,
      { runAsUser: 65532, runAsGroup: 0, fsGroup: 65532 },
    ],
  ])('with %j and %j, runs pods as %j', async (values, flags, ids) => {
    const { pods } = await render({ ...LEAST, admission: ADMISSION, ...values }, { flags });
    const expected = { runAsNonRoot: true, seccompProfile: { type: 'RuntimeDefault' }, ...ids };
    expect(pods.map(({ spec }) => spec.securityContext)).toEqual(Array(5).fill(expected));
  });

  it.each([
    [{}, [undefined, undefined, 'hermes-admission'], ['hermes-admission']],
    [{ name: 'own', create: false }, ['own', 'own', 'own'], []],
    [{ name: 'own', annotations: { role: 'a' } }, ['own', 'own-migrate', 'own'], ['own', 'own-migrate']],
    [
      { annotations: { role: 'a' } },
      ['hermes-services', 'hermes-services-migrate', 'hermes-services'],
      ['hermes-services', 'hermes-services-migrate'],
    ],
  ])('with the service account %j, runs pods under %j', async (serviceAccount, used, created) => {
    const { named, pod } = await render({ ...LEAST, admission: ADMISSION, serviceAccount });
    expect(['scanner', 'migrate', 'admission'].map((name) => pod(name).spec.serviceAccountName)).toEqual(used);
    expect(Object.keys(named('ServiceAccount')).sort()).toEqual(created);
    for (const [name, { metadata }] of Object.entries(named('ServiceAccount'))) {
      expect(metadata.annotations).toMatchObject(serviceAccount.annotations ?? {});
      expect('helm.sh/hook' in metadata.annotations).toBe(name.endsWith('-migrate'));
    }
    expect(Object.values(named('ClusterRoleBinding'))).toMatchObject([{ subjects: [{ name: used[2] }] }]);
  });

  it("adds labels, containers and volumes, but lets none change a selector or keep the hook's Job alive", async () => {
    const { pod } = await render({
      ...LEAST,
      podLabels: { team: 'a', tier: 1, 'app.kubernetes.io/component': 'other' },
      extraContainers: [{ name: 'proxy', restartPolicy: 'Always' }, { name: 'agent' }],
      extraVolumes: [{ name: 'socket', emptyDir: {} }],
      extraVolumeMounts: [{ name: 'socket', mountPath: '/socket' }],
      gateway: { ...LEAST.gateway, podLabels: { team: 'b' }, extraContainers: [{ name: 'logs' }] },
    });
    const labels = { team: 'b', tier: '1', 'app.kubernetes.io/component': 'gateway' };
    expect(pod('gateway')).toMatchObject({
      metadata: { labels },
      spec: {
        initContainers: [{ name: 'proxy' }],
        containers: [{ name: 'gateway' }, { name: 'agent' }, { name: 'logs' }],
      },
    });
    expect(pod('migrate')).toMatchObject({
      metadata: { labels: { team: 'a' } },
      spec: {
        initContainers: ['proxy', 'agent'].map((name) => ({ name, restartPolicy: 'Always' })),
        containers: [{ volumeMounts: expect.arrayContaining([{ name: 'socket', mountPath: '/socket' }]) }],
        volumes: expect.arrayContaining([{ name: 'socket', emptyDir: {} }]),
      },
    });
  });

  it.each([
    ['to config.approval_rules', { console: { ...LEAST.console, config: { approval_rules: [] } } }],
    ['set admission.image', { admission: { enabled: true } }],
    ['/admission/mode', { admission: { ...ADMISSION, mode: 'audit' } }],
    ['/admission/exemptNamespaces/0', { admission: { ...ADMISSION, exemptNamespaces: ['kube-*'] } }],
    ['admission.caBundle', { admission: { ...ADMISSION, tlsSecret: 'own' } }],
    ['not both', { admission: { ...ADMISSION, tlsSecret: 'own', certManager: { enabled: true } } }],
    ['needs serviceAccount.create', { serviceAccount: { create: false, annotations: { role: 'a' } } }],
    ['"lots" is not a size', { config: cache('lots') }],
    ['keep one', { config: { webhooks: [{ url: 'https://hooks.example/hunter2', url_file: '/a' }] } }],
    ['set gateway.image', { gateway: {} }],
    ['set db.secret', { db: { host: 'postgres' } }],
    ['gatewayfrom', { networkPolicy: { gatewayfrom: [] } }],
    ['set password_file', { config: { registries: [{ host: 'quay.io', password: 'hunter2' }] } }],
    ['set secret_file', { config: { webhooks: [{ secret: 'hunter2' }] } }],
    ['set client_secret_file', { config: { console: { oidc: { client_secret: 'hunter2' } } } }],
    ["set the chart's own db values", { config: { db: { password: 'hunter2' } } }],
  ])('refuses with "%s"', async (advice, values) => {
    const { code, stderr } = await helm(['template', 'hermes'], { ...LEAST, ...values });
    expect({ code, stderr }).toEqual({ code: 1, stderr: expect.stringContaining(advice) });
    expect(stderr).not.toContain('hunter2');
  });
});

describeWith(['systemd-analyze'], 'the systemd unit', () => {
  it('draws no complaint', async () => {
    const { code, stderr } = await run('systemd-analyze', ['verify', join(ROOT, 'infra/systemd/hermes.service')]);
    expect({ code, complaints: stderr.match(/^.*hermes.*$/gm) }).toEqual({ code: 0, complaints: null });
  });
});
