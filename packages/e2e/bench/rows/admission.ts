import assert from 'node:assert/strict';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { createCertificates, digestOf, freePort, type StartedProcess, startProcess } from '@hermes/testkit';
import { Pool } from 'undici';
import type { Seeded } from '../seed/images.ts';
import { copyOf } from '../seed/model.ts';
import { formatNumber, type Row } from './row.ts';

const PER_SECOND = 500;
const SECONDS = 5;
const TURNS = 4;
const PODS = 1000;
// The API server keeps about this many idle connections to a webhook.
const CONNECTIONS = 25;

const BARE_WEBHOOK = join(import.meta.dirname, '../lab/bare-webhook.ts');

interface Side {
  readonly pool: Pool;
  readonly reviews: readonly Review[];
  /** In milliseconds. */
  readonly times: number[];
}

interface Review {
  readonly path: string;
  readonly body: string;
  check(response: { allowed: boolean; patch?: string }): void;
}

export const admission: Row = {
  title: `admission reviews of pods with three images, ${PER_SECOND} a second over TLS`,
  needs: ['openssl'],
  async measure(lab) {
    const site = await lab.usual();
    const [certificates, addr] = [await createCertificates(), `127.0.0.1:${await freePort()}`];
    const env = {
      ...site.env,
      HERMES_ADMISSION_ADDR: addr,
      HERMES_ADMISSION_TLS_CERT: certificates.certFile,
      HERMES_ADMISSION_TLS_KEY: certificates.keyFile,
      HERMES_SERVER_TAG_CHECK_INTERVAL: '24h',
    };
    await using stack = new AsyncDisposableStack();
    const service = stack.adopt(
      startProcess(process.execPath, [site.bundles.admission, '--config', site.configFile], { env }),
      stop,
    );
    await service.waitForOutput(/the admission webhook is listening/);
    const barePort = await freePort();
    const bareArguments = [BARE_WEBHOOK, `${barePort}`, certificates.certFile, certificates.keyFile];
    await stack.adopt(startProcess(process.execPath, bareArguments), stop).waitForOutput('listening');

    const reviews = Array.from({ length: PODS }, (_, at) => reviewsOfPod(site, 3 * at)).flat();
    const sideOf = (host: string, sent: readonly Review[]): Side => {
      const pool = new Pool(`https://${host}`, { connections: CONNECTIONS, connect: { ca: certificates.ca } });
      return { pool: stack.adopt(pool, (each) => each.close()), reviews: sent, times: [] };
    };
    const hermes = sideOf(addr, reviews);
    const bare = sideOf(
      `127.0.0.1:${barePort}`,
      reviews.map((review) => ({ ...review, check: ({ allowed }) => assert.equal(allowed, true) })),
    );
    for (const side of [bare, hermes]) await offer(side.pool, side.reviews, lab.times(SECONDS));
    for (let turn = 0; turn < lab.times(TURNS); turn++) {
      for (const side of [hermes, bare]) side.times.push(...(await offer(side.pool, side.reviews, lab.times(SECONDS))));
    }
    return [
      { value: percentile(hermes, 0.99), what: 'ms at the 99th percentile', atMost: 10 },
      describe('hermes', hermes),
      describe('a webhook that allows all', bare),
    ];
  },
};

async function stop(server: StartedProcess): Promise<void> {
  await server.stop();
}

function percentile({ times }: Side, share: number): number {
  return times.toSorted((a, b) => a - b)[Math.ceil(share * times.length) - 1] ?? Number.NaN;
}

function describe(name: string, side: Side): string {
  const [median, p99, longest] = [0.5, 0.99, 1].map((share) => formatNumber(percentile(side, share)));
  return `${name}: median ${median} ms, 99th percentile ${p99} ms, longest ${longest} ms`;
}

/** Sends at a fixed rate, whether or not the earlier ones were answered. Each is timed from when it was due, or sent if that was sooner. */
async function offer(pool: Pool, reviews: readonly Review[], seconds: number): Promise<number[]> {
  async function send({ path, body, check }: Review, since: number): Promise<number> {
    const answer = await pool.request({ method: 'POST', path, body, headers: { 'content-type': 'application/json' } });
    const text = await answer.body.text();
    const took = performance.now() - since;
    check(JSON.parse(text).response);
    return took;
  }

  const began = performance.now();
  const sent: Promise<number>[] = [];
  for (let at = 0; at < seconds * PER_SECOND; at++) {
    const due = began + (at * 1000) / PER_SECOND;
    const early = due - performance.now();
    if (early > 0) await sleep(early);
    const timing = send(reviews[at % reviews.length] as Review, Math.min(due, performance.now()));
    // It is awaited below, and a failure before then must not end the process.
    timing.catch(() => {});
    sent.push(timing);
  }
  return Promise.all(sent);
}

/** The two reviews that the API server makes of one pod. */
function reviewsOfPod({ model, count }: Seeded, first: number): Review[] {
  const copies = [0, 1, 2].map((offset) => copyOf(model, ((first + offset) * 7919) % count));
  const names = copies.map(({ repository, tag }) => `${repository}:${tag}`);
  const pinned = copies.map(({ manifest }, at) => `${names[at]}@${digestOf(manifest)}`);
  const pinsIn = (patch = ''): string[] => JSON.parse(atob(patch)).map(({ value }: { value: string }) => value);
  return [
    { path: '/mutate', body: bodyOf(names), check: ({ patch }) => assert.deepEqual(pinsIn(patch), pinned) },
    { path: '/validate', body: bodyOf(pinned), check: ({ allowed }) => assert.equal(allowed, true) },
  ];
}

/** About 5 KB, as a real pod's is. */
function bodyOf(images: readonly string[]): string {
  const env = Array.from({ length: 30 }, (_, at) => ({ name: `SETTING_${at}`, value: 'a value of some length' }));
  const containers = images.map((image, at) => ({
    name: `container-${at}`,
    image,
    imagePullPolicy: 'IfNotPresent',
    env,
  }));
  const request = {
    uid: crypto.randomUUID(),
    kind: { group: '', version: 'v1', kind: 'Pod' },
    operation: 'CREATE',
    namespace: 'shop',
    userInfo: { username: 'system:serviceaccount:kube-system:replicaset-controller' },
    object: { metadata: { generateName: 'web-' }, spec: { containers } },
  };
  return JSON.stringify({ apiVersion: 'admission.k8s.io/v1', kind: 'AdmissionReview', request });
}
