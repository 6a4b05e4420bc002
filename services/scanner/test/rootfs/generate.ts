import { normalize } from 'node:path';

export const LAYERS = 3;

/** Gives a function that draws a whole number below a limit. */
export function seeded(seed) {
  let state = seed;
  return (limit) => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return Math.floor((state / 2 ** 32) * limit);
  };
}

/** Layers in which a few names keep meeting. All stay inside `top`, so that one run of trivy can take many sequences. */
export function generate(top, below) {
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
