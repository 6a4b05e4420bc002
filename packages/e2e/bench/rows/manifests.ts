import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { cleanImage } from '@hermes/testkit';
import { type Gateway, startGateway } from '../lab/gateway.ts';
import type { Lab } from '../lab/lab.ts';
import { startBareHono } from '../lab/peers.ts';
import { get } from '../load/download.ts';
import { interleave } from '../load/rounds.ts';
import { always, CONNECTIONS, type Load, wrk } from '../load/wrk.ts';
import { nameOf } from '../seed/model.ts';
import { formatNumber, type Row } from './row.ts';

type Asking = Pick<Load, 'paths' | 'isRight'>;

const SECONDS = 2;
const WARM_UP = 4;

export function pathOf(number: number): string {
  const { repository, tag } = nameOf(number);
  return `/v2/${repository}/manifests/${tag}?ns=docker.io`;
}

/** Gives a turn of distribution's cache, answering one manifest by its digest, which is the quickest that it does. */
export function distributionByDigest(lab: Lab): Promise<() => Promise<number>> {
  return lab.once('distribution by digest', async () => {
    const model = await (await lab.origin()).push('model', '1', (await lab.usual()).model);
    const { url } = await lab.cache();
    const load = { url, paths: [`/v2/model/manifests/${model.digest}`], isRight: always(200, String(model.bytes)) };
    await fetch(url + load.paths[0], { headers: { accept: model.mediaType } }).then((answer) => answer.text());
    await sleep(500);
    return async () => (await wrk({ ...load, seconds: lab.times(SECONDS) })).perSecond;
  });
}

/** Warms a gateway up, and gives its turn. */
async function turnOf(lab: Lab, gateway: Gateway, asking: Asking, p99: number[] = []): Promise<() => Promise<number>> {
  await gateway.load({ ...asking, seconds: lab.times(WARM_UP) });
  return async () => {
    const loaded = await gateway.load({ ...asking, seconds: lab.times(SECONDS) });
    p99.push(loaded.p99);
    return loaded.perSecond;
  };
}

export const hot: Row = {
  title: `an approved manifest by tag, ${CONNECTIONS} connections`,
  needs: ['wrk', 'registry3'],
  async measure(lab) {
    const site = await lab.usual();
    const asking = { paths: [pathOf(0)], isRight: always(200, String(site.model.bytes)) };
    await using gateway = await startGateway(site);
    await using bare = await startBareHono(site.model);
    const bareLoad = { ...asking, url: bare.url, token: gateway.token };
    await wrk({ ...bareLoad, seconds: lab.times(WARM_UP) });
    const p99: number[] = [];
    const { median, lines } = await interleave(lab.times(5), 'requests/s', {
      hermes: await turnOf(lab, gateway, asking, p99),
      'bare hono': async () => (await wrk({ ...bareLoad, seconds: lab.times(SECONDS) })).perSecond,
      distribution: await distributionByDigest(lab),
    });
    return [
      { value: median.hermes / median['bare hono'], what: 'of bare hono', atLeast: 0.7 },
      { value: median.hermes / median.distribution, what: "times distribution's cache by digest", atLeast: 25 },
      ...lines,
      `the 99th percentile was at most ${formatNumber(Math.max(...p99))} ms`,
    ];
  },
};

export const refusal: Row = {
  title: 'a repeated refusal',
  needs: ['wrk'],
  async measure(lab) {
    const site = await lab.usual();
    await using gateway = await startGateway(site);
    site.hub.put('unreviewed/app', '1', cleanImage({ seed: 'unreviewed' }));
    const first = await get({ ...gateway, name: 'unreviewed/app' }, 'manifests/1?ns=docker.io');
    const body = await first.body.text();
    assert.match(body, /awaits review/);
    const refused = { paths: ['/v2/unreviewed/app/manifests/1?ns=docker.io'], isRight: always(401, body) };
    const before = { upstream: site.hub.requests.length, at: Date.now() };
    const { median, lines } = await interleave(lab.times(5), 'requests/s', {
      refused: await turnOf(lab, gateway, refused),
      approved: await turnOf(lab, gateway, { paths: [pathOf(0)], isRight: always(200, String(site.model.bytes)) }),
    });
    const refusals = await gateway.metric('hermes_decisions_total{decision="validate_pending"}');
    return [
      { value: median.refused / median.approved, what: 'of the approved rate', atLeast: 0.5 },
      {
        value: site.hub.requests.length - before.upstream,
        what: `upstream requests for ${formatNumber(refusals)} refusals`,
        // The registry's answer is reused for 30 seconds.
        atMost: Math.ceil((Date.now() - before.at) / 30_000),
      },
      ...lines,
    ];
  },
};

export const tokens: Row = {
  title: 'tokens for a public image, which every pull begins with',
  needs: ['wrk'],
  async measure(lab) {
    await using gateway = await startGateway(await lab.usual());
    const load: Load = {
      url: gateway.url,
      paths: [`/ident?service=hermes&scope=repository:docker.io/${nameOf(0).repository}:pull`],
      seconds: lab.times(SECONDS),
      isRight: (status, body, times) => status === 200 && times === 1 && body.startsWith('{"token":"ey'),
    };
    await wrk(load);
    return (await interleave(lab.times(3), 'tokens/s', { hermes: async () => (await wrk(load)).perSecond })).lines;
  },
};
