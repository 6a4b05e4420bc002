import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Image, requireTool, run, tempDir, writeSampleDatabase } from '@hermes/testkit';
import { type Lab, ORIGIN } from '../lab/lab.ts';
import type { Site } from '../lab/site.ts';
import { startServe } from '../lab/worker.ts';
import { timeCommand } from '../load/command.ts';
import { interleave } from '../load/rounds.ts';
import { APPS, type App, REAL_ADVISORIES, realImages } from '../seed/real-images.ts';
import { type Figure, formatNumber, type Row } from './row.ts';

// What hermes runs, but that trivy fetches the image itself.
const TRIVY = [
  ...['image', '--image-src', 'remote', '--insecure', '--format', 'json', '--list-all-pkgs'],
  ...['--scanners', 'vuln,secret', '--image-config-scanners', 'secret'],
  ...['--skip-version-check', '--disable-telemetry', '--skip-db-update', '--skip-java-db-update'],
  ...['--skip-vex-repo-update', '--skip-check-update', '--offline-scan'],
];

interface Bench {
  readonly site: Site;
  readonly cacheDir: string;
}

function benchOf(lab: Lab): Promise<Bench> {
  return lab.once('scans', async () => {
    const cacheDir = await writeSampleDatabase(tempDir(), REAL_ADVISORIES);
    return { site: await lab.site({ trivy: { cache_dir: cacheDir } }), cacheDir };
  });
}

/** Gives each side a scan of the same new image in each round, and checks that they find as much as each other. */
async function race(
  lab: Lab,
  app: App,
  { next, backend, times }: { next: () => Promise<Image>; backend: 'fs' | 'memory'; times: number },
): Promise<Awaited<ReturnType<typeof interleave<'hermes' | 'bare trivy'>>>> {
  const [{ site, cacheDir }, origin] = [await benchOf(lab), await lab.origin()];
  let [tag, found] = ['', 0];
  return interleave(times, 'ms', {
    async 'bare trivy'() {
      tag = randomUUID();
      await origin.push(app, tag, await next());
      const words = [requireTool('trivy'), ...TRIVY, '--cache-dir', cacheDir, '--cache-backend', backend];
      const check = (output: string): void => {
        found = output.match(/"(?:VulnerabilityID|RuleID)":/g)?.length ?? 0;
        assert.ok(found > 100, 'Bare trivy found too little');
      };
      return timeCommand({ words: [...words, `${origin.host}/${app}:${tag}`], env: site.env, check });
    },
    async hermes() {
      const check = (output: string): void => assert.match(output, /SAMPLE-|CVE-/);
      const took = await site.turn('bundle', ['scan', `${ORIGIN}/${app}:${tag}`], { check })();
      const stored = await site.postgres.query('select from findings where report = (select max(id) from reports)');
      assert.equal(stored.length, found, 'hermes and bare trivy differ in their number of findings');
      return took;
    },
  });
}

/** An untimed scan, from a registry that counts. In bytes. */
async function watchScan(site: Site, app: App, image: Image): Promise<{ downloaded: number; peakDisk: number }> {
  const tag = randomUUID();
  site.hub.put(`team/${app}`, tag, image);
  site.hub.reset();
  let [peakDisk, isRunning] = [0, true];
  const scanning = site.installed(['scan', `docker.io/team/${app}:${tag}`]).finally(() => {
    isRunning = false;
  });
  const folders = ['scans', 'scratch'].map((name) => join(site.dir, 'data', name));
  while (isRunning) {
    const { stdout } = await run('du', ['--summarize', '--total', '--block-size=1', ...folders]);
    peakDisk = Math.max(peakDisk, Number(/(\d+)\s+total/.exec(stdout)?.[1] ?? 0));
    await sleep(20);
  }
  await scanning;
  const fetched = site.hub.requests.filter(({ method }) => method === 'GET');
  const sizes = fetched.map(({ reference }) => image.layers.find(({ digest }) => digest === reference)?.size ?? 0);
  return { downloaded: sizes.reduce((sum, size) => sum + size, 0), peakDisk };
}

const megabytes = (bytes: number): string => `${formatNumber(bytes / 1e6)} MB`;

export const scan: Row = {
  title: '`hermes scan` of a real image whose layers are all new, with a worker',
  needs: [],
  async measure(lab) {
    const { site } = await benchOf(lab);
    await using _serve = await startServe(site);
    const figures: Figure[] = [];
    for (const app of APPS) {
      const images = await realImages(app);
      const next = async (): Promise<Image> => {
        await site.postgres.query('delete from scan_cache');
        return images.first(randomUUID());
      };
      const { median, lines } = await race(lab, app, { next, backend: 'memory', times: lab.times(3) });
      const { downloaded, peakDisk } = await watchScan(site, app, await next());
      const allowed = 1.2 * median['bare trivy'] + 500;
      figures.push(
        { value: median.hermes / allowed, what: `of 1.2 times bare trivy plus 0.5 s, for ${app}`, atMost: 1 },
        ...lines,
        { value: peakDisk / downloaded, what: `times its ${megabytes(downloaded)} on disk at the peak`, atMost: 1.5 },
      );
    }
    return figures;
  },
};

export const update: Row = {
  title: '`hermes scan` of an update with one new layer, with a worker, beside trivy with a warm cache',
  needs: [],
  async measure(lab) {
    const { site } = await benchOf(lab);
    await using _serve = await startServe(site);
    const figures: Figure[] = [];
    for (const app of APPS) {
      const images = await realImages(app);
      await race(lab, app, { next: async () => images.first(randomUUID()), backend: 'fs', times: 1 });
      const next = async (): Promise<Image> => images.update({ 'app/build.txt': randomUUID() });
      const { median, lines } = await race(lab, app, { next, backend: 'fs', times: lab.times(5) });
      await watchScan(site, app, images.first(randomUUID()));
      const image = await next();
      const [{ downloaded }, added] = [await watchScan(site, app, image), image.layers.at(-1)?.size ?? 0];
      const allowed = 1.5 * median['bare trivy'] + 500;
      figures.push(
        { value: median.hermes / allowed, what: `of 1.5 times bare trivy plus 0.5 s, for ${app}`, atMost: 1 },
        ...lines,
        { value: downloaded / added, what: `times its new layer's ${megabytes(added)} downloaded`, atMost: 1 },
      );
    }
    return figures;
  },
};
