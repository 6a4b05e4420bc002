import assert from 'node:assert/strict';
import { renameSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { zstdCompressSync, zstdDecompressSync } from 'node:zlib';
import { tempDir, writeSampleDatabase } from '@hermes/testkit';
import type { Postgres } from '../lab/postgres.ts';
import { startServe } from '../lab/worker.ts';
import { approveModel, copyModel } from '../seed/images.ts';
import { TAGS_PER_REPOSITORY } from '../seed/model.ts';
import { REAL_ADVISORIES, realImages } from '../seed/real-images.ts';
import { formatNumber, type Row } from './row.ts';

const NEWS = { id: 'SAMPLE-NEWS', ecosystem: 'npm', package: 'doomed', severity: 'CRITICAL' } as const;
const LONGEST = 30 * 60_000;

/** Copies would all have the model's packages. This gives each repository 30 more of its own, and each image 3. */
async function varyInventories({ query }: Postgres, count: number): Promise<void> {
  const [model] = await query<{ body: Buffer }>('select body from inventories where report = 1');
  const inventory = JSON.parse(String(zstdDecompressSync(model?.body ?? Buffer.alloc(0))));
  const packagesOf = (owner: string, length: number): unknown[] =>
    Array.from({ length }, (_, at) => [JSON.stringify({ Name: `${owner}-${at}`, Version: '1.0.0' }), '', 0]);
  const ids = Array.from({ length: count - 1 }, (_, at) => at + 2);
  const bodies = ids.map((id) => {
    const own = [...packagesOf(`app-${Math.floor(id / TAGS_PER_REPOSITORY)}`, 30), ...packagesOf(`image-${id}`, 3)];
    const groups = inventory.groups.map(({ type, packages }: { type: string | null; packages: unknown[] }) => ({
      type,
      packages: type === 'node-pkg' ? [...packages, ...own] : packages,
    }));
    return zstdCompressSync(JSON.stringify({ ...inventory, groups }));
  });
  await query(
    'update inventories set body = own.body from unnest($1::bigint[], $2::bytea[]) own (id, body) where report = own.id',
    [ids, bodies],
  );
}

export const rescan: Row = {
  title: 'rescan of 10,000 approved Node images on new advisories, which give 50 of them a finding',
  needs: [],
  async measure(lab) {
    const [count, hit] = [lab.size(10_000), lab.size(50)];
    const cacheDir = await writeSampleDatabase(tempDir(), REAL_ADVISORIES);
    const site = await lab.site({ trivy: { cache_dir: cacheDir } });
    const { query } = site.postgres;
    const images = await realImages('node');
    const model = await approveModel(site, images.first(''));
    await site.postgres.bulkLoad(async () => {
      await copyModel(site.postgres, model, count - hit);
      await varyInventories(site.postgres, count - hit);
    });

    await using _serve = await startServe(site);
    for (let number = 0; number < hit; number++) {
      const doomed = JSON.stringify({ name: NEWS.package, version: `1.0.${number}` });
      site.hub.put(`hit/app-${number}`, '1', images.update({ 'app/node_modules/doomed/package.json': doomed }));
      await site.installed(['approve', '--yes', '--reason', 'a routine update', `docker.io/hit/app-${number}:1`]);
    }
    const updatedAt = new Date();
    const fresh = await writeSampleDatabase(tempDir(), [...REAL_ADVISORIES, NEWS], { updatedAt });
    site.hub.reset();
    const began = performance.now();
    for (const file of ['trivy.db', 'metadata.json']) renameSync(join(fresh, 'db', file), join(cacheDir, 'db', file));
    const behind = `select from manifests m join reports r on r.id = m.scan_report
      where coalesce(renewed_for, database_updated_at) < $1 limit 1`;
    while ((await query(behind, [updatedAt])).length > 0) {
      assert.ok(performance.now() - began < LONGEST, 'The rescans did not end within half an hour');
      await sleep(1000);
    }
    const minutes = (performance.now() - began) / 60_000;

    assert.equal((await query('select from manifests where flagged_at is not null')).length, hit);
    const jobs = await query<{ flagged: boolean; ms: number }>(`
      select flagged_at is not null as flagged, 1000 * avg(extract(epoch from completed_on - started_on))::float8 as ms
      from pgboss.job j join manifests m on m.digest = j.singleton_key
      where name = 'scan' and data ->> 'rescan' = 'true' group by 1 order by 1`);
    return [
      { value: minutes, what: 'minutes', atMost: 10 },
      { value: site.hub.requests.length, what: 'requests to the registry', atMost: 0 },
      ...jobs.map(
        ({ flagged, ms }) => `a job for ${flagged ? 'a changed' : 'an unchanged'} image: ${formatNumber(ms)} ms`,
      ),
    ];
  },
};
