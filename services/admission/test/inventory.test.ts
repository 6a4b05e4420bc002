import { configFrom } from '@hermes/config';
import { claimCluster, loadClusters, storeApprovalRules, storePodChanges } from '@hermes/db';
import { loadRunning } from '@hermes/review';
import { buildImage, buildIndex } from '@hermes/testkit';
import { expect, it, onTestFinished, vi } from 'vitest';
import { containersOf } from '../src/inventory/containers.ts';
import { followPods } from '../src/inventory/follow.ts';
import { PendingChanges } from '../src/inventory/pending.ts';
import { podNamingOf } from '../src/naming.ts';
import { podOf, shareSite } from './harness.ts';

const site = await shareSite();
const { db } = site.database;
const naming = podNamingOf(site.config);

function running(name, image, imageID, spec = {}, metadata = {}) {
  const containerStatuses = [{ name: 'app', imageID, state: { running: {} } }];
  return { ...podOf(image, spec, { name, namespace: 'shop', ...metadata }), status: { containerStatuses } };
}

/** Stores the pods as a watcher would, and gives what is shown of them. */
async function store(cluster, ...all) {
  const pods = new Map(all.map((pod) => [pod.metadata.name, containersOf(pod, null, naming)]));
  await storePodChanges(db, cluster, await claimCluster(db, cluster), { complete: true, synced: true, pods });
  return async (digests) =>
    (await loadRunning(db, site.config, digests))
      .filter((row) => row.cluster === cluster)
      .map(({ workload, container, status }) => `${workload} ${container} ${status}`);
}

it('neither admits nor shows as approved what an approval rule holds back in one repository', async () => {
  const hook = await site.start();
  const setRules = async (approval_rules) =>
    storeApprovalRules(db, (await configFrom({ approval_rules })).approval_rules, { source: 'cli', name: 'owner' });
  await setRules([{ name: 'two', match: 'origin.test/prod/*', reviewers: 2 }]);
  const child = buildImage({ seed: 'held' });
  const free = await site.approved(buildIndex([child]));
  const held = site.publish(free.image, 'prod/app');
  await site.observe(held.name);
  const pulled = `elsewhere.test/other@${free.image.digest}`;
  const shown = await store(
    'rules',
    running('free', free.full, pulled),
    running('held', held.full, pulled),
    running('imported', held.full, child.config.digest),
    running('unseen', 'origin.test/prod/unseen:1', pulled),
  );
  const admitted = () =>
    Promise.all(
      [free.pinned, held.pinned, `origin.test/prod/app@${child.digest}`].map(
        async (image) => (await hook.validate(podOf(image))).allowed,
      ),
    );

  expect(await admitted()).toEqual([true, false, false]);
  expect((await hook.mutate(podOf(held.full))).patch).toBeUndefined();
  expect(await shown()).toEqual([
    'free app approved',
    'held app unapproved',
    'imported app unapproved',
    'unseen app unapproved',
  ]);
  await setRules([]);
  expect(await admitted()).toEqual([true, true, true]);
  expect(await shown()).toEqual(Array(4).fill(expect.stringMatching(/ approved$/)));
});

it("counts a volume for which no digest is reported among the users of its tag's pin", async () => {
  const [app, data] = [await site.approved(), await site.approved()];
  const volumes = [{ name: 'data', image: { reference: data.full } }];
  const shown = await store('volumes', running('web', app.pinned, app.pinned, { volumes }));
  expect(await shown([data.image.digest])).toEqual(['web volume/data unknown']);
});

it('judges a pod that has no node yet for the platform that it demands', async () => {
  const platforms = ['linux/amd64', 'linux/arm64'];
  const { name, pinned } = site.publish(buildIndex(platforms.map((platform) => buildImage({ platform, seed: 'two' }))));
  await site.approve(name, { platform: 'linux/amd64' });
  const waiting = (arch) =>
    podOf(pinned, { nodeSelector: arch && { 'kubernetes.io/arch': arch } }, { name: arch ?? 'any' });
  const shown = await store('waiting', ...['amd64', null, 'arm64'].map(waiting));
  expect(await shown()).toEqual(['amd64 app approved', 'any app unapproved', 'arm64 app unapproved']);
});

it('stores a pod whose long names are cut within a character', async () => {
  const odd = `x${'\u{1F4E6}'.repeat(600)}`;
  const ownerReferences = [{ kind: odd, name: `x${odd}`, controller: true }];
  const shown = await store('odd', running('odd', odd, '', {}, { ownerReferences }));
  expect(await shown()).toEqual([expect.stringMatching(/ app unknown$/)]);
});

it("calls a cluster stale once its watcher's lease has run out with no successor", async () => {
  await store('killed');
  const isStale = async (lapsed) => {
    await site.query(`update clusters set leased_until = now() - $1::interval where name = 'killed'`, [lapsed]);
    return (await loadClusters(db)).find(({ name }) => name === 'killed').stale;
  };
  expect([await isStale('0s'), await isStale('6s')]).toEqual([false, true]);
});

it('takes a watch that opens and says nothing for no news, and lists again', async () => {
  const [pending, stopping, calls] = [new PendingChanges(), new AbortController(), []];
  let now = 0;
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => now);
  onTestFinished(() => clock.mockRestore());
  const kubernetes = {
    async list(path) {
      if (path.endsWith('pods')) calls.push(`list, synced ${pending.take().synced}`);
      return '1';
    },
    async watch() {
      calls.push(`watch, synced ${pending.take().synced}`);
      if (calls.length > 4) stopping.abort();
      now += 30_000;
      return [];
    },
  };
  const logger = { info() {} };
  await expect(followPods({ kubernetes, pending, naming, logger, signal: stopping.signal })).rejects.toThrow('aborted');
  expect(calls).toEqual([
    'list, synced false',
    'watch, synced true',
    'watch, synced false',
    'list, synced false',
    'watch, synced true',
  ]);
});
