import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { CLUSTER_TOOLS, cleanImage, startCluster, startRegistry } from '@hermes/testkit';
import { describeWith } from '@hermes/testkit/vitest';
import { expect, it, onTestFinished } from 'vitest';
import { missingFrom } from '../chart/queries.ts';
import { preloadImages, prepareContexts, SERVICES } from './images.ts';
import { machineState } from './machine-state.ts';
import { deployment, SURROUNDINGS } from './objects.ts';
import { openSite } from './site.ts';

const NEEDS = [...CLUSTER_TOOLS, 'helm', 'buildkitd', 'buildctl', 'trivy', 'sample-db'];
const DEPLOYMENTS = SERVICES.map((name) => `hermes-${name}`);

const app = (name, imagePullPolicy) =>
  deployment('shop', name, { image: `${name}:1`, imagePullPolicy, command: ['sleep', 'inf'] });
const names = (pods) => pods.map(({ metadata }) => metadata.name);

describeWith(NEEDS, 'hermes in a real cluster', () => {
  it('guards it from the install, through an upgrade, to a cold start', { timeout: 1_500_000 }, async () => {
    const before = await machineState();
    const hub = await startRegistry({ quirks: { quota: { limit: 1000, remaining: 1000 } } });
    onTestFinished(() => hub.stop());
    const starting = startCluster();
    onTestFinished(async () => (await starting).stop());
    const [cluster, contexts] = await Promise.all([starting, prepareContexts()]);
    const site = await openSite(cluster, hub);
    const { apply, kubectl, hermes, until, rolledOut, failsToCreate } = site;
    const podsOf = async (name) => (await site.pods('shop')).filter(({ metadata }) => metadata.labels?.app === name);
    const [web] = ['web', 'till'].map((seed) => hub.put(`library/${seed}`, '1', cleanImage({ seed, runnable: true })));

    // The install. Its hook migrates the database, makes the roles and stores the approval rules.
    await preloadImages(cluster, contexts);
    await apply(...SURROUNDINGS);
    await rolledOut('database', 'postgres');
    await site.helm();
    await rolledOut('hermes', 'hermes-gateway', 'hermes-console', 'hermes-admission');
    await site.webhookAnswers();
    mkdirSync(join(cluster.hostsDir, '_default'), { recursive: true });
    writeFileSync(join(cluster.hostsDir, '_default/hosts.toml'), await hermes('mirror-config containerd'));

    // A Deployment is refused, approved and running.
    expect(await apply(app('web', 'IfNotPresent'))).toMatch(/Warning: .*docker\.io\/library\/web:1/);
    expect(await failsToCreate('shop', /denied the request/)).toContain('hermes approve docker.io/library/web:1');
    expect(await podsOf('web')).toEqual([]);
    await expect(hermes('approve web:1', 'YES\n')).rejects.toThrow('reasons');
    for (const name of ['web', 'till']) await hermes(`approve ${name}:1 --reason checked`, 'YES\n');
    await apply(app('till', 'Always'));
    await rolledOut('shop', 'web', 'till');
    const [first] = await podsOf('web');
    expect(first.spec.containers[0].image).toBe(`web:1@${web.digest}`);

    // After `rescind` there is no new pod, although the node has the image. The one that runs is reported, and stays.
    await hermes('rescind --yes web:1 --reason mistaken');
    expect(await cluster.mustRun('ctr', ['images', 'list', '--quiet'])).toContain(`library/web@${web.digest}`);
    await kubectl('scale -n shop deployment/web --replicas=2');
    await failsToCreate('shop', /denied the request.*(withdrawn|rescinded)/s);
    const running = await until('the inventory', async () => {
      const listing = JSON.parse(await hermes('running web:1 --json'));
      return listing.containers[0].started && listing;
    });
    expect(running).toMatchObject({
      clusters: [{ name: 'test', stale: false }],
      containers: [
        {
          namespace: 'shop',
          workload_kind: 'Deployment',
          workload: 'web',
          pods: 1,
          digest: web.digest,
          status: 'withdrawn',
        },
      ],
    });
    expect(await podsOf('web')).toMatchObject([
      { metadata: { uid: first.metadata.uid }, status: { phase: 'Running' } },
    ]);

    // The alerts and the dashboard ask only for what the pods report, and the queues are reported once.
    const scrapes = await site.scrapeAll();
    expect(missingFrom(scrapes)).toEqual([]);
    expect(scrapes.match(/^hermes_(database_up|review_queue_depth\{state="rescinded"\}) .*/gm).sort()).toEqual([
      'hermes_database_up 1',
      'hermes_database_up 1',
      'hermes_review_queue_depth{state="rescinded"} 1',
    ]);

    // An upgrade replaces every gateway and webhook. It fails no pull, refuses no pod, and keeps the CA.
    const [authorities, old] = [await site.authorities(), await site.pods('hermes')];
    const replaced = names(old).filter((name) => /gateway|admission/.test(name));
    const puller = cluster.start(process.execPath, [
      join(import.meta.dirname, 'puller.ts'),
      `${site.gateway}/v2/library/till`,
      '1',
    ]);
    await puller.waitForOutput('pulled');
    await site.helm('--set=gateway.podAnnotations.revision=two,admission.podAnnotations.revision=two');
    let started = 0;
    await until('the old pods to be gone', async () => {
      const name = `new-${started++}`;
      const created = await cluster.run(
        'kubectl',
        `run ${name} -n shop -l app=new --image=till:1 --image-pull-policy=Always --restart=Never`.split(' '),
      );
      expect.soft(created.stderr).toBe('');
      await sleep(2000);
      return !names(await site.pods('hermes')).some((each) => replaced.includes(each));
    });
    await rolledOut('hermes', ...DEPLOYMENTS);
    await until('the new pods to end', async () =>
      (await podsOf('new')).every(({ status }) => status.phase === 'Succeeded'),
    );
    puller.stdin.end();
    expect(new Set((await puller.exited).stdout.trim().split('\n'))).toEqual(new Set(['pulled']));
    expect(await podsOf('new')).toHaveLength(started);
    expect(await site.events('shop', 'Failed')).toEqual([]);
    expect(await site.authorities()).toEqual(authorities);

    // A cold start in which every pod is lost. Admission fails closed, but not for what hermes needs.
    await cluster.coldStart(async () => {
      await kubectl('delete pods --all --all-namespaces --force --wait=false');
      await failsToCreate('shop', /failed calling webhook/);
      expect(await site.pods('shop')).toEqual([]);
    });
    await until('the approved app', async () => (await podsOf('till'))[0].status.phase === 'Running');
    await rolledOut('hermes', ...DEPLOYMENTS);
    await expect(kubectl('run late -n shop --image=web:1')).rejects.toThrow(
      /denied the request.*(withdrawn|rescinded)/s,
    );
    expect(await podsOf('web')).toEqual([]);

    await cluster.stop();
    expect(await machineState()).toEqual(before);
  });
});
