import { join } from 'node:path';
import { run } from '@hermes/testkit';
import { expect } from 'vitest';
import { parseAllDocuments } from 'yaml';
import { ROOT } from '../package/checkout.ts';

export const CHART = join(ROOT, 'infra/helm/hermes');

export const LEAST = {
  db: { host: 'postgres.example.com', secret: 'passwords' },
  gateway: { image: 'registry.example/hermes-gateway:1' },
  scanner: { image: 'registry.example/hermes-scanner-trivy:1' },
  console: { image: 'registry.example/hermes-console:1' },
};
export const ADMISSION = { enabled: true, image: 'registry.example/hermes-admission:1' };

export const helm = (verb, values, chart = CHART) =>
  run('helm', [...verb, chart, '--kube-version=1.30.0', '--namespace=gate', '--values=-'], {
    input: JSON.stringify(values),
    env: { KUBECONFIG: '/dev/null' },
  });

export async function render(values, { flags = [], chart = CHART, release = 'hermes' } = {}) {
  const { code, stdout, stderr } = await helm(['template', ...flags, release], values, chart);
  expect({ code, stderr }).toMatchObject({ code: 0 });
  const all = parseAllDocuments(stdout).map((document) => {
    expect(document.errors).toEqual([]);
    return document.toJS();
  });
  const named = (kind) =>
    Object.fromEntries(all.filter((each) => each?.kind === kind).map((each) => [each.metadata.name, each]));
  const workloads = { ...named('Deployment'), ...named('Job') };
  const pods = Object.values(workloads).map(({ spec }) => spec.template);
  return { named, pods, pod: (name) => workloads[`hermes-${name}`].spec.template, text: stdout };
}
