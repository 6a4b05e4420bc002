import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Manifest } from '../images/content.ts';
import { pushImage } from '../images/push.ts';
import type { Credentials } from '../registry/credentials.ts';
import type { Certificates } from '../system/certificates.ts';
import { freePort } from '../system/ports.ts';
import { mustRun, type StartedProcess, startProcess } from '../system/process.ts';
import { tempDir } from '../system/temp-dir.ts';
import { requireTool } from '../system/tool.ts';
import { waitFor } from '../system/wait-for.ts';

export interface DistributionOptions {
  /** 2 is Debian's `docker-registry`, and the default. 3 needs `registry3`. */
  version?: 2 | 3;
  /** Puts the whole registry behind Basic, for `username` (`tester` by default). Needs `htpasswd`. */
  password?: string;
  username?: string;
  /** The URL of a registry of which this one is a pull-through cache. */
  proxy?: string;
  port?: number;
  /** Leaves its checks of manifests on. They refuse layers that have `urls`. */
  validates?: boolean;
  /** Serves HTTPS. */
  tls?: Certificates;
  /** No log line for each request, for benchmarks. */
  quiet?: boolean;
}

export interface Distribution {
  host: string;
  port: number;
  url: string;
  credentials: Credentials | undefined;
  /** Its `output` holds the access log. */
  readonly process: StartedProcess;
  /** Pushes with its own credentials, and returns what it pushed. */
  push<T extends Manifest>(repository: string, tag: string | null, manifest: T): Promise<T>;
  stop(): Promise<void>;
  /** After `stop`: starts it on the same port again, with the same content. */
  resume(): Promise<void>;
}

/** The reference registry, with deletes switched on. */
export async function startDistribution(options: DistributionOptions = {}): Promise<Distribution> {
  const { username = 'tester', password, proxy, tls, quiet = false } = options;
  const command = options.version === 3 ? 'registry3' : 'docker-registry';
  const dir = tempDir();
  const port = options.port ?? (await freePort());
  const host = `127.0.0.1:${port}`;
  const url = `${tls ? 'https' : 'http'}://${host}`;
  const credentials = password === undefined ? undefined : { username, password };
  const passwordFile = join(dir, 'htpasswd');
  if (credentials) {
    await mustRun(requireTool('htpasswd'), ['-ciB', '-C', '4', passwordFile, username], { input: password });
  }
  const configFile = join(dir, 'config.json');
  const config = {
    version: '0.1',
    log: { level: 'error', accesslog: { disabled: quiet } },
    storage: { filesystem: { rootdirectory: join(dir, 'data') }, delete: { enabled: true } },
    http: { addr: host, tls: tls && { certificate: tls.certFile, key: tls.keyFile } },
    auth: credentials && { htpasswd: { realm: 'distribution', path: passwordFile } },
    proxy: proxy && { remoteurl: proxy },
    validation: { disabled: !options.validates },
  };
  writeFileSync(configFile, JSON.stringify(config));

  async function launch(): Promise<StartedProcess> {
    // Version 3 would send traces to a collector's usual port.
    const env = { OTEL_TRACES_EXPORTER: 'none' };
    const started = startProcess(requireTool(command), ['serve', configFile], { env });
    // Go answers plain HTTP on an HTTPS port too, with an error.
    await waitFor(async () => !started.running || (await fetch(`http://${host}/v2/`)).text(), { what: command });
    if (!started.running) throw new Error(`${command} ended at once:\n${started.output}`);
    return started;
  }

  let server = await launch();
  return {
    host,
    port,
    url,
    credentials,
    get process() {
      return server;
    },
    async push(repository, tag, manifest) {
      await pushImage(url, repository, tag, manifest, { credentials, ca: tls?.ca });
      return manifest;
    },
    async stop() {
      await server.stop();
    },
    async resume() {
      server = await launch();
    },
  };
}
