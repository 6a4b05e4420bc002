import assert from 'node:assert/strict';
import { digestOf, type Image, tempDir, writeSampleDatabase } from '@hermes/testkit';
import type { Postgres } from '../lab/postgres.ts';
import type { Site } from '../lab/site.ts';
import { CHAIN, type Copying, copiesTable, copyings } from './copies.ts';
import { advisories, copyOf, modelImage, nameOf, numberOf, ownBlobs } from './model.ts';

export interface Seeded extends Site {
  readonly model: Image;
  readonly count: number;
}

// What belongs to the installation, and the lists of work that a worker empties.
const NOT_COPIED = [
  'migrations',
  'migrations_lock',
  'token_keys',
  'served_version',
  'served_changes',
  'registries',
  'scan_cache',
  'outbox',
  'reminders',
];
// Verifying more would take longer than the benchmark.
const MOST_VERIFIED = 100_000;

/** hermes itself scans and approves one image. Every row that this stores is then copied in SQL. */
export async function seedImages(
  createSite: (settings: object) => Promise<Site>,
  count: number,
  findings: number,
): Promise<Seeded> {
  const site = await createSite({ trivy: { cache_dir: await writeSampleDatabase(tempDir(), advisories(findings)) } });
  const model = await approveModel(site, modelImage(findings));
  await site.postgres.bulkLoad(() => copyModel(site.postgres, model, count));
  if (count <= MOST_VERIFIED) await site.installed(['audit', 'verify']);

  // The registry has the copies too, as far as a background check can tell.
  site.hub.intercept(({ method, repository, reference }) => {
    if (method !== 'HEAD' || !repository.startsWith('team/app-')) return undefined;
    const digest = reference.includes(':')
      ? reference
      : digestOf(copyOf(model, numberOf(repository, reference)).manifest);
    const headers = { 'content-type': model.mediaType, 'content-length': model.size, 'docker-content-digest': digest };
    return { status: 200, headers };
  });
  return { ...site, model, count };
}

export async function approveModel(site: Site, model: Image): Promise<Image> {
  const { repository, tag } = nameOf(0);
  site.hub.put(repository, tag, model);
  await site.installed(['approve', '--yes', '--reason', 'a routine update', `docker.io/${repository}:${tag}`]);
  return model;
}

export async function copyModel(postgres: Postgres, model: Image, count: number): Promise<void> {
  const plan = copyings(ownBlobs(model));
  const tables = [...Object.keys(plan), 'ledger'];
  const all = await postgres.query<{ name: string }>(
    `select tablename as name from pg_tables where schemaname = 'public'`,
  );
  for (const { name } of all.filter(({ name }) => ![...tables, ...NOT_COPIED].includes(name))) {
    assert.deepEqual(await postgres.query(`select from ${name}`), [], `The seeding does not copy the table ${name}`);
  }

  await postgres.query(`create schema model; ${tables.map((name) => `create table model.${name} as table ${name};`).join('')}
    ${copiesTable(count, ownBlobs(model))}; analyze`);
  const queue = Object.entries(plan).values();
  const work = async (): Promise<void> => {
    for (const [table, copying] of queue) {
      await fill(postgres, table, await copyStatement(postgres, table, copying));
      if (table === 'events') await fill(postgres, 'ledger', CHAIN);
    }
  };
  await Promise.all([work(), work()]);
  await postgres.query('drop table copies; drop schema model cascade');
}

async function copyStatement(postgres: Postgres, table: string, { columns, where = 'true' }: Copying): Promise<string> {
  const stored = await postgres.query<{ name: string; counts: string }>(
    `select column_name as name, is_identity as counts from information_schema.columns
    where table_schema = 'public' and table_name = $1 order by ordinal_position`,
    [table],
  );
  const counter = `select setval(pg_get_serial_sequence('${table}', 'id'), max(id)) from ${table}`;
  // The offset keeps each copy's rows together, as they would have been written.
  return `insert into ${table} overriding system value select made.* from copies c, lateral (
      select ${stored.map(({ name }) => columns[name] ?? `m.${name}`)} from model.${table} m where ${where} offset 0) made;
    ${stored.some(({ counts }) => counts === 'YES') ? counter : ''}`;
}

/** With the table's indexes switched off, since building them afterwards is several times quicker. */
async function fill({ query }: Postgres, table: string, statement: string): Promise<void> {
  await query(`update pg_index set indisready = false, indisvalid = false where indrelid = '${table}'::regclass`);
  await query(statement);
  for (const step of ['vacuum', 'reindex table', 'analyze']) await query(`${step} ${table}`);
}
