import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { createCertificates, digestOf, freePort, startProcess } from '@hermes/testkit';
import { Pool } from 'undici';
import type { Seeded } from '../seed/images.ts';
import { copyOf } from '../seed/model.ts';
import { formatNumber, type Row } from './row.ts';

const PER_SECOND = 500;
const SECONDS = 20;
const WARM_UP = 5;
const PODS = 1000;
// The API server keeps about this many idle connections to a webhook.
const CONNECTIONS = 25;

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
      (each) => each.stop().then(() => {}),
    );
    await service.waitForOutput(/the admission webhook is listening/);
    const pool = stack.adopt(
      new Pool(`https://${addr}`, { connections: CONNECTIONS, connect: { ca: certificates.ca } }),
      (each) => each.close(),
    );

    const reviews = Array.from({ length: PODS }, (_, at) => reviewsOfPod(site, 3 * at)).flat();
    await offer(pool, reviews, lab.times(WARM_UP));
    const times = (await offer(pool, reviews, lab.times(SECONDS))).toSorted((a, b) => a - b);
    const at = (share: number): number => times[Math.ceil(share * times.length) - 1] ?? Number.NaN;
    return [
      { value: at(0.99), what: 'ms at the 99th percentile', atMost: 10 },
      `${formatNumber(times.length)} reviews: median ${formatNumber(at(0.5))} ms, longest ${formatNumber(at(1))} ms`,
    ];
  },
};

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
