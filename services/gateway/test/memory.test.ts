import { decide, HermesError, parseManifest } from '@hermes/core';
import {
  addCacheLocation,
  expireApprovals,
  linkApproved,
  loadBlobFacts,
  loadDirectory,
  loadRepositoryAccess,
  manifestFactsReader,
  openVersionReader,
  recordAttachmentCheck,
  recordFetchedBlobs,
  recordPublicAttachment,
  recordStub,
  recordVisibility,
  storeAttachments,
} from '@hermes/db';
import { buildArtifact, buildImage, buildIndex, waitFor } from '@hermes/testkit';
import * as fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Changes } from '../src/facts/changes.ts';
import { Knowledge } from '../src/facts/knowledge.ts';
import { Memory } from '../src/facts/memory.ts';
import { VersionClock } from '../src/facts/version-clock.ts';
import { NO_METRICS } from '../src/record/metrics.ts';
import { shareWorld, startWorld } from './harness.ts';

const placeOf = (repository) => ({ registry: 'origin.test', repository });

/** A gateway's memory by itself. `misses` counts what it had to load. */
async function openMemory({ config, database }, { mostKeys, wrap = (reader) => reader } = {}) {
  const reader = openVersionReader(database, 30_000);
  onTestFinished(() => reader.close());
  const changes = new Changes(wrap(reader), mostKeys);
  const memory = new Memory(new VersionClock(() => changes.read(), { onDown() {}, onUp() {} }), changes, 0);
  const counts = { hits: 0, misses: 0 };
  const metrics = { ...NO_METRICS, cache: (_, hit) => counts[hit ? 'hits' : 'misses']++ };
  const knowledge = new Knowledge(config, { database, memory, metrics, directory: await loadDirectory(database.db) });
  return { knowledge, memory, counts };
}

