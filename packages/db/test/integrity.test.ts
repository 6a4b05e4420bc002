import {
  buildAttestation,
  buildBlob,
  buildImage,
  buildIndex,
  buildReferrer,
  buildSignature,
  digestOf,
  startPostgres,
} from '@hermes/testkit';
import pg from 'pg';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { createRoles, openDatabase, verifyLedger } from '../src/index.ts';
import { attach, bytea, idOf, indexWith, PLACE, store } from './content.ts';
import { settingsFor } from './settings.ts';

const [AMD, ARM, UNKNOWN] = ['linux/amd64', 'linux/arm64', { os: 'unknown', architecture: 'unknown' }];
const [good, ruled, pending] = ['good', 'ruled', 'pending'].map((seed) => buildImage({ seed }));
const bad = buildImage({ seed: 'bad', platform: ARM });
const unseen = buildImage({ seed: 'unseen' });
const both = buildIndex([good, bad]);
const [attestation, signature] = [buildAttestation(good), buildSignature(good)];
const inline = (child, more) => ({ child, data: child.bytes.toString('base64'), ...more });

function event(type, details, actor = 'reviewer') {
  return `insert into events (source, event_type, actor, details) values ('scanner', '${type}', '${actor}', '${JSON.stringify({ ...PLACE, ...details })}');`;
}
const set = (image, changes) => `update manifests set ${changes} where digest = '${image.digest}';`;
const point = (tag, image, pinned) =>
  `update tags set manifest = ${idOf(image)}, pinned = ${pinned}, stub_state = null where name = '${tag}';`;
const report = (image) =>
  `insert into reports (manifest, outcome, summary, body, rendered) values (${idOf(image)}, 'not_assessed', '{}', '', '');`;
const byRule = (image, more = '') =>
  set(
    image,
    `state = 'approved', policy_rule = 'r', decided_by = 'policy:r', verdict_report = (select id from reports where manifest = manifests.id) ${more}`,
  );
const ruleEvent = (image, more) => event('approve', { digest: image.digest, rule: 'r', ...more }, 'policy:r');

// Roles belong to a whole server, so this has one of its own.
let [server, database, owner] = [null, null, null];
const clients = {};

beforeAll(async () => {
  server = await startPostgres();
  database = await server.createDatabase();
  owner = await openDatabase(settingsFor(database));
  for (const each of [good, ruled, pending, bad, both]) await store(owner.db, each);
  await database.query(`${attach(attestation, good)} ${report(ruled)} ${report(pending)} ${set(pending, `state = 'scanned'`)}
    ${set(good, `state = 'approved', decided_by = 'reviewer'`)} ${event('approve', { digest: good.digest })}
    ${set(bad, `state = 'rejected', decided_by = 'reviewer', withheld = true, rootfs = 'x'`)} ${event('reject', { digest: bad.digest })}
    ${byRule(ruled, `, expires_at = '2999-01-01Z'`)} ${ruleEvent(ruled, { expires_at: '2999-01-01T00:00:00Z' })}
    insert into tags (repository, name) select 1, unnest('{v1,bad,banned,${unseen.digest}}'::text[]);
    ${point('v1', good, true)} ${event('pin', { tag: 'v1', digest: good.digest })} ${point('bad', bad, false)}
    update tags set stub_state = 'rejected', decided_by = 'reviewer', decided_at = now() where manifest is null;
    ${event('reject', { tag: 'banned', stub: true })} ${event('reject', { digest: unseen.digest, stub: true })}`);
  await createRoles(owner.db, () => 'secret');
  for (const role of ['gateway', 'scanner', 'reviewer', 'owner']) {
    clients[role] = new pg.Client(role === 'owner' ? database.url : database.urlFor(`hermes_${role}`, 'secret'));
    await clients[role].connect();
  }
});
afterAll(async () => {
  await Promise.all([owner.close(), ...Object.values(clients).map((client) => client.end())]);
  await server.stop();
});

/** Why the statements would not commit, or null if they would. Nothing is kept. */
async function refusal(role, statements) {
  try {
    await clients[role].query(`begin; ${statements}; set constraints all immediate`);
    return null;
  } catch (error) {
    return error.message;
  } finally {
    await clients[role].query('rollback');
  }
}

