import assert from 'node:assert/strict';
import { createCertificates, startDistribution } from '@hermes/testkit';
import { startContainerd } from '../../src/clients/containerd.ts';
import { createWorkstation } from '../../src/clients/workstation.ts';
import { startGateway } from '../lab/gateway.ts';
import { ORIGIN } from '../lab/lab.ts';
import { interleave } from '../load/rounds.ts';
import { realImages } from '../seed/real-images.ts';
import { formatNumber, type Row } from './row.ts';

const NAME = 'whole';
const DISK_HITS = 'hermes_cache_requests_total{cache="disk",result="hit"}';

export const pull: Row = {
  title: 'a whole `ctr images pull` of a cached Node image, over TLS',
  needs: ['containerd', 'ctr', 'openssl', 'registry3'],
  async measure(lab) {
    const [site, origin, certificates] = [await lab.usual(), await lab.origin(), await createCertificates()];
    const image = await origin.push(NAME, '1', (await realImages('node')).first(NAME));
    await site.installed(['approve', '--yes', `${ORIGIN}/${NAME}:1`]);

    await using stack = new AsyncDisposableStack();
    const own = <Part extends { stop(): unknown }>(part: Part): Part =>
      stack.adopt(part, async () => void (await part.stop()));
    const gateway = stack.use(await startGateway(site, {}, certificates));
    const cache = own(await startDistribution({ version: 3, proxy: origin.url, quiet: true, tls: certificates }));
    const node = own(await createWorkstation({ caFile: certificates.caFile }));
    const { socket } = own(await startContainerd(`${node.dir}/hosts`));

    /** Each turn begins with a node that has nothing. */
    const turnOf = (command: string, url: string, name: string) => async (): Promise<number> => {
      const { host } = new URL(url);
      // ctr would speak plain HTTP to loopback.
      node.write(`hosts/${host}/hosts.toml`, `server = "${url}"\n[host]\n`);
      const began = performance.now();
      await node.mustRun(`ctr -a ${socket} ${command} --hosts-dir hosts --platform linux/amd64 ${host}/${name}:1`);
      const took = performance.now() - began;
      assert.ok((await node.mustRun(`ctr -a ${socket} images list`)).includes(image.digest));
      await node.mustRun(`ctr -a ${socket} images remove --sync ${host}/${name}:1`);
      assert.equal(await node.mustRun(`ctr -a ${socket} content list --quiet`), '');
      return took;
    };
    const compare = (command: string, rounds: number): ReturnType<typeof interleave<'hermes' | 'distribution'>> =>
      interleave(rounds, 'ms', {
        hermes: turnOf(command, gateway.url, `${ORIGIN}/${NAME}`),
        distribution: turnOf(command, cache.url, NAME),
      });

    await compare('content fetch', 2);
    const [hits, rounds] = [await gateway.metric(DISK_HITS), lab.times(5)];
    const fetched = await compare('content fetch', rounds);
    const { median, lines } = await compare('images pull --snapshotter overlayfs', rounds);
    assert.equal((await gateway.metric(DISK_HITS)) - hits, 2 * rounds * image.blobs.length);
    return [
      { value: median.hermes / median.distribution, what: "of the time from distribution's cache", atMost: 1 },
      ...lines,
      `without unpacking, ${formatNumber(fetched.median.hermes / fetched.median.distribution)} of its time:`,
      ...fetched.lines,
    ];
  },
};
