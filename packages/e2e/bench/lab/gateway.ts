import assert from 'node:assert/strict';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { type Certificates, freePort, startProcess, tempDir, waitFor } from '@hermes/testkit';
import { Agent, request } from 'undici';
import { merge } from '../../src/settings.ts';
import { type Load, type Loaded, wrk } from '../load/wrk.ts';
import type { Site } from './site.ts';

export interface Gateway extends AsyncDisposable {
  readonly url: string;
  readonly token: string;
  /** Runs wrk, and checks that every answer is then in the database and in the log. `lag` is how long that took. */
  load(load: Omit<Load, 'url' | 'token'>): Promise<Loaded & { lag: number }>;
  /** The sum of the metrics whose lines begin so. */
  metric(series: string): Promise<number>;
  /** Stops the process while `work` runs, so that what it does in the background costs that nothing. */
  pausedDuring<Result>(work: () => Promise<Result>): Promise<Result>;
  /** The most that it has had resident, in MB. */
  peakMemory(): number;
}

/** One process of the gateway's bundle, with metrics on, and its log at the default level in a file. */
export async function startGateway(site: Site, server: object = {}, certificates?: Certificates): Promise<Gateway> {
  const dir = tempDir();
  const [config, log] = [join(dir, 'hermes.yaml'), join(dir, 'log')];
  const [addr, metricsAddr] = [`127.0.0.1:${await freePort()}`, `127.0.0.1:${await freePort()}`];
  const tls = certificates && { tls: { cert: certificates.certFile, key: certificates.keyFile } };
  const own = {
    data_dir: dir,
    server: { addr, metrics_addr: metricsAddr, tag_check_interval: '24h', ...tls, ...server },
  };
  writeFileSync(config, JSON.stringify(merge(JSON.parse(readFileSync(site.configFile, 'utf8')), own)));
  const command = [process.execPath, site.bundles.gateway, '--config', config];
  const started = startProcess('/bin/sh', ['-c', 'exec "$@" >"$0"', log, ...command], { env: site.env });
  await waitFor(() => !started.running || readFileSync(log, 'utf8').includes('the gateway is listening'));
  assert.ok(started.running, `The gateway did not start: ${started.output}`);

  const url = `${certificates ? 'https' : 'http'}://${addr}`;
  const dispatcher = new Agent({ connect: { ca: certificates?.ca } });
  const { token } = (await (await request(`${url}/ident`, { dispatcher })).body.json()) as { token: string };
  const logFile = await open(log);
  let [answered, logged, unfinished] = [0, 0, ''];

  async function metric(series: string): Promise<number> {
    const lines = (await (await fetch(`http://${metricsAddr}/metrics`)).text()).split('\n');
    const values = lines.filter((line) => line.startsWith(series)).map((line) => Number(line.split(' ').at(-1)));
    return values.reduce((total, value) => total + value, 0);
  }

  /** The log is written from what the database has stored, so it proves both. */
  async function readLog(): Promise<number> {
    const text = unfinished + (await logFile.readFile('utf8'));
    const end = text.lastIndexOf('\n') + 1;
    unfinished = text.slice(end);
    const pulls = text.slice(0, end).matchAll(/"event_type":"validate_.*?"count":(\d+)/g);
    for (const [, count] of pulls) logged += Number(count);
    return logged;
  }

  return {
    url,
    token,
    metric,
    async load(load) {
      const loaded = await wrk({ ...load, url, token });
      const decided = await metric('hermes_decisions_total');
      // wrk leaves its last requests unread, so the gateway may have counted more.
      answered = Math.max(answered + loaded.answered, decided);
      await waitFor(async () => (await readLog()) >= answered, { what: `all ${answered} requests to be in the log` });
      return { ...loaded, lag: (await logFile.stat()).mtimeMs - loaded.endedAt };
    },
    pausedDuring(work) {
      process.kill(started.pid, 'SIGSTOP');
      return work().finally(() => process.kill(started.pid, 'SIGCONT'));
    },
    peakMemory: () =>
      (Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${started.pid}/status`, 'utf8'))?.[1]) * 1024) / 1e6,
    async [Symbol.asyncDispose]() {
      await Promise.all([dispatcher.close(), started.stop(), logFile.close()]);
      rmSync(dir, { recursive: true });
    },
  };
}
