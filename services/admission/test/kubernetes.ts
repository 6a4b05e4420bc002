import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { tempDir, waitFor } from '@hermes/testkit';
import { expect } from 'vitest';
import { ADMISSION, LEAST, render } from '../../../packages/e2e/test/chart/render.ts';

/** What the chart, installed in the namespace `gate`, puts in a cluster. */
export async function chartObjects() {
  const admission = { ...ADMISSION, exemptNamespaces: ['postgres'], inventory: { enabled: true, cluster: 'prod' } };
  const { named } = await render({ ...LEAST, admission });
  return (...kinds) => kinds.flatMap((kind) => Object.values(named(kind)));
}

export async function create(api, path, body) {
  const answer = await api.request('POST', path, { body });
  expect(answer.body.message).toBeUndefined();
  return answer.body;
}

/** Registers the chart's webhooks at a URL of the test's own. */
export async function registerWebhooks(api, objects, url, ca) {
  for (const configuration of objects('MutatingWebhookConfiguration', 'ValidatingWebhookConfiguration')) {
    const webhooks = configuration.webhooks.map((webhook) => ({
      ...webhook,
      clientConfig: { url: `${url}${webhook.clientConfig.service.path}`, caBundle: btoa(ca) },
    }));
    await create(api, `/apis/admissionregistration.k8s.io/v1/${configuration.kind.toLowerCase()}s`, {
      ...configuration,
      webhooks,
    });
  }
}

/** Gives the chart's service account its rights, and returns a token of it. */
export async function tokenOfChart(api, objects) {
  const [account] = objects('ServiceAccount');
  const accounts = '/api/v1/namespaces/gate/serviceaccounts';
  await create(api, accounts, account);
  for (const each of objects('ClusterRole', 'ClusterRoleBinding')) {
    await create(api, `/apis/rbac.authorization.k8s.io/v1/${each.kind.toLowerCase()}s`, each);
  }
  const { token } = (await create(api, `${accounts}/${account.metadata.name}/token`, { spec: {} })).status;
  const headers = { authorization: `Bearer ${token}` };
  await waitFor(async () => (await api.request('GET', '/api/v1/nodes', { headers })).status === 200);
  return token;
}

/** A kubeconfig whose token is in a file beside it. */
export function writeKubeconfig(server, caFile, token) {
  const folder = tempDir();
  writeFileSync(join(folder, 'token'), `${token}\n`);
  const cluster = caFile ? { server, 'certificate-authority': caFile } : { server, 'insecure-skip-tls-verify': true };
  const kubeconfig = {
    clusters: [{ name: 'one', cluster }],
    users: [{ name: 'hermes', user: { tokenFile: 'token' } }],
    contexts: [{ name: 'one', context: { cluster: 'one', user: 'hermes' } }],
    'current-context': 'one',
  };
  writeFileSync(join(folder, 'config'), JSON.stringify(kubeconfig));
  return join(folder, 'config');
}