/** What the audit says after the statements were run with the triggers off. They are then undone. */
async function auditAfter(statements) {
  const tables = ['manifests', 'manifest_platforms', 'blobs', 'manifest_blobs', 'attachments', 'attachment_blobs'];
  const each = (text) => tables.map((table) => text.replaceAll('$', table)).join(';');
  const off = 'set session_replication_role = replica';
  await clients.owner.query(`${off}; ${each('create temp table was_$ as table $')}; ${statements}`);
  const { problems } = await verifyLedger(owner.db);
  await clients.owner.query(
    `${each('delete from $; insert into $ overriding system value table was_$; drop table was_$')}; reset all`,
  );
  return problems.filter(({ kind }) => kind === 'content').map(({ message }) => message);
}

it('starts from a record that is intact', async () => {
  expect(await verifyLedger(owner.db)).toMatchObject({ entries: 6, problems: [] });
});

describe('content', () => {
  const raw = (text, base = both) => ({ ...base, ...buildBlob(base.mediaType, text) });
  const edited = (from, to, base = buildIndex([good])) => raw(base.bytes.toString().replace(from, to), base);
  const nested = buildIndex([inline(both)]);
  const withData = buildIndex([good, inline(attestation)]);
  const foreign = buildImage({ layerFields: [{ mediaType: 'application/spdx+json', urls: ['http://127.0.0.1:1/'] }] });
  const referrer = buildReferrer(good);
  const withoutRows = (image, digest = image.digest) =>
    `insert into manifests (digest, media_type, body, state) values ('${digest}', '${image.mediaType}', ${bytea(image.bytes)}, 'queued');`;
  const redescribed = (
    change,
  ) => `create temp table was as select * from manifest_platforms where root = ${idOf(both)}; ${change};
    delete from manifest_platforms where root = ${idOf(both)}; insert into manifest_platforms table was; drop table was`;

  it.each([
    ['an index', indexWith(buildIndex([bad, good]), [bad, ARM], [good, AMD])],
    ['an entry that the registry lacks', indexWith(buildIndex([unseen]), [unseen, AMD])],
    ["a nested index's images", indexWith(nested, [good, AMD, true], [bad, ARM, true])],
    ["a nested index's own digest", indexWith(nested, [both, null, true])],
    [
      "an outer level's claim",
      indexWith(buildIndex([{ child: both, platform: UNKNOWN }]), [good, 'unknown/unknown'], [bad, ARM]),
    ],
    ['an attestation with no row', indexWith(buildIndex([good, attestation]), [good, AMD])],
    [
      'one that is also listed as a platform',
      indexWith(
        buildIndex([good, attestation, { child: attestation, platform: good.platform }]),
        [good, AMD],
        [attestation, AMD],
      ),
    ],
    ['one that exposes its subject', indexWith(withData, [good, AMD, true])],
    ['an index described anew', redescribed('update was set ordinal = 5 - ordinal')],
    ['a signature and its config', attach(signature, good, { configBytes: signature.config.bytes })],
    ['a referrer', attach(referrer, good, { refersTo: good.digest })],
    ['an index of attachments', attach(buildIndex([inline(attestation)]), good, { configBytes: Buffer.alloc(0) })],
    ['a config that comes later', `update attachments set config = ${bytea(attestation.config.bytes)}`],
  ])('may be %s', async (_, statements) => {
    expect(await refusal('scanner', statements)).toBeNull();
    expect(await auditAfter(statements)).toEqual([]);
  });

  const [BLOBS, PLATFORMS, KEYS] = ['the blobs of', 'the platforms of', 'must not repeat a key'];
  const FAULTS = [
    ['scanner', 'bytes under another digest', withoutRows(bad, digestOf('x')), 'does not match', 'other bytes'],
    [
      'scanner',
      'bytes under another sha512',
      withoutRows(bad, `sha512:${'0'.repeat(128)}`),
      'does not match',
      'other bytes',
    ],
    ['scanner', 'an image with no blobs', withoutRows(unseen), BLOBS, 'lacks a blob'],
    [
      'scanner',
      'an image that poses as an index',
      indexWith(unseen, [good, null]),
      'not of the type',
      'not stored as one',
    ],
    [
      'scanner',
      'another media type',
      indexWith({ ...buildIndex([good]), mediaType: 'text/html' }, [good, AMD]),
      'not of the type',
      'media type',
    ],
    [
      'scanner',
      "another image's layer",
      `insert into manifest_blobs select ${idOf(good)}, blob, role, 9, size from manifest_blobs where manifest = ${idOf(bad)}`,
      BLOBS,
      'has a blob that its body does not name',
    ],
    [
      'scanner',
      'a borrowed platform',
      indexWith(buildIndex([bad]), [bad, ARM], [good, AMD]),
      PLATFORMS,
      'does not give',
    ],
    [
      'scanner',
      'a platform twice',
      indexWith(buildIndex([good]), [good, AMD], [good, AMD]),
      PLATFORMS,
      'more platforms',
    ],
    [
      'scanner',
      'a platform dropped',
      `delete from manifest_platforms where root = ${idOf(both)} and ordinal = 1`,
      PLATFORMS,
      'lacks a platform',
    ],
    [
      'scanner',
      "an image's own row dropped",
      `delete from manifest_platforms where root = ${idOf(bad)}`,
      PLATFORMS,
      'lacks a platform',
    ],
    ['scanner', 'a claim changed', redescribed(`update was set arch = 'amd64'`), PLATFORMS, 'does not give'],
    ['scanner', 'a claim dropped', redescribed('update was set os = null, arch = null'), PLATFORMS, 'does not give'],
    [
      'scanner',
      'half a claim',
      `insert into manifest_platforms (root, ordinal, digest, manifest, os) values (${idOf(both)}, 9, '${good.digest}', ${idOf(good)}, 'linux')`,
      PLATFORMS,
      'does not give',
    ],
    ['scanner', 'a variant added', redescribed(`update was set variant = 'v9'`), PLATFORMS, 'does not give'],
    ['scanner', 'data made up', redescribed('update was set exposed = true'), PLATFORMS, 'has neither'],
    ['scanner', 'an entry unlinked', redescribed('update was set manifest = null'), 'not linked', 'not linked'],
    [
      'scanner',
      'an entry set to null',
      `update manifest_platforms set manifest = null where root = ${idOf(both)}`,
      'linked only',
      'not linked',
    ],
    ['scanner', 'data hidden', indexWith(buildIndex([good, inline(bad)]), [good, AMD], [bad, ARM]), PLATFORMS, 'hides'],
    ['scanner', "a nested index's data hidden", indexWith(nested, [good, AMD, true], [bad, ARM]), PLATFORMS, 'hides'],
    ['scanner', "an attestation's data hidden", indexWith(withData, [good, AMD]), PLATFORMS, 'hides'],
    ['scanner', 'a nested image dropped', indexWith(buildIndex([both]), [good, AMD]), PLATFORMS, 'lacks a platform'],
    ...[
      ['a stored image', { child: bad, platform: UNKNOWN }],
      ['half a platform', { child: attestation, platform: { architecture: 'amd64' } }],
      ['an inline image', inline(unseen, { platform: undefined })],
      ['an image with urls', { child: unseen, platform: UNKNOWN, urls: ['http://127.0.0.1:1/'] }],
      ['an attestation for a real platform', { child: attestation, platform: good.platform }],
    ].map(([what, entry]) => [
      'scanner',
      `${what} with no row`,
      indexWith(buildIndex([good, entry]), [good, AMD]),
      PLATFORMS,
      'lacks a platform',
    ]),
    ...[
      ['a repeated key', '{', '{"manifests":[],'],
      ['a key in capitals', /}$/, ',"Manifests":[]}'],
      ['a key with a long s', /}$/, ',"manifeſts":[]}'],
      ['a key with an escaped long s', /}$/, ',"manife\\u017Fts":[]}'],
      ['an escaped key', /}$/, ',"\\u006danifests":[]}'],
      ['urls in two spellings', '"size"', '"URLs":["http://127.0.0.1:1/"],"urls":[],"size"'],
      ['a respelled platform', '"os"', '"OS":"windows","os"'],
    ].map(([what, from, to]) => ['scanner', what, indexWith(edited(from, to), [good, AMD]), KEYS, 'cannot be read']),
    [
      'scanner',
      'urls in capitals that the row hides',
      indexWith(edited('"size"', '"URLs":["http://127.0.0.1:1/"],"size"'), [good, AMD]),
      PLATFORMS,
      'hides that it gives',
    ],
    [
      'scanner',
      'an index with layers',
      indexWith(edited('{', '{"layers":[],'), [good, AMD]),
      'either an image or',
      'cannot be read',
    ],
    ['gateway', 'an image as an attachment', attach(pending, good), 'file system', 'file system'],
    ['gateway', 'an attachment with urls', attach(foreign, good, { blobs: [] }), 'or urls', 'or urls'],
    [
      'gateway',
      'an attachment under another digest',
      attach(signature, good, { digest: pending.digest }),
      'does not match',
      'other bytes',
    ],
    [
      'gateway',
      'an attachment with another config',
      attach(signature, good, { configBytes: '{ }' }),
      'the config of',
      'another config',
    ],
    [
      'gateway',
      'a wrong config that comes later',
      `update attachments set config = ''`,
      'the config of',
      'another config',
    ],
    [
      'gateway',
      'an attachment with another subject',
      attach(referrer, good, { refersTo: bad.digest }),
      'type and subject',
      'another subject',
    ],
    ['gateway', 'an attachment with no blobs', attach(signature, good, { blobs: [] }), 'lacks a blob', 'lacks a blob'],
    [
      'gateway',
      "a layer as an attachment's blob",
      `insert into attachment_blobs select id, '${bad.layers[0].digest}', 1 from attachments`,
      'only the blobs of its body',
      'does not name',
    ],
    [
      'owner',
      'bytes swapped',
      set(good, `body = ${bytea(bad.bytes)}`),
      'cannot change',
      `${good.digest} is stored with other bytes`,
    ],
    [
      'owner',
      "an attachment's bytes swapped",
      `update attachments set body = ${bytea(bad.bytes)}`,
      'cannot change',
      'other bytes',
    ],
    [
      'owner',
      'a blob renamed',
      `update blobs set digest = '${digestOf('x')}' where digest = '${good.config.digest}'`,
      'cannot change',
      'does not name',
    ],
    [
      'owner',
      'a claim edited',
      `update manifest_platforms set os = 'windows' where root = ${idOf(both)}`,
      'cannot change',
      'does not give',
    ],
  ];

  it.each(FAULTS)('from the %s is refused, and found by the audit: %s', async (role, _, statements, refused, found) => {
    expect(await refusal(role, statements)).toContain(refused);
    expect(await auditAfter(statements)).toEqual([expect.stringContaining(found)]);
  });

  it('is checked again when it changes after an early check', async () => {
    const early = `${redescribed('select')}; set constraints all immediate; set constraints all deferred`;
    expect(
      await refusal('scanner', `${early}; delete from manifest_platforms where root = ${idOf(both)} and ordinal = 1`),
    ).toContain(PLATFORMS);
    expect(
      await refusal('scanner', `set transaction isolation level repeatable read; ${redescribed('select')}`),
    ).toContain('read committed');
  });

  it('cannot give an image away in an index of attachments', async () => {
    expect(await refusal('gateway', attach(buildIndex([inline(pending)]), good))).toContain('or urls');
  });

  const ODD_TEXT = [
    '\\u0000',
    '\\ud800',
    '\\uDC00\\ud800',
    '\\\\u0000',
    '\\\\\\u0000',
    '\\\\',
    '\\"]}',
    'ſ😀é\\u017f',
    '?',
    '\\u0001\u007f',
    ' a\\tb ',
    ' ',
    '',
    '\\u0061\\/',
    'x'.repeat(65),
  ];
  it.each([
    ...ODD_TEXT.flatMap((text) => [
      ['{', `{"${text}":"${text}","layer${text}_":1,"annotations":{"${text}":"${text}"},`],
      ['"os":"linux"', `"os":"${text}","variant":"${text}"`],
      ['"architecture":"amd64"', `"architecture":"amd64","os.version":"${text}"`],
    ]),
    ['{', '{"é":1,"è":2,"layer?":3,"manife?ts":4,"huge":1e9999999,"tiny":-1E-9999999,'],
    ['{', `{"deep":${'[{"]":'.repeat(4000)}"\\"["${'}]'.repeat(4000)},`],
    [/"size":(\d+)/g, '"size":$1.00000000000000000000001e0'],
    [/"size":\d+/g, '"size":-0,"urls":[],"data":null'],
    ['"size"', '"urls":"","size"'],
    [/"platform":{.*?}/, '"platform":7'],
    ['"os":"linux"', '"os":["linux"]'],
    [/"mediaType":".*?"/, '"mediaType":7'],
    [/"mediaType":"application\//g, '"media\\u0054ype":"application\\/'],
    ['"schemaVersion":2', '\r\n"schemaVersion" :\t2.0,"subject":null'],
  ])('that core takes is stored: case %#', async (from, to) => {
    for (const base of [good, buildIndex([good], { algorithm: 'sha512' })]) {
      const text = base.bytes.toString().replace(from, to);
      await store(owner.db, buildBlob(base.mediaType, text, base.digest.slice(0, 6)));
    }
    expect((await verifyLedger(owner.db)).problems).toEqual([]);
  });
});

