import { hash } from 'node:crypto';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { verifierKeyOf } from '@hermes/core';
import { backUpDatabase, loadCheckpoint, lockReview, openBackup, restoreDatabase } from '@hermes/db';
import { startRekor, startWitness, tempDir, waitFor } from '@hermes/testkit';
import { describeWith } from '@hermes/testkit/vitest';
import { afterAll, beforeAll, expect, it, onTestFinished, vi } from 'vitest';
import { auditUnwitnessed, loadTreeHead, parseCheckpoint, readRekorKey, runLedgerRound } from '../src/index.ts';
import { isIncluded, leafOfEntry, rootOf } from '../src/merkle.ts';
import { withTree } from '../src/tree.ts';
import { createRecord, databaseSource, signal } from './rig.ts';

const STEP = 'witness witness.test';
const OLD_ENTRY = `insert into events (source, event_type, created_at) values ('cli', 'reopen', now() - interval '2 hours')`;
const FINE = { checkpoint: null, [STEP]: null };

const shared = await createRecord({}, afterAll);

async function serve(listener) {
  const server = createServer(listener);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

it('builds the tree from stored subtrees while a verdict holds the lock, and drops those of another chain', async () => {
  const record = await shared.renew();
  const leavesNow = async () =>
    (await record.query('select hash from ledger order by position')).map(({ hash }) => leafOfEntry(hash));
  await record.append(3100);
  const leaves = await leavesNow();
  await record.db.transaction().execute(async (tx) => {
    await lockReview(tx);
    await withTree(record.db, async (tree) => {
      for (const size of [0, 1, 1023, 1024, 1025, 2048, 3072, 3073, 3100]) {
        const root = await tree.root(size);
        expect(root).toEqual(rootOf(leaves.slice(0, size)));
        for (const position of [1, 1024, 1025, 2500, size].filter((each) => each > 0 && each <= size)) {
          const proof = await tree.inclusionProof(position, size);
          expect(isIncluded(leaves[position - 1], position - 1, proof, { size, root })).toBe(true);
        }
      }
    });
  });
  expect(await record.query('select from ledger_subtrees')).toHaveLength(3);

  await record.cutTo(3000);
  await record.append(100, 'other');
  expect((await loadTreeHead(record.db, 'o')).root).toBe(rootOf(await leavesNow()).toString('base64'));
  await record.edit('delete from ledger where position = 3090');
  await expect(loadTreeHead(record.db, 'o')).rejects.toThrow('entries 3073 to 3100 are missing');
});

describeWith(['litewitness', 'witnessctl', 'ssh-agent', 'rekor2'], 'with a real witness and a real Rekor v2', () => {
  let witness: Awaited<ReturnType<typeof startWitness>>;
  let rekor: Awaited<ReturnType<typeof startRekor>>;
  beforeAll(async () => {
    [witness, rekor] = await Promise.all([startWitness(), startRekor()]);
  });
  afterAll(() => Promise.all([witness.stop(), rekor.stop()]));

  /** Five entries, cosigned at three and at five. */
  async function witnessed() {
    const record = await shared.renew({ witnesses: [witness] });
    for (const count of [3, 2]) {
      await record.append(count);
      expect(await record.round()).toEqual(FINE);
    }
    return record;
  }

  it('has growth cosigned, from nothing and across subtrees', async () => {
    const record = await shared.renew({ witnesses: [witness] });
    let size = 0;
    for (const count of [0, 1, 0, 6, 1017, 1, 1030]) {
      await record.append(count);
      size += count;
      expect(await record.round()).toEqual(FINE);
    }
    await record.append(2);
    expect(await record.audit()).toMatchObject({ said: '', entries: size + 2, witnesses: [{ size }] });
  });

  it('does not believe stored subtrees that hide a rewrite from the worker', async () => {
    const record = await shared.renew({ witnesses: [witness] });
    await record.append(1024);
    await record.round();
    await record.cutTo(1000);
    await record.append(24, 'forger');
    await record.edit(`update ledger_subtrees set head = (select hash from ledger where position = 1024)`);
    expect(await record.round()).toEqual(FINE);
    expect((await record.audit()).said).toMatch(/^witness: .* vouches for 1024 entries, which differ/m);
  });

  const ALL_GONE = 'delete from ledger_checkpoints';
  it.each([
    ['a rewrite', 1, 4, /rewritten or forked/],
    ['a rewrite that has grown', 1, 9, /rewritten or forked/],
    ['a fork', 4, 1, /rewritten or forked/],
    ['a cut', 3, 0, /cut short/],
    ['a fresh start', 0, 0, /started afresh/],
    ['a fresh start that has grown', 0, 7, /rewritten or forked/],
  ])('finds %s, whatever its author does to the checkpoints', async (_, kept, added, cause) => {
    const record = await witnessed();
    const { signer } = record;
    const mine = parseCheckpoint((await loadCheckpoint(record.db, { origin: signer.key.name })).note);
    await record.cutTo(kept);
    await record.append(added, 'forger');

    expect((await record.audit()).said).toMatch(new RegExp(`^witness: .*${cause.source}`, 'm'));
    expect((await record.round()).checkpoint).toContain('no other is signed');

    await record.edit(`${ALL_GONE} where size > ${kept}`);
    expect((await record.audit()).said).toMatch(/^witness: .* 5 entries/m);
    expect((await record.audit({ signer })).said).toMatch(cause);
    expect((await record.audit({ kept: mine, witnesses: [] })).said).toMatch(/^checkpoint: the given checkpoint/m);

    // The worker now signs the forged record, and only the witness knows better.
    expect((await record.round())[STEP]).toMatch(cause);
    expect(await record.audit()).toMatchObject({
      said: expect.stringMatching(/^witness: /),
      witnesses: [{ size: null }],
    });
    expect((await record.events('ledger_alarm')).at(-1)).toMatchObject({ step: STEP, failure: 'refused' });
  });

  it("takes no checkpoint on another's key, and no entries but those that were audited", async () => {
    const record = await witnessed();
    const key = { ...record.signer.key, publicKey: record.config.ledger.witnesses[0].key.publicKey };
    expect((await record.audit({ key })).said).toMatch(/^checkpoint: .* is not signed by the key/);
    const source = databaseSource(record.db);
    const entries = async (...range) => (await source.entries(...range)).map((entry) => ({ ...entry, text: '[]' }));
    expect((await record.audit({}, { ...source, entries })).said).toMatch(/^edited: /);

    const { head } = await source.audit(null);
    const audit = async () => ({ ...(await source.audit(null)), knownHeadAt: 1, problemCount: -1 });
    expect(await auditUnwitnessed({ ...source, audit }, head)).toMatchObject({ problemCount: 0, knownHeadAt: 5 });
    expect(await auditUnwitnessed({ ...source, audit }, '0'.repeat(64))).toMatchObject({
      problems: [{ kind: 'head' }],
      problemCount: 1,
      knownHeadAt: null,
    });
  });

  it('finds a cut whose checkpoints are mislabelled or gone, by what the witness publishes', async () => {
    const record = await witnessed();
    const { origin, witnesses } = record.config.ledger;
    const { note } = await loadCheckpoint(record.db, { origin });
    await record.cutTo(3);
    await record.edit('delete from ledger_checkpoints where size = 5; update ledger_checkpoints set size = 5');
    expect((await record.audit()).said).toMatch(/^witness: .*cut short/);

    // This litewitness has no route for monitors.
    await record.edit(ALL_GONE);
    const route = `/${hash('sha256', origin)}/checkpoint`;
    const url = await serve((request, response) => response.end(request.url === route ? note : ''));
    const saidAt = async (url) => (await record.audit({ witnesses: [{ ...witnesses[0], url }] })).said;
    expect(await saidAt(url)).toMatch(/^witness: .*cut short/m);
    expect(await saidAt(`${url}/other`)).toMatch(/^unconfirmed: witness .* give any as --checkpoint$/m);
  });

  it('confirms no record whose checkpoints have stopped, and a round dated in the future stops none', async () => {
    const record = await witnessed();
    await record.query(OLD_ENTRY);
    expect((await record.audit()).said).toMatch(/^unconfirmed: .* nothing from entry 6 on/);
    expect((await record.audit({ interval: 86_400_000 })).said).toBe('');
    await record.edit(`update ledger_rounds set started_at = now() + interval '1 year', finished_at = null`);
    await record.round();
    expect(await record.audit()).toMatchObject({ said: '', witnesses: [{ size: 6 }] });
  });

  it('finds nothing while the record grows and a worker moves the witness on', async () => {
    const record = await witnessed();
    const source = databaseSource(record.db);
    let moves = 2;
    async function checkpoint(choice) {
      const stored = await source.checkpoint(choice);
      if (moves-- > 0) await record.append(1).then(() => record.round());
      return stored;
    }
    expect(await record.audit({}, { ...source, checkpoint })).toMatchObject({ said: '', witnesses: [{ size: 7 }] });
  });

  it('raises one alarm for a silent witness, never calls it fine, and catches up', async () => {
    const record = await witnessed();
    await witness.stop();
    for (const _ of [1, 2]) {
      await record.append(1);
      expect(await record.round()).toEqual({ ...FINE, [STEP]: 'it could not be reached (ECONNREFUSED)' });
    }
    expect((await record.audit()).said).toBe(`unconfirmed: ${STEP}: it could not be reached (ECONNREFUSED)`);
    await witness.resume();
    // An audit leaves the witness where it is.
    for (const _ of [1, 2]) expect(await record.audit()).toMatchObject({ said: '', witnesses: [{ size: 5 }] });
    expect(await record.round()).toEqual(FINE);
    expect(await record.events('ledger_alarm')).toMatchObject([{ step: STEP, failure: 'unavailable' }]);
    expect(await record.events('ledger_recovered')).toMatchObject([{ step: STEP, size: 7 }]);
  });

  it('believes no witness that has seen nothing, does not know the log, signs with another key or replays', async () => {
    const record = await shared.renew({ witnesses: [witness] });
    const { ledger } = record.config;
    const [real] = ledger.witnesses;
    await record.append(2);
    await record.round({ ...ledger, witnesses: [] });
    expect((await record.audit()).said).toMatch(/^unconfirmed: .* none of these entries$/);
    const errorWith = async (more, origin = ledger.origin) =>
      (await record.round({ ...ledger, origin, witnesses: [{ ...real, ...more }] }))[STEP];
    expect(await errorWith({}, 'unheard.test')).toContain('403 (unknown log)');
    expect(await errorWith({ key: { ...real.key, publicKey: record.signer.key.publicKey } })).toContain(
      'no valid cosignature',
    );
    expect(await errorWith({ url: await serve((_, response) => response.end('fine\n')) })).toContain(
      'no valid cosignature',
    );
    expect(await errorWith({})).toBeNull();

    const [line] = Object.values((await loadCheckpoint(record.db, { origin: ledger.origin })).cosignatures);
    const url = await serve((_, response) => response.end(line));
    const clock = vi.spyOn(Date, 'now').mockReturnValue(Date.now() + 3_600_000);
    onTestFinished(() => clock.mockRestore());
    expect((await record.audit({ witnesses: [{ ...real, url }] })).said).toMatch(/^unconfirmed: .*a replay/);
  });

  it('sends once among several workers, and a witness that hangs holds up neither a verdict nor another', async () => {
    let asked = 0;
    const slow = {
      key: verifierKeyOf('slow.test', 'witness', Buffer.alloc(32, 1)).text,
      url: await serve(() => asked++),
    };
    const record = await shared.renew({ witnesses: [slow, witness] });
    await record.append(1);
    const stopping = new AbortController();
    const rounds = [1, 2, 3, 4].map(() => runLedgerRound(record.db, record.config.ledger, stopping.signal));
    await waitFor(
      async () => asked > 0 && (await record.query(`select from ledger_steps where step = '${STEP}'`)).length,
    );
    await record.append(1);
    await runLedgerRound(record.db, { ...record.config.ledger, interval: 0 }, signal);
    stopping.abort();
    await Promise.all(rounds);
    await runLedgerRound(record.db, record.config.ledger, signal);
    expect(asked).toBe(1);
    expect(await record.events('ledger_alarm')).toEqual([]);
  });

  it('goes on under a new origin after a restore', async () => {
    const record = await witnessed();
    const previous = record.config.ledger.origin;
    const file = join(tempDir(), 'backup');
    await backUpDatabase(record.database, file);
    await record.append(1);
    await record.round();
    await using backup = await openBackup(file);
    await restoreDatabase(record.database, backup);
    expect((await record.round())[STEP]).toContain('restored from a backup');
    await record.takeNewOrigin({ witnesses: [witness] });
    expect(await record.round()).toEqual(FINE);
    expect(await record.audit()).toMatchObject({ said: '', witnesses: [{ size: 5 }] });
    expect((await record.events('ledger_origin')).at(-1)).toMatchObject({ previous, size: 5 });
  });

  it('anchors each checkpoint once, tells Rekor nothing but a hash, and verifies the receipt', async () => {
    const record = await shared.renew({ rekor });
    const { ledger } = record.config;
    const rekorKey = readRekorKey(rekor.publicKeyFile, 'the key');
    await record.append(2);
    await record.round({ ...ledger, rekor: { url: '' } });
    expect((await record.audit({ rekorKey })).said).toMatch(/^unconfirmed: no checkpoint .* has a receipt/);
    for (const count of [0, 0, 1]) {
      await record.append(count);
      expect(await record.round()).toEqual({ checkpoint: null, rekor: null });
    }
    expect(await record.audit({ rekorKey })).toMatchObject({ said: '', anchor: { size: 3, logIndex: 1, time: null } });
    const files = readdirSync(rekor.storage, { recursive: true, withFileTypes: true }).filter((each) => each.isFile());
    const published = files.map(({ parentPath, name }) => readFileSync(join(parentPath, name), 'latin1')).join();
    expect(published).toContain('hashedrekord');
    expect(published).not.toContain('hermes.test');

    await record.query(OLD_ENTRY);
    expect((await record.audit({ rekorKey })).said).toMatch(/^unconfirmed: the anchored .* nothing from entry 4 on/);
    await record.edit(
      `update ledger_checkpoints set receipt = (select receipt from ledger_checkpoints where size = 2)`,
    );
    expect((await record.audit({ rekorKey })).said).toMatch(/^rekor: .* something other than this checkpoint$/);
    const wrongKey = { ...ledger, rekor: { ...ledger.rekor, public_key_file: ledger.key_file } };
    expect((await record.round(wrongKey)).rekor).toContain("not signed by the log's key");
    expect(await loadCheckpoint(record.db, { origin: ledger.origin })).toMatchObject({ size: 4, receipt: null });
  });
});
