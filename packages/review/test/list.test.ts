import { parseNamePattern } from '@hermes/core';
import { buildAttestation, buildIndex } from '@hermes/testkit';
import { expect, test } from 'vitest';
import { amd64, arm64, startReview } from './setup.ts';

const index = buildIndex([amd64(), buildIndex([arm64()]), buildAttestation(amd64())]);
const line = ({ repository, tag, platform, state, pinned, candidate }) =>
  [`${repository}:${tag ?? '-'}`, platform?.arch ?? '-', state, pinned && 'pinned', candidate && 'candidate']
    .filter(Boolean)
    .join(' ');

test('there is a row for each tag, digest and platform, which names and states filter', async () => {
  const w = await startReview();
  w.push('app:1', index);
  await w.approve('app:1', { platform: 'linux/amd64' });
  w.push('app:1', amd64(2));
  await w.scan('app:1');
  await w.observe(`app@${w.registry.put('app', null, buildIndex([amd64()])).digest}`);
  await w.stub('docker.io/library/app:new');
  await w.stub(`other@${amd64(9).digest}`);
  const list = async (filter) => (await w.list(filter)).map(line);
  const named = (parts) => list({ names: [{ registry: null, repository: 'app', tag: null, digest: null, ...parts }] });

  const all = await list();
  expect(all).toEqual([
    'library/app:new - queued',
    'app:1 amd64 approved pinned',
    'app:1 arm64 queued pinned',
    'app:1 amd64 scanned candidate',
    'app:- amd64 approved',
    'other:- - queued',
  ]);
  expect(await list({ states: ['scanned', 'approved'] })).toEqual([all[1], all[3], all[4]]);
  expect(await named({})).toEqual(all.slice(0, 5));
  expect(await named({ registry: 'docker.io' })).toEqual([all[0]]);
  expect(await named({ tag: '1' })).toEqual(all.slice(1, 4));
  expect(await named({ digest: index.digest })).toEqual(all.slice(1, 3));
  expect(await named({ digest: arm64().digest })).toEqual([all[2]]);
  expect(await named({ repository: '%' })).toEqual([]);

  const like = (...texts) => list({ patterns: texts.map((text) => parseNamePattern(text, w.config.aliases)) });
  expect(await like('a*')).toEqual(all.slice(0, 5));
  expect(await like('index.docker.io/a*', '*.test/o*')).toEqual([all[0], all[5]]);
  expect(await like('NO-SUCH/*', 'A*')).toEqual(all.slice(0, 5));
  expect(await like('*:n*')).toEqual([all[0]]);
  expect(await like('a_p*')).toEqual([]);
  expect(() => like('app*@sha256:1')).toThrow(/not a pattern/);
});

test('what a tag has moved on from is still listed', async () => {
  const w = await startReview();
  for (const content of [index, amd64(2)]) {
    w.push('app:1', content);
    await w.observe('app:1');
  }
  expect((await w.list()).map(line)).toEqual(['app:1 amd64 queued', 'app:- amd64 queued', 'app:- arm64 queued']);
});

test('pages lose and repeat nothing', async () => {
  const w = await startReview();
  const names = Array.from({ length: 50 }, (_, number) => `app${number + 10}`);
  await Promise.all(names.map((name) => w.stub(`${name}:1`)));
  expect((await w.list()).map(({ repository }) => repository)).toEqual(names);
});
