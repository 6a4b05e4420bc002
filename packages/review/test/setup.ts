import { configFrom } from '@hermes/config';
import { decide, formatPlatform, parseImage, readReport, referenceOf } from '@hermes/core';
import { listImages, loadManifestFacts, openDatabase, recordStub } from '@hermes/db';
import { buildImage, startRegistry, tempDir } from '@hermes/testkit';
import { createDatabase } from '@hermes/testkit/vitest';
import { afterAll, onTestFinished } from 'vitest';
import { connectRegistries, findImage, giveVerdict, observeImage, recordScan } from '../src/index.ts';

export const ACTOR = { source: 'cli', name: 'reviewer' };

export const amd64 = (seed = 1) => buildImage({ seed });
export const arm64 = (seed = 1) => buildImage({ seed, platform: 'linux/arm64' });

/** A report with these advisories, in trivy's format. `fields` are laid over it. */
export function reportOf(ids = [], fields = {}) {
  const Vulnerabilities = ids.map((VulnerabilityID) => ({ VulnerabilityID, PkgName: 'ssl', Severity: 'HIGH' }));
  const Results = [{ Class: 'lang-pkgs', Packages: [{ Name: 'ssl', Version: '1' }], Vulnerabilities }];
  const report = { SchemaVersion: 2, Results, ...fields };
  const body = Buffer.from(JSON.stringify(report));
  return { body, table: '', contents: readReport(report), note: null, trivyVersion: null, databaseUpdatedAt: null };
}

// Emptying a database costs far less than making one, so a file's tests share one.
let shared = null;
afterAll(() => shared?.database.close().then(shared.store.drop));

async function emptiedDatabase() {
  shared ??= await createDatabase().then(async (store) => ({ store, database: await open(store) }));
  const text = `do $$ declare name text; begin
    set local session_replication_role = replica;
    for name in select tablename from pg_tables where schemaname = 'public' and tablename !~ '^(migrations|served_version|token_keys)' loop
      execute format('delete from %I', name);
    end loop; end $$`;
  await shared.database.pool.query({ text });
  return shared;
}

const open = async ({ url }) => openDatabase(await configFrom({ db: { url } }));

/** A reviewer with an empty database, or the given one, before a test registry that is listed as `origin.test` and `docker.io`. */
export async function startReview({ registry: options, login, settings = {}, store: given, database: opened } = {}) {
  const registry = await startRegistry(options);
  const { store, database } = given
    ? { store: given, database: opened ?? (await open(given)) }
    : await emptiedDatabase();
  const config = await configFrom({
    db: { url: store.url },
    data_dir: tempDir(),
    allow_unlisted_registries: false,
    ...settings,
    registries: [
      { host: 'origin.test', url: registry.url, ...login },
      { host: 'docker.io', url: registry.url },
      ...(settings.registries ?? []),
    ],
  });
  const registries = connectRegistries(config, { isTrusted: async () => false, env: {} });
  onTestFinished(() => Promise.all([registries.close(), given && !opened && database.close(), registry.stop()]));
  const { db } = database;
  const review = { db, config, registries, actor: ACTOR };
  const query = async (text, values) => (await database.pool.query({ text, values })).rows;

  function nameOf(text) {
    const name = parseImage(text, config.aliases);
    return { ...name, registry: name.registry ?? 'origin.test' };
  }
  const observe = (text) => observeImage(review, nameOf(text));
  const find = (text) => findImage(db, nameOf(text));
  const among = ({ platforms }, wanted) =>
    platforms.filter((each) => !wanted || formatPlatform(each.platform) === wanted);
  const give = (action, text, shown, more) =>
    giveVerdict(db, { action, image: nameOf(text), shown, actor: ACTOR, reason: null, ...more });

  /** Stores a report for each platform of the candidate, or else of the pin. */
  async function scan(text, { platform, report = reportOf(), force = false } = {}) {
    const image = await observe(text);
    const scanned = [];
    for (const before of among(image.candidate ?? image.current, platform)) {
      const name = { ...image.name, digest: before.digest };
      scanned.push(await recordScan(db, { image: name, actor: ACTOR, before, force }, report));
    }
    return scanned;
  }

  async function onCurrent(action, text, { platform, ...more } = {}) {
    await give(action, text, among((await find(text)).current, platform), more);
  }

  return {
    ...{ registry, store, config, database, db, review, query, nameOf, observe, find, give, scan },
    /** Puts content upstream under `repository:tag`. */
    push: (text, content) => registry.put(nameOf(text).repository, nameOf(text).tag, content),
    stub: (text, most = 100) => recordStub(db, nameOf(text), referenceOf(nameOf(text)), most),
    approve: async (text, { platform, report, ...more } = {}) =>
      give('approve', text, await scan(text, { platform, report }), more),
    reject: (text, more) => onCurrent('reject', text, more),
    rescind: (text, more) => onCurrent('rescind', text, more),
    platform: async (text) => (await find(text)).current.platforms[0],
    events: (type) => query('select actor, details from events where event_type = $1 order by id', [type]),

    /** The digest that a gateway would serve an anonymous caller under this name, or why it would not. */
    async served(text) {
      const facts = await loadManifestFacts(database.pool, nameOf(text), referenceOf(nameOf(text)));
      const decision = decide(facts, { admitted: false }, Date.now());
      return decision.kind === 'allow' ? facts.content.digest : (decision.refusal?.state ?? decision.kind);
    },

    async list(filter) {
      return (await Array.fromAsync(listImages(db, { names: [], states: [], flagged: false, ...filter }))).flat();
    },

    /** Makes every later write to a table fail, until the test ends. */
    async breakTable(table) {
      await query(`alter table ${table} add constraint broken check (false) not valid`);
      onTestFinished(() => query(`alter table ${table} drop constraint broken`));
    },

    /** The tables about images that hold any row. */
    async usedTables() {
      const tables = [
        'repositories',
        'tags',
        'manifests',
        'manifest_platforms',
        'blobs',
        'images',
        'attachments',
        'events',
      ];
      const selects = tables.map((table) => `select '${table}' as name where exists (select from ${table})`);
      return (await query(selects.join(' union all '))).map(({ name }) => name);
    },
  };
}