describe('what is remembered equals what is stored', () => {
  const baseLayers = [{ base: 'shared' }];
  const [amd64, arm64, other] = ['amd64', 'arm64', 'amd64'].map((arch, seed) =>
    buildImage({ seed, platform: `linux/${arch}`, baseLayers }),
  );
  const index = buildIndex([amd64, arm64]);
  // With no subject it can be an attachment in one repository, and an image that is rejected in another.
  const signature = buildArtifact();
  const CONTENT = [amd64, arm64, other, index, buildIndex([index]), signature];
  const BLOBS = [amd64.layers[0], amd64.config, arm64.config, signature.layers[0]].map(({ digest }) => digest);
  const REPOSITORIES = ['a', 'b', 'c'];
  const TAGS = ['1', '2'];
  const NAMES = [...TAGS, ...CONTENT.map(({ digest }) => digest)];

  /** Less what may lag: when a registry was last asked, and a stub that nobody has rejected. */
  const essence = ({ tag, stub, images, subjects, content, ...rest }) => {
    const timeless = ({ checkedAt: _, ...row }) => row;
    const waiting = stub !== null && stub.state !== 'rejected';
    return {
      ...rest,
      ...(waiting ? { tag: null, stub: null } : { tag: tag ? timeless(tag) : null, stub }),
      content: content ? [content.digest, content.mediaType] : null,
      images: images.map(timeless),
      subjects: subjects.map(timeless).sort((a, b) => a.id - b.id),
    };
  };

  async function readAll({ manifest, blob, access, directory }) {
    const asked = REPOSITORIES.flatMap((repository) => {
      const place = placeOf(repository);
      return [
        ...NAMES.map(async (name) => [`${repository} ${name}`, essence(await manifest(place, name))]),
        ...BLOBS.map(async (digest) => [`${repository} blob ${digest}`, essence(await blob(place, digest))]),
        access(place).then((facts) => [repository, facts]),
      ];
    });
    const { trusted, caches } = await directory();
    return { ...Object.fromEntries(await Promise.all(asked)), trusted, caches };
  }

  function stored({ database: { pool, db } }) {
    return readAll({
      manifest: manifestFactsReader(pool),
      blob: (place, digest) => loadBlobFacts(pool, place, digest),
      access: (place) => loadRepositoryAccess(db, place),
      directory: () => loadDirectory(db),
    });
  }

  async function remembered({ knowledge }) {
    const moment = await knowledge.now();
    return readAll({
      manifest: (place, name) => knowledge.manifest(place, name, moment),
      blob: (place, digest) => knowledge.blob(place, digest, moment),
      access: (place) => knowledge.access(place),
      directory: () => knowledge.directory(moment),
    });
  }

  /** Each kind of write, by hermes's own code. Many are refused, as the state may not allow them. */
  function writesIn(world) {
    const { db } = world.database;
    const imageId = async ({ repository, content }) => {
      const [image] = await world.query(
        `select i.id from images i join places p on p.id = i.repository join manifests m on m.id = i.manifest
        where p.repository = $1 order by m.digest = $2 desc, i.id`,
        [repository, content.digest],
      );
      if (image === undefined) throw new HermesError('the repository is empty');
      return image.id;
    };
    const put = ({ repository, tag, content }) => {
      world.registry.put(repository, tag, content);
      return `${repository}:${tag}`;
    };
    const seen = async ({ repository, content }) => {
      world.registry.put(repository, 'any', content);
      await world.observe(`${repository}@${content.digest}`);
      return `${repository}@${content.digest}`;
    };
    return {
      observe: (step) => world.observe(put(step)),
      approve: (step) => world.approve(put(step)),
      approveDigest: async (step) => world.approve(await seen(step), { expiresAt: new Date('2999-01-01') }),
      rescind: async (step) => world.rescind(await seen(step), { reason: `reason ${step.number}` }),
      reject: async (step) => world.reject(await seen(step)),
      rejectStub: async ({ place, repository, tag }) => {
        await recordStub(db, place, tag, 100);
        await world.rejectStub(`${repository}:${tag}`, 'no');
      },
      adopt: ({ place, content, tag, flag }) =>
        linkApproved(db, place, { digest: content.digest, tag, readAnonymously: flag }),
      visibility: async (step) =>
        recordVisibility(db, await imageId(step), ['public', 'closed', 'private', 'orphaned'][step.number % 4]),
      attach: async (step) => {
        const { digest, bytes } = signature;
        await storeAttachments(db, await imageId(step), [{ digest, bytes, manifest: parseManifest(bytes) }]);
      },
      checkAttachment: ({ place }) => recordAttachmentCheck(db, place, signature.digest, signature.config.bytes),
      openAttachment: ({ place }) => recordPublicAttachment(db, place, signature.digest),
      fetchBlob: async (step) => {
        await imageId(step);
        await recordFetchedBlobs(db, step.place, [BLOBS[step.number % BLOBS.length]]);
      },
      cache: ({ content, number }) =>
        world.query('update manifests set cache_registry = $1 where digest = $2', [
          `cache.test/${number}@${content.digest}`,
          content.digest,
        ]),
      cacheLocation: ({ number }) => addCacheLocation(db, { registry: 'cache.test', prefix: `${number}` }),
      expire: async ({ content }) => {
        const text = `update manifests set expires_at = now() where digest = $1 and state = 'approved'`;
        await world.query(text, [content.digest]);
        await expireApprovals(db);
      },
    };
  }

  const FIRST = Number(process.env.TEST_SEED);
  const SEEDS = Array.from({ length: Number(process.env.MEMORY_WORLDS ?? 1) }, (_, number) => FIRST + number);

  test.each(SEEDS)('after each kind of write (seed %i)', async (seed) => {
    const world = await startWorld();
    const writes = writesIn(world);
    const kinds = Object.keys(writes);
    const steps = fc.record({
      repository: fc.constantFrom(...REPOSITORIES),
      tag: fc.constantFrom(...TAGS),
      content: fc.constantFrom(...CONTENT),
      number: fc.nat(99),
      flag: fc.boolean(),
    });
    const round = fc.shuffledSubarray(kinds, { minLength: kinds.length });
    const order = (await fc.sample(round, { seed, numRuns: 7 })).flat();
    const history = await fc.sample(steps, { seed, numRuns: order.length, unbiased: true });
    // One looks after every write. The other lets several pile up, and has room for only a few of their names.
    const [prompt, late] = [await openMemory(world), await openMemory(world, { mostKeys: 8 })];
    const done = new Set();
    for (const [position, kind] of order.entries()) {
      const step = { ...history[position], place: placeOf(history[position].repository) };
      await writes[kind](step).then(
        () => done.add(kind),
        (error) => expect(error).toBeInstanceOf(HermesError),
      );
      const expected = await stored(world);
      expect(await remembered(prompt), `step ${position}, ${kind}`).toEqual(expected);
      if (step.number % 4 === 0) expect(await remembered(late), `step ${position}, late`).toEqual(expected);
    }
    expect(done.size).toBeGreaterThanOrEqual(kinds.length - 2);
    expect(prompt.counts.hits).toBeGreaterThan(prompt.counts.misses);
  });

  // A new column is tried too, so one that gateways read cannot go without its trigger.
  test('after a change to any one column', async () => {
    const world = await startWorld();
    const writes = writesIn(world);
    await writes.reject({ repository: 'c', content: signature });
    for (const [repository, content] of Object.entries({ a: index, b: amd64, c: other })) {
      const step = { repository, place: placeOf(repository), tag: '1', content, number: 1 };
      for (const kind of ['approve', 'attach', 'checkAttachment', 'fetchBlob']) await writes[kind](step);
    }
    await writes.observe({ repository: 'b', tag: '1', content: arm64 });
    await writes.rejectStub({ repository: 'c', place: placeOf('c'), tag: '2' });
    await writes.cacheLocation({ number: 1 });
    const tables = `'{registries,repositories,cache_locations,manifests,manifest_platforms,blobs,manifest_blobs,images,
      repository_blobs,tags,attachments,attachment_blobs}'::regclass[]`;
    // These ask for the event that explains a change.
    await world.query(`do $$ declare t record; begin
      for t in select tgname, tgrelid::regclass as on_table from pg_trigger
        where tgrelid = any(${tables}) and tgdeferrable and tgfoid <> 'raise_served_version'::regproc and not tgisinternal
      loop execute format('drop trigger %I on %s', t.tgname, t.on_table); end loop; end $$`);
    await world.query(
      `update manifests set state = 'errored', error = 'too large (limits.image_size)' where digest = $1`,
      [other.digest],
    );
    const columns = await world.query(`
      select attrelid::regclass::text as table, attname as column, atttypid::regtype::text as type from pg_attribute
      where attrelid = any(${tables}) and attnum > 0 and not attisdropped and attidentity = '' order by 1, attnum`);
    const otherValue = ({ table, column, type }) =>
      ({
        boolean: `not coalesce(${column}, false)`,
        'timestamp with time zone': `coalesce(${column}, '2998-01-01') + interval '1 day'`,
        text: column.endsWith('state') ? `replace(${column}, 'approved', 'rescinded')` : `concat('x', ${column})`,
      })[type] ?? `(select ${column} from ${table} where ${column} is not null order by 1 limit 1)`;

    const memory = await openMemory(world);
    let before = await remembered(memory);
    const noticed = [];
    for (const each of columns) {
      const name = `${each.table}.${each.column}`;
      const client = await world.database.pool.connect();
      const run = (text) => client.query(text, []);
      try {
        await run(`drop table if exists was; create temp table was (place tid, value ${each.type})`);
        const changed = await run(`
          with old as (select ctid as place, ${each.column} as value from ${each.table}),
          new as (update ${each.table} t set ${each.column} = ${otherValue(each)} from old where t.ctid = old.place
            returning t.ctid, old.value)
          insert into was table new`).then(
          () => true,
          // It cannot change.
          (error) => expect(error.code ?? error.cause?.code, error.message).toMatch(/^23/) && false,
        );
        if (!changed) continue;
        const expected = await stored(world);
        expect(await remembered(memory), name).toEqual(expected);
        if (JSON.stringify(expected) === JSON.stringify(before)) continue;
        noticed.push(name);
        await run(`update ${each.table} t set ${each.column} = value from was where t.ctid = place`);
        before = await remembered(memory);
      } finally {
        client.release();
      }
    }
    expect(noticed).toEqual(
      expect.arrayContaining([
        'manifests.state',
        'manifests.error',
        'images.public',
        'tags.reason',
        'attachments.public',
      ]),
    );
  });
});

