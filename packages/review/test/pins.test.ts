import { expireApprovals, linkApproved, loadDueReminders } from '@hermes/db';
import { buildIndex } from '@hermes/testkit';
import { expect, test } from 'vitest';
import { advancePin, applyPolicy, droppedByCandidate } from '../src/index.ts';
import { ACTOR, amd64, arm64, startReview } from './setup.ts';

const [first, second] = [1, 2].map((seed) => buildIndex([amd64(seed), arm64(seed)]));

/** `app:1` is pinned to `first`, and has moved upstream. */
async function moved(to, options) {
  const w = await startReview();
  w.push('app:1', first);
  await w.approve('app:1', options);
  w.push('app:1', to);
  await w.observe('app:1');
  return w;
}

test('a tag that moved serves its pin until every approved platform has a successor', async () => {
  const w = await moved(second);
  expect(await w.observe('app:1')).toMatchObject({
    current: { digest: first.digest },
    candidate: { digest: second.digest },
  });
  expect(await w.events('tag_moved')).toHaveLength(1);
  await w.approve('app:1', { platform: 'linux/amd64' });
  expect(await w.served('app:1')).toBe(first.digest);
  await w.approve('app:1', { platform: 'linux/arm64' });
  expect(await w.served('app:1')).toBe(second.digest);
  expect(await w.served(`app@${first.digest}`)).toBe(first.digest);
  expect((await w.events('pin')).at(-1).details).toMatchObject({ digest: second.digest, previous: first.digest });
});

test('a platform that the pin does not serve, or no longer does, holds nothing back', async () => {
  const w = await moved(second);
  await w.approve('app:1', { platform: 'linux/amd64' });
  await w.rescind('app:1', { platform: 'linux/arm64' });
  expect(await w.served('app:1')).toBe(second.digest);
});

test("the worker's next look advances a pin that only an expired approval held back", async () => {
  const w = await moved(second);
  await w.approve('app:1', { platform: 'linux/amd64' });
  await w.query('update manifests set expires_at = now() where digest = $1', [arm64().digest]);
  await w.query('delete from reminders');
  await expireApprovals(w.db);
  for (const digest of await loadDueReminders(w.db, 'policy', 10)) await applyPolicy(w.db, w.config, digest);
  expect(await w.served('app:1')).toBe(second.digest);
});

test('a candidate that dropped a platform needs a person, and only the one that they saw advances', async () => {
  const w = await moved(amd64(2));
  const advance = (digest) => advancePin(w.db, ACTOR, w.nameOf('app:1'), digest);
  await expect(advance(amd64(2).digest)).rejects.toThrow(/pin was not moved/);
  await w.approve('app:1');
  expect(await w.served('app:1')).toBe(first.digest);
  expect(droppedByCandidate(await w.find('app:1'))).toMatchObject([{ digest: arm64().digest }]);
  await expect(advance(second.digest)).rejects.toThrow(/pin was not moved/);
  await advance(amd64(2).digest);
  expect(await w.served('app:1')).toBe(amd64(2).digest);
});

test('a rejected candidate leaves the pin alone, and a tag that moves back has none', async () => {
  const w = await moved(second);
  await w.reject(`app@${second.digest}`);
  expect(await w.served('app:1')).toBe(first.digest);
  w.push('app:1', first);
  expect((await w.observe('app:1')).candidate).toBeNull();
});

test('a tag with no pin follows upstream, and takes one from an approval anywhere', async () => {
  const w = await startReview();
  for (const content of [first, second]) {
    w.push('app:1', content);
    expect(await w.observe('app:1')).toMatchObject({ current: { digest: content.digest }, candidate: null });
  }
  for (const name of ['docker.io/team/other:9', 'late:1']) w.push(name, second);
  await w.approve('docker.io/team/other:9', { platform: 'linux/arm64' });
  expect((await w.find('app:1')).tag.pinned).toBe(true);
  expect(await w.served('late:1')).toBe('unknown');
  expect((await w.observe('late:1')).tag.pinned).toBe(true);
});

test('a tag is pinned although its approved platform is only to be had elsewhere', async () => {
  const w = await startReview();
  w.push('other:1', amd64());
  await w.approve('other:1');
  w.push('app:1', buildIndex([amd64()]));
  w.registry.deleteManifest('app', amd64().digest);
  expect((await w.observe('app:1')).tag.pinned).toBe(true);
});

test.each([
  [true, [{ child: amd64(), platform: { os: 'Linux', architecture: 'x86_64' } }, arm64()]],
  [false, [arm64()]],
  [true, [{ child: amd64(), platform: { os: 'linux', architecture: 'arm64' } }]],
  [false, [amd64(), { child: arm64(), urls: ['https://elsewhere.test/'] }]],
])('a gateway may pin a tag only to an index that is served: case %#', async (served, entries) => {
  const w = await startReview();
  w.push('app:1', amd64());
  await w.approve('app:1');
  const { digest } = w.push('app:2', buildIndex(entries));
  await w.observe('app:2');
  expect(await linkApproved(w.db, w.nameOf('copy'), { digest, tag: '1', readAnonymously: true })).toBe(served);
  expect(await w.served('app:2')).toEqual(served ? digest : expect.not.stringContaining(digest));
});
