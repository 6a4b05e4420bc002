import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  buildAttestation,
  buildIndex,
  cleanImage,
  createCertificates,
  type Distribution,
  startDistribution,
  type TestDatabase,
  vulnerableImage,
} from '@hermes/testkit';
import { createDatabase, describeWith } from '@hermes/testkit/vitest';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { type Buildkit, startBuildkit } from '../src/clients/buildkit.ts';
import { createWorkstation, type Workstation } from '../src/clients/workstation.ts';
import { createHermes, type Hermes } from '../src/hermes.ts';

const PASSWORD = 'open-sesame';
const failure = (text) => ({ code: 1, stderr: expect.stringMatching(text) });
const succeeded = ({ code, stderr }) => expect(code, stderr).toBe(0);

// The tests tell one story, in order. The origin is distribution 3, behind a login.
describeWith(
  ['buildkitd', 'buildctl', 'runc', 'registry3', 'htpasswd', 'crane', 'openssl', 'trivy'],
  'BuildKit',
  () => {
    let origin: Distribution;
    let database: TestDatabase;
    let hermes: Hermes;
    let client: Workstation;
    let buildkit: Buildkit;
    const amd64 = vulnerableImage();
    const base = buildIndex([amd64, buildAttestation(amd64), cleanImage({ platform: 'linux/arm64' })]);

    const via = (name) => `${hermes.host}/origin/team/${name}`;
    function build(from, flags = '--output type=local,dest=out') {
      client.write('context/Dockerfile', `FROM ${via(from)}\nCOPY greeting /\n`);
      return client.run(
        `buildctl --addr ${buildkit.address} build --progress plain --frontend dockerfile.v0 ` +
          `--local context=context --local dockerfile=context --opt platform=linux/amd64 ${flags}`,
      );
    }
    const manifestOf = async (name) => JSON.parse(await client.mustRun(`crane manifest ${via(name)}`));

    beforeAll(async () => {
      const certificates = await createCertificates();
      [origin, database, client] = await Promise.all([
        startDistribution({ version: 3, password: PASSWORD }),
        createDatabase(),
        createWorkstation(certificates),
      ]);
      hermes = await createHermes({
        db: { url: database.url },
        server: { tls: { cert: certificates.certFile, key: certificates.keyFile } },
        registries: [{ host: origin.host, alias: 'origin', ...origin.credentials }],
      });
      [buildkit] = await Promise.all([
        startBuildkit(`[registry."${hermes.host}"]\nhttp = false\nca = ["${certificates.caFile}"]\n`),
        hermes.serve(['--no-scanner']),
        origin.push('team/base', '1', base),
      ]);
      client.write('context/greeting', 'hello\n');
      await client.mustRun(`crane auth login -u tester --password-stdin ${hermes.host}`, { input: PASSWORD });
    });
    afterAll(async () => {
      await Promise.all([hermes?.stop(), buildkit?.stop(), origin?.stop(), client?.stop()]);
      await database?.drop();
    });

    // buildkitd keeps this token for the next test, though it opens no private image.
    it('is refused a base image, and says why', async () => {
      expect(await build('base:1')).toMatchObject(failure('Awaiting approval in hermes'));
      expect(await hermes.json('list')).toMatchObject([{ repository: 'team/base', tag: '1', state: 'queued' }]);
    });

    it('builds from it once its platform is approved', async () => {
      await hermes.json('approve --yes --platform linux/amd64 origin/team/base:1');
      succeeded(await build('base:1'));
      expect(readFileSync(join(client.dir, 'out/etc/alpine-release'), 'utf8')).toMatch(/^3\.22/);
    });

    it.each([
      ['artifact', true],
      ['plain', false],
    ])('pushes an image with its provenance (%s), which is served once approved', async (name, isArtifact) => {
      const output = `type=image,name=${via(`${name}:1`)},push=true,oci-artifact=${isArtifact}`;
      // The second push meets a tag that is pending.
      for (const greeting of ['first', 'second']) {
        client.write('context/greeting', `${name} ${greeting}`);
        succeeded(await build('base:1', `--opt attest:provenance=mode=max --output ${output}`));
      }
      expect(await client.run(`crane manifest ${via(`${name}:1`)}`)).toMatchObject(failure('awaits review'));

      const { platforms } = await hermes.json(`approve --yes --platform all origin/team/${name}:1`);
      expect(platforms).toMatchObject([{ outcome: 'findings' }]);
      const [, attestation] = (await manifestOf(`${name}:1`)).manifests;
      const [statement] = (await manifestOf(`${name}@${attestation.digest}`)).layers;
      expect(await client.mustRun(`crane blob ${via(`${name}@${statement.digest}`)}`)).toContain('slsa.dev/provenance');
    });

    it('is refused a base image that it holds already, once that is rejected', async () => {
      await hermes.json(['reject', '--yes', '--reason', 'it holds a back door', 'origin/team/base:1']);
      expect(await build('base:1')).toMatchObject(failure('it holds a back door'));
    });
  },
);
