import {
  attachmentTag,
  buildAttestation,
  buildIndex,
  buildSignature,
  cleanImage,
  type Distribution,
  startDistribution,
  type TestDatabase,
} from '@hermes/testkit';
import { createDatabase, describeWith } from '@hermes/testkit/vitest';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { createWorkstation, type Workstation } from '../src/clients/workstation.ts';
import { createHermes, type Hermes } from '../src/hermes.ts';

const PASSWORD = 'open-sesame';
const failure = (text) => ({ code: 1, stderr: expect.stringMatching(text) });

// The tests tell one story, in order.
describeWith(['registry3', 'htpasswd', 'crane', 'trivy'], 'distribution 3', () => {
  let origin: Distribution;
  let store: Distribution;
  let database: TestDatabase;
  let hermes: Hermes;
  let client: Workstation;
  const amd64 = cleanImage();
  const index = buildIndex([amd64, buildAttestation(amd64), cleanImage({ platform: 'linux/arm64' })]);
  const signature = buildSignature(index);
  const via = (name) => `${hermes.host}/${name}`;
  const pull = (name) => client.run(`crane pull --platform linux/amd64 ${via(name)} image.tar`);
  const logIn = (host, input = PASSWORD) =>
    client.mustRun(`crane auth login -u tester --password-stdin ${host}`, { input });

  beforeAll(async () => {
    [origin, store, database, client] = await Promise.all([
      startDistribution({ version: 3, password: PASSWORD }),
      // As people run it: it checks that an index's platforms are all there.
      startDistribution({ version: 3, password: 'another', validates: true }),
      createDatabase(),
      createWorkstation(),
    ]);
    hermes = await createHermes({
      db: { url: database.url },
      // With no cache on disk, a layer can come only from a registry.
      server: { blob_cache: { max_size: 0 } },
      cache_url: `${store.host}/cache`,
      registries: [
        { host: origin.host, alias: 'origin', ...origin.credentials },
        { host: store.host, ...store.credentials },
      ],
    });
    await Promise.all([hermes.serve(['--no-scanner']), origin.push('team/app', '1', index)]);
    await origin.push('team/app', attachmentTag(index, 'sig'), signature);
  });
  afterAll(async () => {
    await Promise.all([hermes?.stop(), origin?.stop(), store?.stop(), client?.stop()]);
    await database?.drop();
  });

  it('as an origin, has an image served only when it is approved, and only to its own users', async () => {
    await logIn(hermes.host);
    expect(await pull('origin/team/app:1')).toMatchObject(failure('awaits review'));
    await hermes.json('approve --yes --platform linux/amd64 --cache origin/team/app:1');
    expect(await pull('origin/team/app:1')).toMatchObject({ code: 0 });
    const signed = via(`origin/team/app:${attachmentTag(index, 'sig')}`);
    expect(await client.mustRun(`crane digest ${signed}`)).toBe(`${signature.digest}\n`);
    expect(await client.mustRun(`crane ls --omit-digest-tags ${via('origin/team/app')}`)).toBe('1\n');
    await logIn(hermes.host, 'wrong');
    expect(await pull('origin/team/app:1')).toMatchObject(failure('is private'));
    await logIn(hermes.host);
  });

  it('takes a push through hermes, which is then pending', async () => {
    await client.mustRun(
      `crane mutate --platform linux/amd64 -l a=b -t ${via('origin/team/new:1')} ${via('origin/team/app:1')}`,
    );
    expect(await pull('origin/team/new:1')).toMatchObject(failure('awaits review'));
    await logIn(origin.host);
    expect(await client.mustRun(`crane config ${origin.host}/team/new:1`)).toContain('"a":"b"');
  });

  it('as the cache registry, serves one platform of an index that the origin has deleted', async () => {
    const digests = [index.digest, amd64.digest];
    for (const digest of digests) await client.mustRun(`crane delete ${origin.host}/team/app@${digest}`);
    const headers = { authorization: `Basic ${btoa(`tester:${PASSWORD}`)}` };
    for (const { digest } of amd64.layers) {
      const answer = await fetch(`${origin.url}/v2/team/app/blobs/${digest}`, { method: 'DELETE', headers });
      expect(answer.status).toBe(202);
    }
    expect(await pull('origin/team/app:1')).toMatchObject({ code: 0 });
  });
});
