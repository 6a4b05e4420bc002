import { X509Certificate } from 'node:crypto';
import { describeWith } from '@hermes/testkit/vitest';
import { expect, it } from 'vitest';
import { parse } from 'yaml';
import { ADMISSION, helm, LEAST, render } from './render.ts';

async function renderWith(admission, values = {}) {
  const chart = await render({ ...LEAST, admission: { ...ADMISSION, ...admission }, ...values });
  const configurations = ['Mutating', 'Validating'].flatMap((kind) =>
    Object.values(chart.named(`${kind}WebhookConfiguration`)),
  );
  return { ...chart, configurations, webhooks: configurations.flatMap(({ webhooks }) => webhooks) };
}

describeWith(['helm'], "the chart's admission", () => {
  it('is off by default', async () => {
    const { text } = await render(LEAST);
    expect(text).not.toMatch(/WebhookConfiguration|ClusterRole|hermes-admission/);
  });

  it.each([
    [{}, {}, ['Fail', 'Fail', 'Ignore']],
    [{ mode: 'warn' }, {}, ['Ignore', 'Ignore', 'Ignore']],
    [{}, { config: { admission: { mode: 'Warn' } } }, ['Ignore', 'Ignore', 'Ignore']],
  ])('with %j and %j, has the failure policies %j', async (admission, values, policies) => {
    const { webhooks } = await renderWith(admission, values);
    expect(webhooks.map(({ failurePolicy }) => failurePolicy)).toEqual(policies);
  });

  it.each([
    ['postgres.example.com', []],
    ['postgres.svc-east.example.com', []],
    ['main-rw.data.svc', ['data']],
    ['main-0.main.data.svc.cluster.local, main.spare.svc', ['data', 'spare']],
  ])('with Postgres at %s, also exempts %j', async (host, namespaces) => {
    const { webhooks } = await renderWith({ exemptNamespaces: ['cilium'] }, { db: { ...LEAST.db, host } });
    const values = ['gate', 'kube-system', 'cilium', ...namespaces];
    const selector = { matchExpressions: [{ key: 'kubernetes.io/metadata.name', operator: 'NotIn', values }] };
    expect(webhooks.map(({ namespaceSelector }) => namespaceSelector)).toEqual([selector, selector, selector]);
  });

  it('gives every webhook the CA of the certificate that the pods mount', async () => {
    const { named, pod, webhooks } = await renderWith({});
    const { data } =
      named('Secret')[pod('admission').spec.volumes.find(({ name }) => name === 'tls').secret.secretName];
    const certificate = new X509Certificate(Buffer.from(data['tls.crt'], 'base64'));
    expect(webhooks).toHaveLength(3);
    for (const { clientConfig } of webhooks) {
      const { name, namespace } = clientConfig.service;
      expect(certificate.verify(new X509Certificate(Buffer.from(clientConfig.caBundle, 'base64')).publicKey)).toBe(
        true,
      );
      expect(certificate.checkHost(`${name}.${namespace}.svc`)).toBe('hermes-admission.gate.svc');
    }
  });

  it.each([
    [{}, ['hermes-admission', 'hermes-admission-root']],
    [{ name: 'company', kind: 'ClusterIssuer' }, []],
  ])('leaves the certificate to cert-manager, with the issuer %j', async (issuerRef, issuers) => {
    const { named, pod, configurations, text } = await renderWith({ certManager: { enabled: true, issuerRef } });
    const { spec } = named('Certificate')['hermes-admission'];
    expect(spec).toMatchObject({
      dnsNames: ['hermes-admission.gate.svc'],
      issuerRef: { name: issuers[0], ...issuerRef },
    });
    expect(Object.keys(named('Issuer')).sort()).toEqual(issuers);
    expect(pod('admission').spec.volumes).toContainEqual({ name: 'tls', secret: { secretName: spec.secretName } });
    const annotations = { 'cert-manager.io/inject-ca-from': 'gate/hermes-admission' };
    expect(configurations).toMatchObject([{ metadata: { annotations } }, { metadata: { annotations } }]);
    expect(text).not.toMatch(/caBundle|kind: Secret/);
  });

  it("takes a certificate of the user's", async () => {
    const { named, pod, webhooks } = await renderWith({ tlsSecret: 'own', caBundle: 'PEM' });
    expect(pod('admission').spec.volumes).toContainEqual({ name: 'tls', secret: { secretName: 'own' } });
    expect(webhooks.map(({ clientConfig }) => atob(clientConfig.caBundle))).toEqual(['PEM', 'PEM', 'PEM']);
    expect(named('Secret')).toEqual({});
  });

  it.each([
    [true, ['admission'], ['get', 'list', 'watch', 'get', 'list']],
    [false, [], []],
  ])('with the inventory %s, gives a token to %j', async (enabled, holders, verbs) => {
    const { named, pods } = await renderWith({ inventory: { enabled } });
    const withToken = pods.filter(({ spec }) => spec.automountServiceAccountToken);
    expect(withToken.map(({ spec }) => spec.containers[0].name)).toEqual(holders);
    const rules = Object.values(named('ClusterRole')).flatMap(({ rules }) => rules);
    expect(rules.flatMap((rule) => rule.verbs)).toEqual(verbs);
  });

  it("keeps its Services' names valid under the longest release name", async () => {
    const { named } = await render({ ...LEAST, admission: ADMISSION }, { release: 'r'.repeat(53) });
    expect(Object.keys(named('Service'))).toEqual(Array(5).fill(expect.stringMatching(/^[a-z][-a-z]{0,61}[a-z]$/)));
  });

  it("reads names as the gateway does, and tells the console the nodes' platforms", async () => {
    const naming = {
      server: { url: 'https://pull.test', default_registry: 'quay.io' },
      allow_unlisted_registries: false,
    };
    const registry = { host: 'quay.io', alias: 'quay' };
    const config = {
      ...naming,
      registries: [{ ...registry, username: 'me', password_file: '/etc/hermes/secrets/q/p' }],
    };
    const { named } = await renderWith(
      { platforms: ['linux/s390x'] },
      { config: { allow_unlisted_registries: true }, gateway: { ...LEAST.gateway, config } },
    );
    const configOf = (name) => parse(named('ConfigMap')[`hermes-${name}`].data['hermes.yaml']);
    expect(configOf('admission')).toMatchObject(naming);
    expect(configOf('admission').registries).toEqual([registry]);
    expect(configOf('console').admission).toEqual({ platforms: ['linux/s390x'] });
  });

  it('runs alone, in a cluster whose hermes is elsewhere', async () => {
    const off = { enabled: false };
    const alone = { gateway: off, scanner: off, console: off, migrate: off };
    const unnamed = await helm(['template', 'hermes'], { ...LEAST, ...alone, admission: ADMISSION });
    expect(unnamed.stderr).toContain('set admission.inventory.cluster');
    const { named } = await renderWith({ inventory: { cluster: 'edge' } }, alone);
    for (const kind of ['Deployment', 'NetworkPolicy', 'ConfigMap'])
      expect(Object.keys(named(kind))).toEqual(['hermes-admission']);
  });
});
