import { claimCluster, releaseCluster, storePodChanges } from '@hermes/db';
import { buildIndex, cleanImage } from '@hermes/testkit';
import { report, vulnerabilities } from './reports.ts';
import { MARKUP } from './sample.ts';
import { named, type World } from './world.ts';

export const WEB = 'registry.example/shop/web:2.1';

/** A cluster with a container of each status, and one that cannot be read. Gives the platforms of `WEB`. */
export async function addRunning(world: World) {
  const [amd64, arm64] = ['amd64', 'arm64'].map((arch) => cleanImage({ seed: 'web', platform: `linux/${arch}` }));
  const index = await world.add(WEB, buildIndex([amd64, arm64]));
  const [cart, old] = ['registry.example/shop/cart:7', 'registry.example/shop/mailer:0.9'];
  const [pending, withdrawn] = [
    await world.add(cart, cleanImage({ seed: cart })),
    await world.add(old, cleanImage({ seed: old })),
  ];
  for (const [name, image] of [
    [WEB, amd64],
    [WEB, arm64],
    [old, withdrawn],
  ]) {
    await world.scan(name, image, report(image === amd64 ? vulnerabilities(1, 7000) : []));
    await world.decide('approve', name, image);
  }
  await world.decide('rescind', old, withdrawn);

  const stranger = cleanImage({ seed: 'stranger' });
  const containers = [
    ['web', WEB, index],
    ['web', WEB, index],
    ['edge', WEB, index, { node: { os: 'linux', arch: 'arm64' }, workloadKind: 'DaemonSet' }],
    ['canary', WEB, stranger],
    ['cart', cart, pending],
    ['mailer', old, withdrawn, { workloadKind: 'StatefulSet' }],
    [MARKUP, cart, stranger, { image: MARKUP, name: null }],
  ].map(([workload, image, { digest }, more]) => ({
    ...{
      container: 'app',
      namespace: 'shop',
      workloadKind: 'Deployment',
      workload,
      node: { os: 'linux', arch: 'amd64' },
    },
    ...{ image, name: named(image), started: true, digest, isImageId: false, ...more },
  }));
  const pods = new Map(containers.map((each, at) => [`${at}`, [each]]));
  await storePodChanges(world.db, 'prod', await claimCluster(world.db, 'prod'), { complete: true, synced: true, pods });
  await releaseCluster(
    world.db,
    'lab',
    await claimCluster(world.db, 'lab'),
    'the API server answered 401: Unauthorized',
  );
  return { amd64, arm64 };
}
