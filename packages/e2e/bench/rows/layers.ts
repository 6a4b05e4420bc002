import assert from 'node:assert/strict';
import { type Blob, hugeImage, waitFor } from '@hermes/testkit';
import { startGateway } from '../lab/gateway.ts';
import { type Lab, ORIGIN } from '../lab/lab.ts';
import { startNginx } from '../lab/peers.ts';
import { downloadAndVerify, downloadSpeed, type Source } from '../load/download.ts';
import { interleave } from '../load/rounds.ts';
import type { Row } from './row.ts';

const NAME = 'large';
const ROUNDS = 9;

function approvedLayer(lab: Lab): Promise<Blob> {
  return lab.once('layer', async () => {
    const image = await (await lab.origin()).push(NAME, '1', hugeImage(lab.size(512 * 2 ** 20)));
    await (await lab.usual()).installed(['approve', '--yes', `${ORIGIN}/${NAME}:1`]);
    return image.layers.at(-1) as Blob;
  });
}

/** Checks the bytes, which also fills a cache, and gives the source's turn. */
async function turnOf(source: Source, layer: Blob): Promise<() => Promise<number>> {
  await downloadAndVerify(source, `blobs/${layer.digest}`, layer.digest);
  return () => downloadSpeed(source, layer);
}

export const cached: Row = {
  title: 'a 512 MiB layer from the disk cache',
  needs: ['curl', 'registry3'],
  async measure(lab) {
    const layer = await approvedLayer(lab);
    await using gateway = await startGateway(await lab.usual());
    const cache = { url: (await lab.cache()).url, name: NAME };
    const turns = {
      hermes: await turnOf({ ...gateway, name: `${ORIGIN}/${NAME}` }, layer),
      distribution: await turnOf(cache, layer),
    };
    // distribution stores its copy in the background. Only a stored blob is served in ranges.
    await waitFor(async () => {
      const answer = await fetch(`${cache.url}/v2/${NAME}/blobs/${layer.digest}`, { headers: { range: 'bytes=0-0' } });
      await answer.body?.cancel();
      return answer.status === 206;
    });
    const { median, lines } = await interleave(lab.times(ROUNDS), 'MB/s', turns);
    assert.equal(await gateway.metric('hermes_cache_requests_total{cache="disk",result="hit"}'), lab.times(ROUNDS));
    return [{ value: median.hermes / median.distribution, what: "of distribution's cache", atLeast: 0.9 }, ...lines];
  },
};

export const proxied: Row = {
  title: 'the same, proxied with the cache off',
  needs: ['curl', 'nginx'],
  async measure(lab) {
    const layer = await approvedLayer(lab);
    await using gateway = await startGateway(await lab.usual(), { blob_cache: { max_size: 0 } });
    await using nginx = await startNginx((await lab.origin()).url);
    const { median, lines } = await interleave(lab.times(ROUNDS), 'MB/s', {
      hermes: await turnOf({ ...gateway, name: `${ORIGIN}/${NAME}` }, layer),
      nginx: await turnOf({ url: nginx.url, name: NAME }, layer),
    });
    return [{ value: median.hermes / median.nginx, what: 'of nginx', atLeast: 0.6 }, ...lines];
  },
};