describe('a change', async () => {
  const world = await shareWorld();
  const { query } = world;

  /** An approved image that a memory holds. `isKept` says whether it still does. */
  async function held(options) {
    const item = await world.approved();
    const { knowledge, counts, memory } = await openMemory(world, options);
    const ask = async () => knowledge.manifest(placeOf(item.repository), '1', await knowledge.now());
    await ask();
    return {
      ...{ ...item, knowledge, memory },
      kind: async () => decide(await ask(), { admitted: true }, Date.now()).kind,
      async isKept() {
        const { misses } = counts;
        await ask();
        return counts.misses === misses;
      },
    };
  }
  const unlisted = (text) => query(`set session_replication_role = replica; ${text}; reset session_replication_role`);
  const rescindUnlisted = ({ image }) =>
    unlisted(`update manifests set state = 'rescinded' where digest = '${image.digest}'`);

  test('to another image leaves the memory alone, even in the same repository', async () => {
    const item = await held();
    await world.rescind((await world.approved()).name);
    world.registry.put(item.repository, '2', buildImage({ seed: 'neighbour' }));
    await world.approve(`${item.repository}:2`);
    await world.reject(`${item.repository}:2`);
    expect(await item.isKept()).toBe(true);
    await world.rescind(item.name);
    expect(await item.kind()).toBe('refuse');
  });

  const NOT_UNDERSTOOD = {
    'a rise with no list': () => query('update served_version set version = version + 1'),
    'a fall': () => query('update served_version set version = version - 1'),
    'a fall and then a listed rise': async () => {
      await query('update served_version set version = version - 1');
      await world.approved();
    },
    'a gap in the lists': async () => {
      await world.approved();
      await query('delete from served_changes where id = (select max(id) - 1 from served_changes)');
    },
    'a list that makes no sense': async () => {
      await world.approved();
      await query(`update served_changes set touched = '{odd}' where id = (select max(id) from served_changes)`);
    },
    'a change to too many names': () =>
      query(
        `insert into repository_blobs select ensure_repository('origin.test', 'wide'), n from generate_series(1, 257) n`,
      ),
    'a change to a table that is not known': () =>
      query(`create table novel (); create trigger served after insert on novel for each row execute function raise_served_version();
        insert into novel default values`),
  };
  test.each(Object.keys(NOT_UNDERSTOOD))('drops everything after %s', async (what) => {
    const item = await held();
    await rescindUnlisted(item);
    expect(await item.kind()).toBe('allow');
    await NOT_UNDERSTOOD[what]();
    expect(await item.kind()).toBe('refuse');
  });

  test('that commits while an answer is loading outdates that answer', async () => {
    const { memory, repository, name } = await held();
    const loading = Promise.withResolvers();
    const scopeOf = () => ({ place: `origin.test/${repository}`, names: null });
    const answer = memory.load('key', (await memory.version()).version, {
      ...{ load: () => loading.promise, sizeOf: () => 1, scopeOf },
    });
    await world.rescind(name);
    const { version } = await memory.version();
    loading.resolve('approved');
    await answer;
    expect(memory.peek('key', version)).toBeUndefined();
  });

  test('whose list cannot be read drops everything', async () => {
    const item = await held({ wrap: (reader) => ({ ...reader, touchedBetween: () => Promise.reject(new Error()) }) });
    await world.approved();
    expect(await item.isKept()).toBe(false);
  });

  test('lists a repository that took the image up while the change waited to commit', async () => {
    const { image, knowledge } = await held();
    const place = placeOf('latecomer');
    const client = await world.database.pool.connect();
    onTestFinished(() => client.release());
    await client.query(
      `begin; insert into images (repository, manifest)
        select ensure_repository('origin.test', 'latecomer'), id from manifests where digest = '${image.digest}';
      set constraints all immediate`,
      [],
    );
    const change = query(`update manifests set cache_registry = 'cache.test/copy' where digest = '${image.digest}'`);
    await waitFor(
      async () =>
        (await query(`select from pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'`))
          .length,
    );
    await client.query('commit', []);
    await change;
    const [{ touched }] = await query('select touched from served_changes order by id desc limit 1');
    expect(touched).toContain(`origin.test/latecomer ${image.digest}`);
    expect((await knowledge.manifest(place, image.digest, await knowledge.now())).images).toHaveLength(1);
  });

  test("anywhere brings to light another gateway's stub", async () => {
    const { knowledge, repository } = await held();
    const stub = async () => (await knowledge.manifest(placeOf(repository), 'new', await knowledge.now())).stub;
    expect(await stub()).toBeNull();
    await recordStub(world.database.db, placeOf(repository), 'new', 100);
    await world.approved();
    expect(await stub()).toMatchObject({ state: 'queued' });
  });

  test('is forgotten after 2,000 more', async () => {
    await query(`do $$ begin for n in 1..2010 loop
      insert into repository_blobs values (ensure_repository('origin.test', 'busy'), n); commit; end loop; end $$`);
    expect(await query('select count(*) from served_changes')).toEqual([{ count: 2000 }]);
  });
});
