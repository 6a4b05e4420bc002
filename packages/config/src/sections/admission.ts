import { parseRegistry } from '@hermes/core';
import { parseOptionalAddress, withoutLogin } from '../schema/addresses.ts';
import { list, parsed, refined, section } from '../schema/field.ts';
import { choice, flag, path, requiredText, text } from '../schema/values.ts';
import { refuseRepeats } from './repeats.ts';
import { platform } from './scanning.ts';
import { certificateFiles, requireBothFiles } from './tls.ts';

const tls = refined(
  section('Serve HTTPS.', {
    ...certificateFiles('webhook'),
    client_ca: path('PEM authorities. When set, a review needs a client certificate that one of them signed.'),
  }),
  (files, key) => {
    if (files.client_ca !== '' && files.cert === '') throw key.at('client_ca').error('needs admission.tls.cert too');
    return requireBothFiles(files, key);
  },
);

export const admission = section('The admission webhook for Kubernetes.', {
  addr: parsed(text('Where it listens. When set, `hermes serve` runs it too.'), parseOptionalAddress),
  tls,
  mode: choice('`warn` admits every pod unchanged, with a warning.', ['enforce', 'warn'], 'enforce'),
  platforms: list("The platforms of the cluster's nodes. Empty: `scanner.platforms`.", platform),
  hosts: list(
    'Hosts under which pods name the gateway, beside that of `server.url`.',
    parsed(requiredText('`host[:port]`.'), (host) => parseRegistry(withoutLogin(host))),
  ),
  always_pull: flag('Set `imagePullPolicy: Always`, so that a restart asks the gateway too.', false),
  metrics_addr: parsed(text('Where Prometheus metrics are served. Empty: nowhere.'), parseOptionalAddress),
});

const cluster = refined(
  section('A cluster.', {
    name: requiredText('The name that hermes shows. No two clusters may share one.'),
    kubeconfig: path("A kubeconfig file. Empty: the pod's own service account."),
    context: text('The context in that file. Empty: its current one.'),
  }),
  (values, key) => {
    if (!/^\w[\w.:/@-]{0,199}$/.test(values.name)) {
      throw key.at('name').error('must be up to 200 letters, digits and "_.:/@-", starting with a letter or digit');
    }
    if (values.context !== '' && values.kubeconfig === '') throw key.at('context').error('needs kubeconfig too');
    return values;
  },
);

export const inventory = section('The inventory of running images.', {
  clusters: refined(list('The clusters whose pods are watched.', cluster), (clusters, key) => {
    refuseRepeats(clusters, 'name', key);
    return clusters;
  }),
});
