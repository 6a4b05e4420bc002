import { join } from 'node:path';
import {
  buildAttestation,
  buildIndex,
  cleanImage,
  createCertificates,
  startRegistry,
  type TestDatabase,
  type TestRegistry,
} from '@hermes/testkit';
import { createDatabase, describeWith } from '@hermes/testkit/vitest';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { type Containerd, startContainerd } from '../src/clients/containerd.ts';
import { createWorkstation, type Workstation } from '../src/clients/workstation.ts';
import { createHermes, type Hermes } from '../src/hermes.ts';

const LOGIN = { username: 'reader', password: 'open-sesame' };
const ROUTES = ['as a mirror', 'by name'];

// The tests tell one story, in order, on a gateway that is set up as the manual advises for Kubernetes.
describeWith(['containerd2', 'ctr2', 'openssl', 'trivy'], 'containerd 2', () => {
  let origin: TestRegistry;
  let database: TestDatabase;
  let hermes: Hermes;
  let node: Workstation;
  let hosts: { path: string; content: string };
  let daemons: Containerd[];
  const amd64 = cleanImage();
  const index = buildIndex([amd64, buildAttestation(amd64), cleanImage({ platform: 'linux/arm64' })]);

  async function ctr(flags, image) {
    const { code, stderr } = await node.run(
      `ctr2 -a ${daemons[0].socket} images pull --hosts-dir ${node.dir}/etc/containerd/certs.d ` +
        `--snapshotter native --platform linux/amd64 ${flags} ${image}`,
    );
    return code === 0 ? null : stderr;
  }
  const CLIENTS = {
    'the CRI with the transfer service': (image, login) => daemons[0].pullForPod(image, login),
    'the CRI by itself': (image, login) => daemons[1].pullForPod(image, login),
    'ctr with the transfer service': (image) => ctr('--skip-metadata', image),
    'ctr by itself': (image) => ctr('--local --skip-metadata', image),
  };
  const WAYS = Object.keys(CLIENTS).flatMap((client) => ROUTES.map((route) => [client, route]));
  /** Gives the error, or null. */
  const pull = (client, route, name = 'app:1', login = undefined) =>
    CLIENTS[client](route === 'by name' ? `${hermes.host}/origin/team/${name}` : `${origin.host}/team/${name}`, login);

  beforeAll(async () => {
    const certificates = await createCertificates();
    const access = { 'team/secret': { public: false } };
    [origin, database, node] = await Promise.all([
      startRegistry({ auth: 'bearer', public: true, access, users: { reader: LOGIN.password } }),
      createDatabase(),
      createWorkstation(),
    ]);
    origin.put('team/app', '1', index);
    origin.put('team/secret', '1', index);
    hermes = await createHermes({
      db: { url: database.url },
      server: { pending_status: 403, tls: { cert: certificates.certFile, key: certificates.keyFile } },
      registries: [{ host: origin.host, alias: 'origin', url: origin.url, ...LOGIN }],
    });
    const hostsDir = join(node.dir, 'etc/containerd/certs.d');
    const starts = [false, true].map((localPull) => startContainerd(hostsDir, { version: 2, localPull }));
    [hosts] = await Promise.all([
      hermes.json(`mirror-config containerd --url ${hermes.url} --ca-file ${certificates.caFile}`),
      hermes.serve(['--no-scanner']),
    ]);
    daemons = await Promise.all(starts);
    node.write(hosts.path, hosts.content);
  });
  afterAll(async () => {
    await Promise.all([hermes?.stop(), origin?.stop(), node?.stop(), ...(daemons ?? []).map((one) => one.stop())]);
    await database?.drop();
  });

  it.each(WAYS)('%s, %s, is refused and told what to do', async (client, route) => {
    expect(await pull(client, route)).toMatch(/awaits review.*hermes approve \S+\/team\/app:1/s);
  });

  it('has only the status line to show under the default pending_status', async () => {
    const usual = await hermes.service('gateway', { settings: { server: { pending_status: 401 } } });
    node.write(`etc/containerd/certs.d/${usual.host}/hosts.toml`, hosts.content.replaceAll(hermes.host, usual.host));
    for (const client of Object.values(CLIENTS)) {
      expect(await client(`${usual.host}/origin/team/app:1`)).toContain('401 Awaiting approval in hermes');
    }
    await usual.stop();
  });

  it('has one entry in the queue for all of that, and approves a platform', async () => {
    expect(await hermes.json('list')).toMatchObject([{ repository: 'team/app', tag: '1', state: 'queued' }]);
    for (const name of ['app', 'secret'])
      await hermes.json(`approve --yes --platform linux/amd64 origin/team/${name}:1`);
  });

  it.each(WAYS)('%s, %s, pulls the approved platform', async (client, route) => {
    expect(await pull(client, route)).toBeNull();
  });

  it.each(WAYS.slice(0, 4))("%s, %s, needs the pod's pull secret for a private image", async (client, route) => {
    expect(await pull(client, route, 'secret:1')).toMatch(/private/i);
    expect(await pull(client, route, 'secret:1', { ...LOGIN, password: 'wrong' })).toMatch(/private/i);
    expect(await pull(client, route, 'secret:1', LOGIN)).toBeNull();
  });

  it("refuses ctr the other platform's manifest, which it asks for without --skip-metadata", async () => {
    expect(await ctr('--local', `${origin.host}/team/app:1`)).toContain('linux/arm64');
  });

  it('rescinds the approval', () => hermes.json('rescind --yes origin/team/app:1'));

  it.each(WAYS)('%s, %s, is refused what it holds already, by tag and by digest', async (client, route) => {
    for (const name of ['app:1', `app@${index.digest}`, `app@${amd64.digest}`]) {
      expect(await pull(client, route, name)).toMatch(/hermes approve/);
    }
  });

  it('gives the reason for a rejection, and never went to the origin', async () => {
    await hermes.json(['reject', '--yes', '--reason', 'it holds a back door', 'origin/team/app:1']);
    for (const [client, route] of WAYS) expect(await pull(client, route)).toContain('it holds a back door');
    expect(origin.requests.filter(({ headers }) => headers['user-agent'] !== 'hermes')).toEqual([]);
  });
});
