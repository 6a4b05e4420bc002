import { buildImage, buildIndex } from '@hermes/testkit';

/** Each repository, and the one user who may read it; null if anyone may. */
export const READERS = {
  'origin.test/open': null,
  'docker.io/library/open': null,
  'origin.test/team/closed': 'reader',
  'origin.test/secret': 'owner',
};
export const TAGS = ['a', 'b', 'c'];

const [amd1, amd2, amd3] = [1, 2, 3].map((seed) =>
  buildImage({ seed, baseLayers: seed < 3 ? [{ base: 'shared' }] : [] }),
);
const [arm1, arm2] = [1, 2].map((seed) => buildImage({ seed, platform: 'linux/arm64' }));

export const INDEXES = [buildIndex([amd1, arm1]), buildIndex([amd2, arm2]), buildIndex([amd3, arm1])];
export const CONTENTS = [
  ...[amd1, amd2, amd3, arm1],
  ...INDEXES,
  { ...buildIndex([amd1, { child: arm2, data: arm2.bytes.toString('base64') }]), exposes: arm2 },
  { ...buildIndex([{ child: amd2, platform: arm2.platform }]), lies: 'arm64' },
];

/** The paths that mean the same. */
export function spellingsOf(name, rest) {
  const [, host, path] = /^([^/]+)\/(.+)$/.exec(name);
  const names = host === 'docker.io' ? [name, path, 'open', `index.docker.io/${path}`] : [name, `origin/${path}`];
  return [
    ...names.map((each) => `/v2/${each}/${rest}`),
    ...[name, path].map((each) => `/v2/${each}/${rest}?ns=${host}`),
  ];
}

/** Each turns a path into one that a lax server would take for it, and that hermes must refuse. */
export const MISSPELLINGS = [
  (path) => path.replace('/v2/', '/v2//'),
  (path) => path.replace('/v2/', '/v2/origin.test/open/../../'),
  (path) => path.replace('/v2/', '/x/../v2/'),
  (path) => path.replace(/\/(manifests|blobs)\//, '/./$1/'),
  (path) => path.replace(/\/(manifests|blobs)\//, '/$1%2F'),
  (path) => path.replace(/\/(manifests|blobs)\//, (part) => part.toUpperCase()),
  (path) =>
    path.replace(/(\/(?:manifests|blobs)\/)(.)/, (_, lead, first) => `${lead}%${first.charCodeAt(0).toString(16)}`),
  (path) => path.replace(/(\?|$)/, '/$1'),
  (path) => path.replace(/(\?|$)/, '%00$1'),
];

/** A linear congruential generator: a seed always gives the same run. */
export function randomFrom(seed) {
  let state = seed;
  const below = (limit) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * limit);
  };
  return { oneIn: (times) => below(times) === 0, pick: (items) => [...items][below([...items].length)] };
}
