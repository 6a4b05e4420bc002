import { normalize } from 'node:path';
import { tar } from '@hermes/testkit';
import { describeWith } from '@hermes/testkit/vitest';
import { expect, it } from 'vitest';
import { assessWith, imageOfTars } from '../layout/helpers.ts';
import { NO_ENGINE, open } from '../trivy/helpers.ts';
import { RUNTIMES, unpackWith } from './runtimes.ts';

const SEED = Number(process.env.LAYERS_SEED ?? 1);
const COUNT = Number(process.env.LAYERS_COUNT ?? 40);
const LAYERS = 3;

/** Layers in which a few names keep meeting. All stay inside `top`, so that one run of trivy can take many sequences. */
function generate(top, below) {
  const pick = (list) => list[below(list.length)];
  const folder = () => [top, ...Array.from({ length: below(3) }, () => pick(['a', 'b']))].join('/');
  const name = () => pick(['package.json', 'package.json', 'blob']);
  // podman refuses a layer that has a path twice.
  const repeats = below(4) === 0;
  const files = [];
  const links = [];
  return Array.from({ length: LAYERS }, (_, layer) => {
    const own = [];
    const write = (path) => {
      own.push(path);
      files.push(path);
      return [[path, JSON.stringify({ name: `${top}-${layer}-${files.length}`, version: '1.0.0' })]];
    };
    const symlinkFolder = () => {
      const [path, target] = [`${pick([top, `${top}/a`])}/${pick(['x', 'x', 'b'])}`, folder()];
      links.push(path);
      return [
        [target, null],
        [path, { link: `/${target}` }],
      ];
    };
    const whiteout = () => pick([...files, ...links, `${top}/a`, `${top}/b`]).replace(/[^/]+$/, '.wh.$&');
    const steps = [
      () => write(`${folder()}/${name()}`),
      () => write(`${folder()}/./${name()}`),
      () => write(pick([...files, `${top}/blob`])),
      () => write(`${pick([...links, top])}/${name()}`),
      () => write(`${pick([...links, top])}/${name()}`),
      () => (own.length > 0 ? [[`${folder()}/${name()}`, { hardLink: pick(pick([own, own, files])) }]] : []),
      () => [[`${folder()}/package.json`, { link: pick(['blob', 'a/blob', `/${pick([...files, top])}`]) }]],
      symlinkFolder,
      () => [[whiteout(), '']],
      () =>
        ((path) => [
          [path, ''],
          [path.replace('.wh.', ''), null],
        ])(whiteout()),
      () => [[`${pick([folder(), ...links])}/.wh..wh..opq`, '']],
      () => [[pick([folder(), ...links, ...files]), null]],
      () => (below(3) === 0 ? write(`${top}/${pick(['a', 'b'])}`) : write(`${folder()}/blob`)),
    ];
    const entries = [[top, null], ...Array.from({ length: 2 + below(4) }, () => pick(steps)()).flat()];
    const isFirst = ([path], at) => entries.findIndex(([other]) => normalize(other) === normalize(path)) === at;
    return repeats ? entries : entries.filter(isFirst);
  });
}

describeWith(['trivy', 'sample-db', 'podman', 'containerd', 'ctr', 'busybox', 'root'], 'generated layers', () => {
  it('show trivy every package that a real runtime unpacks', { timeout: 3_600_000 }, async () => {
    let state = SEED;
    const below = (limit) => {
      state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
      return Math.floor((state / 2 ** 32) * limit);
    };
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
