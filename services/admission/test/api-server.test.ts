import { copyFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { createServer as createHttpsServer, request } from 'node:https';
import { loadClusters, loadQueue } from '@hermes/db';
import { loadRunning } from '@hermes/review';
import { buildImage, buildIndex, createCertificates, freePort, startApiServer, waitFor } from '@hermes/testkit';
import { describeWith } from '@hermes/testkit/vitest';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { podOf, shareSite } from './harness.ts';
import { chartObjects, create, registerWebhooks, tokenOfChart, writeKubeconfig } from './kubernetes.ts';

const site = await shareSite();
let seed = 1000;
const imageFor = (platform = 'linux/amd64') => buildImage({ platform, seed: ++seed });

describeWith(
  ['kube-apiserver', 'etcd', 'openssl', 'helm'],
  'with a real API server, and what the chart puts in it',
  () => {
    let api: Awaited<ReturnType<typeof startApiServer>>;
    let objects: Awaited<ReturnType<typeof chartObjects>>;
    const pods = (namespace = 'shop') => `/api/v1/namespaces/${namespace}/pods`;
    const pathOf = ({ metadata }) => `${pods(metadata.namespace)}/${metadata.name}`;
    const post = (body, { namespace, query = '', headers } = {}) =>
      api.request('POST', `${pods(namespace)}${query}`, { body, headers });
    const patch = (pod, body, part = '') => api.request('PATCH', `${pathOf(pod)}${part}`, { body });
    const setImage = (pod, image) => patch(pod, { spec: { containers: [{ name: 'app', image }] } });

    beforeAll(async () => {
      // So that it soon forgets old versions, and answers a watch from one with a 410.
      const flags = ['--watch-cache-sizes=pods#0', '--etcd-compaction-interval=5s'];
      [api, objects] = await Promise.all([startApiServer({ flags }), chartObjects()]);
      for (const name of ['shop', 'gate', 'postgres']) await create(api, '/api/v1/namespaces', { metadata: { name } });
    });
    afterAll(() => api?.stop());

    describe('the webhook', () => {
      let hook: Awaited<ReturnType<typeof site.start>>;
      let certificates: Awaited<ReturnType<typeof createCertificates>>;
      let renewed: typeof certificates;
      let addr: string;
      const startHook = async (more = {}) => {
        const tls = { cert: certificates.certFile, key: certificates.keyFile };
        hook = await site.start({ admission: { addr, tls, metrics_addr: '127.0.0.1:0', ...more } }, () => {});
      };
      /** Until the test ends, the webhook has these settings, or with null is down. */
      async function replaceHook(settings) {
        await hook.stop();
        if (settings !== null) await startHook(settings);
        onTestFinished(async () => {
          await hook.stop();
          await startHook();
        });
      }
      const eventsOf = (repository) =>
        site.query(
          `select event_type, actor, details from events where details->>'repository' = $1 and event_type like 'validate%'`,
          [repository],
        );
      const deploymentOf = (image) => ({
        metadata: { name: `web-${++seed}` },
        spec: {
          selector: { matchLabels: { a: 'b' } },
          template: { metadata: { labels: { a: 'b' } }, spec: podOf(image).spec },
        },
      });
      const deploy = (image) =>
        api.request('POST', '/apis/apps/v1/namespaces/shop/deployments', { body: deploymentOf(image) });

      beforeAll(async () => {
        [certificates, renewed] = await Promise.all([createCertificates(), createCertificates()]);
        addr = `127.0.0.1:${await freePort()}`;
        await startHook();
        await registerWebhooks(api, objects, `https://${addr}`, certificates.ca + renewed.ca);
        await waitFor(async () => (await post(podOf('origin.test/probe:1'), { query: '?dryRun=All' })).status === 403);
      });
      afterAll(() => hook?.stop());

      it('denies an unknown name at once and queues it, with no word to its registry', async () => {
        const { full, name, repository, pinned } = site.publish();
        site.registry.reset();
        const { status, body } = await post(podOf(full));
        expect(status).toBe(403);
        expect(body.message).toContain(`container "app": ${full} awaits review in hermes (state: queued)`);
        expect(body.message).toContain(`hermes approve ${full}`);
        expect(await site.tagsOf(repository)).toEqual(['1']);
        await waitFor(async () => (await site.jobsFor(repository)).includes('1'));
        const event = await waitFor(async () => (await eventsOf(repository))[0]);
        expect(event).toMatchObject({
          event_type: 'validate_pending',
          actor: expect.stringMatching(/./),
          details: { namespace: 'shop' },
        });
        expect(site.registry.requests).toEqual([]);

        await site.approve(name);
        expect((await post(podOf(full))).body.spec.containers[0].image).toBe(pinned);
        await site.rescind(name);
        for (const image of [full, pinned])
          expect((await post(podOf(image))).body.message).toContain('state: rescinded');
      });

      it('pins and judges a container that a later webhook adds', async () => {
        const [app, sidecar, unknown] = [await site.approved(), await site.approved(), site.publish()];
        const injector = createHttpsServer(certificates, async (incoming, outgoing) => {
          const { uid, object } = JSON.parse(Buffer.concat(await incoming.toArray())).request;
          const value = { name: 'sidecar', image: object.metadata.annotations.inject };
          const response = {
            uid,
            allowed: true,
            patchType: 'JSONPatch',
            patch: btoa(JSON.stringify([{ op: 'add', path: '/spec/containers/-', value }])),
          };
          outgoing
            .setHeader('content-type', 'application/json')
            .end(JSON.stringify({ apiVersion: 'admission.k8s.io/v1', kind: 'AdmissionReview', response }));
        });
        const port = await freePort();
        injector.listen(port, '127.0.0.1');
        onTestFinished(() => injector.close().closeAllConnections());
        await create(api, '/apis/admissionregistration.k8s.io/v1/mutatingwebhookconfigurations', {
          metadata: { name: 'zz-injector' },
          webhooks: [
            {
              name: 'inject.hermes.test',
              admissionReviewVersions: ['v1'],
              sideEffects: 'None',
              objectSelector: { matchLabels: { inject: 'yes' } },
              rules: [{ apiGroups: [''], apiVersions: ['v1'], operations: ['CREATE'], resources: ['pods'] }],
              clientConfig: { url: `https://127.0.0.1:${port}`, caBundle: btoa(certificates.ca) },
            },
          ],
        });
        const inject = (image) =>
          post(podOf(app.full, {}, { labels: { inject: 'yes' }, annotations: { inject: image } }), {
            query: '?dryRun=All',
          });
        const containers = await waitFor(async () => {
          const all = (await inject(sidecar.full)).body.spec.containers;
          return all.length === 2 && all;
        });
        expect(containers.map(({ image }) => image)).toEqual([app.pinned, sidecar.pinned]);
        expect((await inject(unknown.full)).body.message).toContain(
          `container "sidecar": ${unknown.full} awaits review`,
        );
      });

      it('leaves workloads as they are, and warns whoever applies them', async () => {
        const [good, bad] = [await site.approved(), site.publish()];
        expect(await deploy(good.full)).toMatchObject({
          status: 201,
          warnings: [],
          body: { spec: { template: { spec: { containers: [{ image: good.full }] } } } },
        });
        const warned = { status: 201, warnings: [expect.stringContaining(`hermes approve ${bad.full}`)] };
        expect(await deploy(bad.full)).toMatchObject(warned);
        const template = { spec: { ...podOf(bad.full).spec, restartPolicy: 'Never' } };
        const body = {
          metadata: { name: 'nightly' },
          spec: { schedule: '0 0 * * *', jobTemplate: { spec: { template } } },
        };
        expect(await api.request('POST', '/apis/batch/v1/namespaces/shop/cronjobs', { body })).toMatchObject(warned);
        expect(await site.tagsOf(bad.repository)).toEqual(['1']);
      });

      it('covers init containers, image volumes and ephemeral containers', async () => {
        const [good, bad] = [await site.approved(), site.publish()];
        const spec = (init, volume) => ({
          initContainers: [{ name: 'init', image: init }],
          volumes: [
            { name: 'tmp', emptyDir: {} },
            { name: 'data', image: { reference: volume } },
          ],
        });
        expect((await post(podOf(good.full, spec(bad.full, good.full)))).body.message).toContain(
          `init container "init": ${bad.full} awaits`,
        );
        expect((await post(podOf(good.full, spec(good.full, bad.full)))).body.message).toContain(
          `volume "data": ${bad.full} awaits`,
        );
        const { body: pod } = await post(podOf(good.full, spec(good.full, good.full)));
        expect(pod.spec).toMatchObject(spec(good.pinned, good.pinned));

        const debug = (image) =>
          patch(pod, { spec: { ephemeralContainers: [{ name: 'debug', image }] } }, '/ephemeralcontainers');
        expect((await debug(bad.full)).body.message).toContain(`ephemeral container "debug": ${bad.full} awaits`);
        expect((await debug(good.full)).body.spec.ephemeralContainers[0].image).toBe(good.pinned);
      });

      it('judges an update only on the images that it changes, also in a pod that is terminating', async () => {
        const [old, kept, good, bad] = [
          await site.approved(),
          await site.approved(),
          await site.approved(),
          site.publish(),
        ];
        const containers = [
          { name: 'app', image: old.full },
          { name: 'kept', image: kept.full },
        ];
        const { body: pod } = await post(podOf(old.full, { containers }, { finalizers: ['hermes.test/keep'] }));
        await site.reject(kept.name);
        expect((await patch(pod, { metadata: { labels: { a: 'b' } } })).status).toBe(200);
        expect((await setImage(pod, good.full)).body.spec.containers.map(({ image }) => image)).toEqual([
          good.pinned,
          kept.pinned,
        ]);
        expect((await setImage(pod, kept.pinned)).body.message).toContain('state: rejected');

        expect((await api.request('DELETE', pathOf(pod))).body.metadata.deletionTimestamp).toBeDefined();
        expect((await setImage(pod, bad.full)).status).toBe(403);
      });

      it("keeps a pod's digest when its manifest is applied again after the pin has moved", async () => {
        const { full, name, pinned, repository } = await site.approved();
        const { body: pod } = await post(podOf(full));
        const next = site.registry.put(repository, '1', imageFor());
        await site.approve(name);
        expect((await post(podOf(full))).body.spec.containers[0].image).toBe(`${full}@${next.digest}`);
        expect((await setImage(pod, full)).body.spec.containers[0].image).toBe(pinned);
      });

      it('answers a dry run alike, and writes nothing', async () => {
        const [good, bad] = [await site.approved(), site.publish()];
        expect((await post(podOf(good.full), { query: '?dryRun=All' })).body.spec.containers[0].image).toBe(
          good.pinned,
        );
        const { message } = (await post(podOf(bad.full), { query: '?dryRun=All' })).body;
        // Stopping writes whatever is still held back.
        await replaceHook({});
        expect([
          await site.tagsOf(bad.repository),
          await site.jobsFor(bad.repository),
          await eventsOf(bad.repository),
        ]).toEqual([[], [], []]);
        expect((await post(podOf(bad.full))).body.message).toBe(message);
      });

      it('fails closed, but for workloads, exempt namespaces and updates that change no image', async () => {
        const { full, pinned } = await site.approved();
        const { body: pod } = await post(podOf(full, {}, { finalizers: ['hermes.test/keep'] }));
        await replaceHook(null);
        const labels = { 'kubernetes.io/metadata.name': 'gate', 'app.kubernetes.io/name': 'hermes' };
        expect((await post(podOf(pinned, {}, { labels }))).body.message).toContain('failed calling webhook');
        expect((await setImage(pod, 'origin.test/other:1')).body.message).toContain('failed calling webhook');
        expect((await patch(pod, { metadata: { finalizers: null } })).status).toBe(200);
        expect((await deploy(full)).status).toBe(201);
        for (const namespace of ['gate', 'postgres', 'kube-system'])
          expect((await post(podOf(full), { namespace })).status).toBe(201);
      });

      it('says within the time-out that its database hangs', async () => {
        const { pinned } = await site.approved();
        await site.postgres.freeze();
        const answer = await post(podOf(pinned)).finally(() => site.postgres.thaw());
        expect(answer).toMatchObject({
          status: 503,
          body: { message: expect.stringContaining('database is not answering') },
        });
      });

      it('admits with a warning in warn mode', async () => {
        await replaceHook({ mode: 'warn' });
        expect(await post(podOf(site.publish().full))).toMatchObject({
          status: 201,
          warnings: [expect.stringContaining('awaits review')],
        });
      });

      it('reports a mirror pod and leaves it alone, if a node made it', async () => {
        const [good, bad] = [await site.approved(), site.publish()];
        const mirror = (image) =>
          podOf(image, { nodeName: 'one' }, { annotations: { 'kubernetes.io/config.mirror': 'hash' } });
        const headers = {
          'impersonate-user': 'system:node:one',
          'impersonate-group': ['system:nodes', 'system:masters'],
        };
        expect((await post(mirror(good.full), { headers })).body.spec.containers[0].image).toBe(good.full);
        expect(await post(mirror(bad.full), { headers })).toMatchObject({
          status: 201,
          warnings: [expect.stringContaining('awaits review')],
        });
        expect(hook.log.at(-1)).toMatchObject({
          msg: 'a mirror pod was admitted with a warning',
          user: 'system:node:one',
        });
        expect((await post(mirror(bad.full))).status).toBe(403);
        expect((await post(podOf(bad.full), { headers })).status).toBe(403);
      });

      it('makes each start ask the gateway, if told to', async () => {
        const { full, repository, image } = await site.approved();
        site.registry.put(repository, 'latest', image);
        await site.approve(`${repository}:latest`);
        const policyOf = async (name) => (await post(podOf(name))).body.spec.containers[0].imagePullPolicy;
        expect([await policyOf(full), await policyOf(`origin.test/${repository}`)]).toEqual(['IfNotPresent', 'Always']);

        await replaceHook({ always_pull: true });
        const { body: pod } = await post(podOf(full));
        expect(pod.spec.containers[0].imagePullPolicy).toBe('Always');
        const other = await site.approved();
        const replaced = { ...pod, spec: { ...pod.spec, containers: [{ name: 'app', image: other.full }] } };
        expect((await api.request('PUT', pathOf(pod), { body: replaced })).body.spec.containers[0]).toMatchObject({
          image: other.pinned,
          imagePullPolicy: 'Always',
        });
      });

      it('takes no review from an API server that sends no certificate, if it asks for one', async () => {
        await replaceHook({
          tls: { cert: certificates.certFile, key: certificates.keyFile, client_ca: certificates.caFile },
        });
        expect((await post(podOf((await site.approved()).full))).body.message).toContain('failed calling webhook');
      });

      it('reloads its certificate, and exports the expiry', async () => {
        copyFileSync(renewed.keyFile, certificates.keyFile);
        copyFileSync(renewed.certFile, certificates.certFile);
        const validTo = await waitFor(
          () =>
            new Promise((resolve, reject) => {
              const done = (reply) => resolve(reply.resume().socket.getPeerCertificate().valid_to);
              request(`${hook.url}/healthz`, { ca: renewed.ca, agent: false }, done).on('error', reject).end();
            }),
        );
        expect(await hook.metrics()).toContain(`certificate_expiry_timestamp_seconds ${Date.parse(validTo) / 1000}`);
        expect((await post(podOf((await site.approved()).full))).status).toBe(201);
      });
    });

    describe('the inventory', () => {
      const { db } = site.database;
      let token: string;
      let kubeconfig: string;
      beforeAll(async () => {
        token = await tokenOfChart(api, objects);
        kubeconfig = writeKubeconfig(api.url, api.caFile, token);
        for (const arch of ['amd64', 'arm64']) {
          await create(api, '/api/v1/nodes', {
            metadata: { name: arch, labels: { 'kubernetes.io/os': 'linux', 'kubernetes.io/arch': arch } },
          });
        }
      });
      const watch = (...clusters) =>
        site.start({ admission: { addr: '', metrics_addr: '127.0.0.1:0' }, inventory: { clusters } });

      /** A pod in a namespace that the webhook passes over, with the status that a kubelet would give it. */
      async function run(name, image, imageID, { node = 'amd64', spec, metadata, status } = {}) {
        const pod = await create(
          api,
          pods('gate'),
          podOf(image, { nodeName: node, terminationGracePeriodSeconds: 0, ...spec }, { name, ...metadata }),
        );
        const containerStatuses = [statusOf('app', imageID)];
        expect(
          (await patch(pod, { status: { phase: 'Running', containerStatuses, ...status } }, '/status')).status,
        ).toBe(200);
        return pod;
      }
      const statusOf = (name, imageID) => ({
        name,
        image: 'misleading.test/name:1',
        imageID,
        ready: true,
        restartCount: 0,
        state: imageID ? { running: {} } : { waiting: {} },
      });
      const pulled = ({ digest }) => `elsewhere.test/other@${digest}`;
      const rowsOf = async (cluster, prefix) =>
        (await loadRunning(db, site.config)).filter(
          (row) => row.cluster === cluster && row.workload.startsWith(prefix),
        );
      const shows = (cluster, prefix, expected) =>
        expect
          .poll(
            async () =>
              (await rowsOf(cluster, prefix)).map(
                (row) =>
                  `${row.workload} ${row.container} ${row.pods} ${row.started ? '' : 'waiting '}${row.status} ${row.state}`,
              ),
            { timeout: 60_000 },
          )
          .toEqual(expected);

      it('judges what each node reports, by its digest alone', async () => {
        const [good, gone, pending] = [await site.approved(), await site.approved(), site.publish()];
        await site.observe(pending.name);
        const index = site.publish(buildIndex([imageFor(), imageFor('linux/arm64')]));
        await site.approve(index.name);
        await site.rescind(index.name, { platform: 'linux/arm64' });
        const stranger = imageFor();
        const owned = {
          labels: { 'pod-template-hash': '5d4f' },
          ownerReferences: [
            { apiVersion: 'apps/v1', kind: 'ReplicaSet', name: 'a-web-5d4f', uid: 'a', controller: true },
          ],
        };
        await run('web-1', good.pinned, pulled(good.image), { metadata: owned });
        const service = await watch({ name: 'prod', kubeconfig });
        await shows('prod', 'a-', ['a-web app 1 approved approved']);

        const second = await run('web-2', good.pinned, pulled(good.image), { metadata: owned });
        await run('a-amd64', index.full, pulled(index.image));
        await run('a-arm64', index.full, `docker-pullable://${pulled(index.image)}`, { node: 'arm64' });
        await run('a-gone', `hermes.test/${gone.full}`, gone.image.config.digest, { node: 'lost' });
        await run('a-other', good.full, pulled(stranger));
        await run('a-pending', pending.full, pulled(pending.image));
        await run('a-pulling', good.full, '');
        const job = await run('a-unknown', 'origin.test/never:1', pulled(stranger), {
          spec: {
            initContainers: [{ name: 'init', image: gone.full }],
            volumes: [{ name: 'data', image: { reference: gone.pinned } }],
          },
          status: {
            initContainerStatuses: [
              { ...statusOf('init', pulled(gone.image)), state: { terminated: { exitCode: 0 } } },
            ],
          },
        });
        await patch(
          job,
          { spec: { ephemeralContainers: [{ name: 'debug', image: good.full }] } },
          '/ephemeralcontainers',
        );
        await patch(
          job,
          { status: { ephemeralContainerStatuses: [statusOf('debug', pulled(good.image))] } },
          '/status',
        );
        await site.rescind(gone.name);
        await shows('prod', 'a-', [
          'a-amd64 app 1 approved approved',
          'a-arm64 app 1 withdrawn rescinded',
          'a-gone app 1 withdrawn rescinded',
          'a-other app 1 differs null',
          'a-pending app 1 unapproved queued',
          'a-pulling app 1 waiting approved approved',
          'a-unknown app 1 unknown null',
          'a-unknown debug 1 approved approved',
          'a-unknown init 1 withdrawn rescinded',
          'a-unknown volume/data 1 withdrawn rescinded',
          'a-web app 2 approved approved',
        ]);
        expect((await loadRunning(db, site.config, [gone.image.digest])).map(({ workload }) => workload)).toEqual([
          'a-gone',
          'a-unknown',
          'a-unknown',
        ]);
        expect(await service.metrics()).toContain('hermes_inventory_containers{cluster="prod",status="withdrawn"} 4');
        expect(await site.tagsOf('never')).toEqual([]);
        await site.observe(site.publish().name);
        const { rows } = await loadQueue(db, { states: ['queued', 'rescinded'] }, { limit: 4 });
        expect(rows.map(({ running }) => running)).toEqual([true, true, true, false]);

        await api.request('DELETE', pathOf(second));
        await patch(job, { status: { phase: 'Succeeded' } }, '/status');
        await shows('prod', 'a-w', ['a-web app 1 approved approved']);
        await shows('prod', 'a-u', []);
      });

      it('has one replica watch each cluster, and another take over', async () => {
        const { full, image } = await site.approved();
        const clusters = ['east', 'west'].map((name) => ({ name, kubeconfig }));
        const before = await run('b-before', full, pulled(image));
        const first = await watch(...clusters);
        for (const { name } of clusters) await shows(name, 'b-', ['b-before app 1 approved approved']);
        const second = await watch(...clusters);
        await run('b-during', full, pulled(image));
        await shows('east', 'b-', ['b-before app 1 approved approved', 'b-during app 1 approved approved']);
        expect(second.log).toEqual([]);

        await first.stop();
        await api.request('DELETE', pathOf(before));
        for (const { name } of clusters) await shows(name, 'b-', ['b-during app 1 approved approved']);

        // As after a restore: other rows, under a lease that has run out.
        await site.query(`update clusters set lease = gen_random_uuid(), leased_until = now()`);
        await site.query('delete from running_containers');
        await run('b-later', full, pulled(image));
        await shows('west', 'b-', ['b-during app 1 approved approved', 'b-later app 1 approved approved']);
      });

      it('goes on after a cut connection, and lists again after a 410, in pages', async () => {
        const { full, image } = await site.approved();
        const [asked, open] = [[], new Set()];
        let held = Promise.resolve();
        let outdated = false;
        const proxy = createServer(async (incoming, outgoing) => {
          await held;
          const url = new URL(incoming.url, api.url);
          const isWatch = url.searchParams.has('watch');
          if (url.pathname === '/api/v1/pods' && !url.searchParams.get('continue'))
            asked.push(isWatch ? 'watch' : 'list');
          if (url.searchParams.has('limit')) url.searchParams.set('limit', '7');
          if (isWatch && outdated) url.searchParams.set('resourceVersion', '1');
          outdated &&= !isWatch;
          const { authorization, accept } = incoming.headers;
          const sent = request(url, { ca: api.ca, headers: { authorization, accept } }, (reply) =>
            reply.pipe(outgoing.writeHead(reply.statusCode)),
          );
          sent.on('error', () => outgoing.destroy()).end();
          outgoing.on('close', () => sent.destroy());
          if (isWatch) open.add(outgoing);
        });
        const port = await freePort();
        proxy.listen(port, '127.0.0.1');
        onTestFinished(() => proxy.close().closeAllConnections());
        async function unseen(change) {
          const { promise, resolve } = Promise.withResolvers();
          held = promise;
          for (const each of open) each.destroy();
          await change().finally(resolve);
        }

        await watch({ name: 'far', kubeconfig: writeKubeconfig(`http://127.0.0.1:${port}`, null, token) });
        await waitFor(() => asked.includes('watch'));
        const first = await run('c-first', full, pulled(image));
        await shows('far', 'c-', ['c-first app 1 approved approved']);
        await unseen(() => run('c-second', full, pulled(image)));
        await shows('far', 'c-', ['c-first app 1 approved approved', 'c-second app 1 approved approved']);
        expect(asked.slice(0, 3)).toEqual(['list', 'watch', 'watch']);

        await waitFor(
          async () =>
            (await api.request('GET', '/api/v1/pods?resourceVersion=1&resourceVersionMatch=Exact')).status === 410,
        );
        asked.length = 0;

        await unseen(async () => {
          await api.request('DELETE', pathOf(first));
          outdated = true;
        });
        await shows('far', 'c-', ['c-second app 1 approved approved']);
        expect(asked.slice(0, 2)).toEqual(['watch', 'list']);
      });

      it('says why a cluster cannot be read, and recovers', async () => {
        const expired = writeKubeconfig(api.url, api.caFile, 'expired');
        await watch(
          { name: 'x-closed', kubeconfig: expired },
          { name: 'x-missing', kubeconfig: `${expired}.gone` },
          { name: 'x-mistyped', kubeconfig, context: 'two' },
        );
        const clusters = async () => (await loadClusters(db)).filter(({ name }) => name.startsWith('x-'));
        const failed = (text) => ({ stale: true, syncedAt: null, error: expect.stringContaining(text) });
        await expect
          .poll(clusters, { timeout: 60_000 })
          .toMatchObject([failed('answered 401'), failed('cannot read'), failed('no context "two"')]);
        writeFileSync(expired.replace(/config$/, 'token'), token);
        await expect
          .poll(async () => (await clusters())[0], { timeout: 60_000 })
          .toMatchObject({ stale: false, error: null });
      });
    });
  },
);