describe('a verdict or a pin', () => {
  const reopen = set(bad, `state = 'scanned'`);
  const move = point('v1', ruled, true);
  const renew = set(ruled, 'expires_at = null');

  it.each([
    [byRule(pending), ruleEvent(pending), ruleEvent(ruled)],
    [renew, ruleEvent(ruled), ruleEvent(ruled, { expires_at: '2999-01-01T00:00:00Z' })],
    [reopen, event('reopen', { digest: bad.digest }), event('reject', { digest: bad.digest })],
    [set(good, `state = 'voided'`), event('void', { digest: good.digest }), event('scan', { digest: good.digest })],
    [
      set(pending, `state = 'rejected'`),
      event('reject', { digest: pending.digest }),
      event('reject', { digest: pending.digest, stub: true }),
    ],
    [set(bad, `decided_by = 'another'`), event('reject', { digest: bad.digest }), ''],
    [move, event('pin', { tag: 'v1', digest: ruled.digest }), event('pin', { tag: 'v2', digest: ruled.digest })],
    [
      point('bad', good, true),
      event('pin', { tag: 'bad', digest: good.digest }),
      event('pin', { tag: 'bad', digest: good.digest, repository: 'x' }),
    ],
    [point('banned', pending, false), event('reject', { tag: 'banned' }), event('reject', { tag: 'v1' })],
    [`delete from tags where name = '${unseen.digest}';`, event('reject', { digest: unseen.digest }), ''],
    [
      `insert into tags (repository, name, stub_state) values (1, 'new', 'rejected');`,
      event('reject', { tag: 'new', stub: true }),
      '',
    ],
  ])('commits only with its own event: %s', async (change, its, another) => {
    expect(await refusal('scanner', `${change} ${its}`)).toBeNull();
    for (const role of ['scanner', 'reviewer'])
      expect(await refusal(role, `${change} ${another}`)).toContain('without the event');
  });

  it.each([
    [set(good, `state = 'queued'`), 'without the event'],
    [point('bad', good, false), 'without the event'],
    [
      `insert into tags (repository, name, manifest, stub_state) values (1, 'new', ${idOf(both)}, null)`,
      'without the event',
    ],
    [`update tags set stub_state = 'queued' where name = 'banned'`, 'without the event'],
    [`delete from tags where name = 'banned'`, 'without the event'],
    [point('v1', pending, false), 'cannot lose its pin'],
    [`delete from tags where name = 'v1'`, 'cannot lose its pin'],
    [`update tags set name = 'other' where name = 'banned'`, 'cannot change'],
    [set(bad, 'rootfs = null'), 'cannot change'],
    [`update registries set mask = 1 where url = 'corp.test'`, 'cannot change'],
  ])('cannot be shed: %s', async (change, why) => {
    expect(await refusal('scanner', change)).toContain(why);
  });

  it("takes the gateway's pin, but not under the name of another digest", async () => {
    const link = (name) => `select link_approved('corp.test', 'app', '${good.digest}', true, '${name}')`;
    expect(await refusal('gateway', link('new'))).toBeNull();
    expect(await refusal('gateway', link(pending.digest))).toContain('cannot name another');
  });
});
