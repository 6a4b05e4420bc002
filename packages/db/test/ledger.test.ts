import { createDatabase } from '@hermes/testkit/vitest';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { openDatabase } from '../src/index.ts';
import { ALL_ROWS, APPROVED, auditOfRecord, REJECTED, settingsFor } from './upgrade/rows.ts';

const TABLES = ['events', 'ledger', 'manifests', 'tags', 'tag_images', 'manifest_platforms'];
let database: Awaited<ReturnType<typeof createDatabase>>;
let opened: Awaited<ReturnType<typeof openDatabase>>;
let head: string | null;

beforeAll(async () => {
  database = await createDatabase();
  await database.query(
    `${ALL_ROWS}; ${TABLES.map((table) => `create table was_${table} as table ${table}`).join(';')}`,
  );
  opened = await openDatabase(settingsFor(database.url));
  ({ head } = await auditOfRecord(opened.db));
});
afterAll(async () => {
  await opened.close();
  await database.drop();
});

/** The problems after a superuser's edit, made with the triggers off. */
async function after(edit, knownHead = null) {
  const undo = TABLES.map(
    (table) => `delete from ${table}; insert into ${table} overriding system value table was_${table}`,
  );
  await database.query(`set session_replication_role = replica; ${undo.join(';')}; ${edit}`);
  return (await auditOfRecord(opened.db, knownHead)).problems.map(({ kind, message }) => `${kind}: ${message}`);
}

it('finds nothing in an untouched record', async () => {
  expect(head).toBe((await database.query('select hash from ledger where position = 4'))[0].hash);
  expect(await after('', head)).toEqual([]);
});

it.each([
  [`update events set actor = 'someone' where id = 2`, /^edited: entry 2 /],
  [`update events set source = 'console' where id = 2`, /^edited: entry 2 /],
  [`update events set image_id = null where id = 2`, /^edited: entry 2 /],
  [`update events set created_at = created_at - interval '1 microsecond' where id = 2`, /^edited: entry 2 /],
  [`update events set details = details || '{"more": 1}' where id = 4`, /^edited: entry 4 /],
  [`update ledger set hash = 'x' where position = 4`, /^edited: entry 4 /],
  ['delete from events where id = 2', /^dropped: the event of entry 2 /],
  ['delete from events where id = 2; delete from ledger where position = 2', /^dropped: entry 2 is/],
  ['delete from ledger where position < 3', /^dropped: entries 1 to 2 are/],
  [
    'update ledger set position = position + 10 where position in (2, 3); update ledger set position = 15 - position where position > 10',
    /^reordered: entry 3 /,
  ],
  [`insert into events (source, event_type) values ('cli', 'approve')`, /^unchained: event \d+ \(approve\)/],
  [
    `update manifests set state = 'approved' where id = 2`,
    `state: ${REJECTED} is approved, but its last entry is entry 3 (reject)`,
  ],
  [`update manifests set state = 'scanned' where id = 2`, `state: ${REJECTED} is scanned, but`],
  [`update manifests set state = 'rescinded' where id = 1`, `state: ${APPROVED} is rescinded, but`],
  [`update manifests set state = 'approved' where id = 3`, /is approved, and no entry says so/],
  ['update manifests set withheld = true where id = 3', /is marked as withheld by a person, and no entry/],
  ['update manifests set withheld = false where id = 2', /is not marked as withheld/],
  ['update manifests set withheld = true where id = 1', /is marked as withheld by a person, against entry 1/],
  ['update manifests set expires_at = null where id = 1', /expires never, but by entry 1 \(approve\) at 2999/],
  [`update manifests set expires_at = 'infinity' where id = 1`, /expires never, but/],
  [`update manifests set decided_by = 'someone' where id = 1`, /shows another reviewer/],
  ['delete from manifests where id = 2', /is gone, though entry 3/],
  ['update manifest_platforms set manifest = 1 where root = 2', `${REJECTED} is judged by the state of ${APPROVED}`],
  [`update tags set manifest = 1 where name = '1.0'`, /app:1.0 is pinned to sha256:a+, but by entry 2/],
  [`update tags set pinned = false where name = '1.0'`, /app:1.0 has no pin, but entry 2/],
  [
    `update tags set manifest = 3, pinned = true, stub_state = null where name = 'asked'`,
    /app:asked is pinned .*no entry says so/,
  ],
  [`update tags set stub_state = 'rejected' where name = 'asked'`, /app:asked is rejected, and no entry/],
  [`update tags set reason = null where name = 'banned'`, /app:banned shows another/],
  [`delete from tags where name = 'banned'`, /app:banned is not rejected, against entry 4/],
])('finds: %s', async (edit, problem) => {
  expect(await after(edit)).toContainEqual(
    problem instanceof RegExp ? expect.stringMatching(problem) : expect.stringContaining(problem),
  );
});

it('needs the head to find that the last entry was undone without a trace', async () => {
  const undone = `delete from events where id = 4; delete from ledger where position = 4; delete from tags where name = 'banned'`;
  expect(await after(undone)).toEqual([]);
  expect(await after(undone, head)).toEqual([expect.stringMatching(/^head: \w{64} is not in the chain/)]);
});

it('follows the trigger over several pages and odd text, and counts the problems that it does not list', async () => {
  await after('');
  await database.query(`insert into events (source, event_type, actor, details)
    select 'cli', 'reopen', chr(n) || chr(n + 8000) || chr(n + 128000), jsonb_build_object(chr(n), n * 1.50) from generate_series(1, 2100) n`);
  expect(await auditOfRecord(opened.db, head)).toMatchObject({ entries: 2104, knownHeadAt: 4, problemCount: 0 });
  await database.query(
    `set session_replication_role = replica; update events set actor = null where event_type = 'reopen'`,
  );
  const { problems, problemCount } = await auditOfRecord(opened.db);
  expect([problems.length, problemCount]).toEqual([1000, 2100 + 4]);
});
