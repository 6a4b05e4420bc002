import { request as httpsRequest } from 'node:https';
import { text } from 'node:stream/consumers';
import { type ProcessOptions, type RunResult, run, type StartedProcess, startProcess } from '../system/process.ts';
import { tempDir } from '../system/temp-dir.ts';
import { waitFor } from '../system/wait-for.ts';
import { type ControlPlane, prepareControlPlane } from './control-plane.ts';

export interface ApiRequestOptions {
  /** Sent as JSON. */
  body?: unknown;
  /** A PATCH is a strategic merge unless `content-type` says otherwise. `impersonate-user` changes the caller. */
  headers?: Record<string, string | string[]>;
}

export interface ApiAnswer<Body> {
  status: number;
  /** Parsed, if it is JSON. */
  body: Body;
  /** What kubectl would print as warnings. */
  warnings: string[];
}

export interface ApiServer {
  url: string;
  ca: string;
  caFile: string;
  /** The administrator's token, and a file that holds it. */
  token: string;
  kubeconfig: string;
  process: StartedProcess;
  /** As the administrator. A refusal is a result, not an error. */
  request<Body = unknown>(method: string, path: string, options?: ApiRequestOptions): Promise<ApiAnswer<Body>>;
  kubectl(args: string[], options?: ProcessOptions): Promise<RunResult>;
  stop(): Promise<void>;
}

// No controller makes service accounts or endpoints here.
const ALONE = [
  '--disable-admission-plugins=ServiceAccount',
  '--endpoint-reconciler-type=none',
  // A webhook that names a Service then finds no endpoint. Otherwise its cluster IP would be dialled on the real network.
  '--enable-aggregator-routing=true',
];

/** A real Kubernetes API server and its etcd, on loopback. It has no controllers and no node, so nothing runs. */
export async function startApiServer({ flags = [] }: { flags?: string[] } = {}): Promise<ApiServer> {
  const plane = await prepareControlPlane('127.0.0.1');
  const etcd = startProcess('etcd', plane.etcdFlags);
  const server = startProcess('kube-apiserver', [...plane.apiServerFlags, ...ALONE, ...flags]);
  const stop = async (): Promise<void> => void (await Promise.all([server.kill(), etcd.kill()]));
  const answers = async (path: string): Promise<boolean> => (await send(plane, 'GET', path)).status === 200;
  const isReady = async (): Promise<boolean> => (await answers('/readyz')) && answers('/api/v1/namespaces/default');
  const hasEnded = (): boolean => !server.running || !etcd.running;

  const settled = await waitFor(() => hasEnded() || isReady(), { timeout: 170_000 }).catch(() => false);
  if (!settled || hasEnded()) {
    await stop();
    throw new Error(`The API server did not start:\n${etcd.output.slice(-2000)}\n${server.output.slice(-4000)}`);
  }
  const env = { KUBECONFIG: plane.kubeconfig, KUBECACHEDIR: tempDir() };
  return {
    url: plane.url,
    ca: plane.certificates.ca,
    caFile: plane.certificates.caFile,
    token: plane.token,
    kubeconfig: plane.kubeconfig,
    process: server,
    request: (method, path, options) => send(plane, method, path, options),
    kubectl: (args, options) => run('kubectl', args, { ...options, env: { ...env, ...options?.env } }),
    stop,
  };
}

function send<Body>(
  { url, token, certificates }: ControlPlane,
  method: string,
  path: string,
  { body, headers }: ApiRequestOptions = {},
): Promise<ApiAnswer<Body>> {
  const type = method === 'PATCH' ? 'application/strategic-merge-patch+json' : 'application/json';
  const content = body === undefined ? '' : JSON.stringify(body);
  const all = {
    authorization: `Bearer ${token}`,
    'content-type': type,
    'content-length': Buffer.byteLength(content),
    ...headers,
  };
  return new Promise((resolve, reject) => {
    const sent = httpsRequest(url + path, { method, headers: all, ca: certificates.ca }, (response) => {
      const isJson = response.headers['content-type']?.includes('json');
      // Each reads: 299 - "text"
      const warnings = (response.headersDistinct.warning ?? []).map((line) =>
        line.slice(7, -1).replace(/\\(.)/g, '$1'),
      );
      text(response)
        .then((answer) => ({ status: response.statusCode ?? 0, body: isJson ? JSON.parse(answer) : answer, warnings }))
        .then(resolve, reject);
    });
    sent.on('error', reject).end(content);
  });
}
