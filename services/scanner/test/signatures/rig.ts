import { configFrom } from '@hermes/config';
import { applyPolicy, brief, connectRegistries, explainPolicy } from '@hermes/review';
import { buildReferrer } from '@hermes/testkit';
import { afterAll, afterEach, beforeAll } from 'vitest';
import { openTrivy, scanPlatform } from '../../src/index.ts';
import { openSignatureChecker } from '../../src/signatures/open.ts';
import { createWorld, imageWith } from '../worker/world.ts';
import { ISSUER, startSigstore, WORKFLOW } from './sigstore.ts';

export const BUNDLE = 'application/vnd.dev.sigstore.bundle.v0.3+json';

export const rule = (name, action, when = {}, more = {}) => ({
  name,
  match: 'origin.example/*',
  when,
  action,
  ...more,
});

/** One database, registry and Sigstore for a file. Each test has a repository of its own, and no worker unless it starts one. */
export function useRig() {
  const endings = [];
  let repositories = 0;
  const rig = {
    /** A repository with one image under the tag `1`. */
    async app(image = imageWith(`signed ${repositories}`)) {
      const repository = `team/app${repositories++}`;
      return rig.add({ repository }, image);
    },

    async add({ repository }, image, tag = '1') {
      const name = await rig.world.observe(image, tag, repository);
      const ref = `${rig.world.registry.host}/${repository}@${image.digest}`;
      return { ...name, image, ref };
    },

    /** The same with a report. */
    async scanned(...args) {
      const app = await (args.length > 1 ? rig.add(...args) : rig.app(...args));
      await rig.scan(app);
      return app;
    },

    async scan(image) {
      rig.trivy ??= await openTrivy(rig.world.config);
      await scanPlatform(rig.world.review, { image, trivy: rig.trivy, force: false, store: true });
    },

    settings: (more = {}) => ({
      signers: [rig.release, rig.ci],
      sigstore: { trusted_root_file: rig.sigstore.rootFile },
      ...more,
    }),
    config: (more) => configFrom(rig.world.valuesWith(rig.settings(more))),

    /** One look, as a worker with these settings takes it. Gives what a reviewer is then told. */
    async look(app, more) {
      const config = await rig.config(more);
      const checker = await openSignatureChecker(config);
      const registries = connectRegistries(config, { isTrusted: async () => true });
      await checker.lookNow({ ...rig.world.review, config, registries }, app, new AbortController().signal);
      await registries.close();
      return rig.told(app, more);
    },
    brief: async (app, more) => brief(rig.world.db, app, await rig.world.platform(app), await rig.config(more)),
    told: async (app, more) => (await rig.brief(app, more)).signatures,
    explain: async (app, more) =>
      explainPolicy(rig.world.db, await rig.config(more), app, await rig.world.platform(app)),

    /** Applies policy, and gives the state. */
    async decide(app, more) {
      const { reportId } = await rig.world.platform(app);
      await applyPolicy(rig.world.db, await rig.config(more), app.digest, { currentReport: reportId });
      return rig.world.state(app);
    },

    /** The bundles that are attached to an image, and their manifests' digests. */
    async bundles({ repository, digest }) {
      const get = async (path) => (await fetch(`${rig.world.registry.url}/v2/${repository}/${path}`)).json();
      const { manifests } = await get(`referrers/${digest}`);
      return Promise.all(
        manifests.map(async (each) => {
          const { layers } = await get(`manifests/${each.digest}`);
          return { digest: each.digest, bundle: await get(`blobs/${layers[0].digest}`) };
        }),
      );
    },

    async copyTag({ repository }, from, to) {
      const url = `${rig.world.registry.url}/v2/${repository}/manifests`;
      const answer = await fetch(`${url}/${from}`, {
        headers: { accept: 'application/vnd.oci.image.manifest.v1+json' },
      });
      const headers = { 'content-type': answer.headers.get('content-type') };
      await fetch(`${url}/${to}`, { method: 'PUT', headers, body: await answer.text() });
    },

    /** The trusted root of another Sigstore. */
    async otherRoot() {
      const other = await startSigstore();
      other.stop();
      return other.root;
    },

    attach({ repository, image }, bundle) {
      const content = typeof bundle === 'string' ? bundle : JSON.stringify(bundle);
      return rig.world.registry.put(repository, null, buildReferrer(image, { artifactType: BUNDLE, content }));
    },
  };

  beforeAll(async () => {
    rig.world = await createWorld({ onTestFinished: (end) => endings.push(end) }, { scanner: { auto_scan: false } });
    rig.sigstore = await startSigstore();
    const [ours, theirs] = await Promise.all([rig.sigstore.createKey('ours'), rig.sigstore.createKey('theirs')]);
    rig.keys = { ours, theirs };
    rig.release = { name: 'release', key_file: ours };
    rig.ci = { name: 'ci', issuer: ISSUER, identity: WORKFLOW };
  });
  afterEach(() => rig.world.registry.reset());
  afterAll(async () => {
    rig.sigstore?.stop();
    for (const end of endings) await end();
  });
  return rig;
}
