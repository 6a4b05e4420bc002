import { tar } from '@hermes/testkit';
import { describeWith } from '@hermes/testkit/vitest';
import { expect, it } from 'vitest';
import { assessWith, imageOfTars } from '../layout/helpers.ts';
import { NO_ENGINE, open } from '../trivy/helpers.ts';
import { generate, LAYERS, seeded } from './generate.ts';
import { RUNTIMES, unpackWith } from './runtimes.ts';

const SEED = Number(process.env.TEST_SEED);
const COUNT = Number(process.env.LAYERS_COUNT ?? 40);

describeWith(['trivy', 'sample-db', 'podman', 'containerd', 'ctr', 'busybox', 'root'], 'generated layers', () => {
  it('show trivy every package that a real runtime unpacks', { timeout: 3_600_000 }, async () => {
    const below = seeded(SEED);
    const sequences = Array.from({ length: COUNT }, (_, at) => generate(`s${at}`, below));
    const together = Array.from({ length: LAYERS }, (_, at) => tar(sequences.flatMap((layers) => layers[at])));
    const trivy = await open({ settings: { runner: 'binary' }, env: NO_ENGINE });
    const { summary, packages } = (await assessWith(trivy, imageOfTars(together))).contents;
    expect(summary.ambiguity).toBeUndefined();

    const images = sequences.map((layers) => imageOfTars(layers.map(tar)));
    const unpacked = await Promise.all(Object.keys(RUNTIMES).map((runtime) => unpackWith(runtime, images)));
    let compared = 0;
    for (const [at, layers] of sequences.entries()) {
      const views = unpacked.map((each) => each[at]);
      const onNodes = new Set(views.join().match(/s\d+-\d+-\d+/g));
      const reported = new Set(packages.map(({ name }) => name).filter((name) => name.startsWith(`s${at}-`)));
      const context = JSON.stringify({ layers, views });
      expect.soft([...onNodes.difference(reported)], `unseen in ${context}`).toEqual([]);
      // hermes goes on where a runtime gives up, so only an image that they all unpack has an exact answer.
      if (views.includes(null)) continue;
      expect.soft([...reported.difference(onNodes)], `on no node in ${context}`).toEqual([]);
      compared++;
    }
    expect(compared).toBeGreaterThan(COUNT / 8);
  });
});
