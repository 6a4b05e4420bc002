import { generateKeyPairSync, randomUUID } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type Certificates, createCertificates } from '../system/certificates.ts';
import { freePort } from '../system/ports.ts';
import { tempDir } from '../system/temp-dir.ts';

/** The files and flags of etcd and an API server. Started again with the same ones, they keep their objects. */
export interface ControlPlane {
  url: string;
  certificates: Certificates;
  /** The administrator's. */
  token: string;
  kubeconfig: string;
  etcdFlags: string[];
  apiServerFlags: string[];
}

export const SERVICE_RANGE = '10.96.0.0/24';
/** Where pods find the API server. */
const SERVICE_ADDRESS = '10.96.0.1';

export const flagsOf = (values: Record<string, string | number | boolean>): string[] =>
  Object.entries(values).map(([name, value]) => `--${name}=${value}`);

export async function prepareControlPlane(address: string): Promise<ControlPlane> {
  const dir = tempDir();
  const write = (name: string, text: string): string => {
    writeFileSync(join(dir, name), text, { mode: 0o600 });
    return join(dir, name);
  };
  const certificates = await createCertificates([address, SERVICE_ADDRESS]);
  const port = await freePort();
  const [etcd, peer] = [`http://127.0.0.1:${await freePort()}`, `http://127.0.0.1:${await freePort()}`];
  const url = `https://${address}:${port}`;
  const token = randomUUID();
  const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const accountKey = write('accounts.key', String(privateKey.export({ type: 'sec1', format: 'pem' })));
  const kubeconfig = {
    apiVersion: 'v1',
    kind: 'Config',
    clusters: [{ name: 'test', cluster: { server: url, 'certificate-authority': certificates.caFile } }],
    users: [{ name: 'admin', user: { token } }],
    contexts: [{ name: 'test', context: { cluster: 'test', user: 'admin' } }],
    'current-context': 'test',
  };
  return {
    url,
    certificates,
    token,
    kubeconfig: write('kubeconfig', JSON.stringify(kubeconfig)),
    etcdFlags: flagsOf({
      'data-dir': join(dir, 'etcd'),
      'listen-client-urls': etcd,
      'advertise-client-urls': etcd,
      'listen-peer-urls': peer,
      'initial-advertise-peer-urls': peer,
      'initial-cluster': `default=${peer}`,
      'unsafe-no-fsync': true,
      'log-level': 'error',
    }),
    apiServerFlags: flagsOf({
      'etcd-servers': etcd,
      'bind-address': address,
      'advertise-address': address,
      'secure-port': port,
      'tls-cert-file': certificates.certFile,
      'tls-private-key-file': certificates.keyFile,
      'token-auth-file': write('tokens.csv', `${token},admin,admin,system:masters\n`),
      'authorization-mode': 'RBAC',
      'service-cluster-ip-range': SERVICE_RANGE,
      'service-account-issuer': url,
      'service-account-key-file': accountKey,
      'service-account-signing-key-file': accountKey,
      'enable-priority-and-fairness': false,
    }),
  };
}
