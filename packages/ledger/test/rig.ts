import { generateKeyPairSync, randomUUID } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { configFrom } from '@hermes/config';
import { loadCheckpoint, loadLedgerEntries, loadLedgerSteps, openDatabase, verifyLedger } from '@hermes/db';
import { tempDir } from '@hermes/testkit';
import { createDatabase } from '@hermes/testkit/vitest';
import { auditWitnessed, readSigner, runLedgerRound } from '../src/index.ts';

export const { signal } = new AbortController();

export const databaseSource = (db) => ({
  audit: (head) => verifyLedger(db, head),
  checkpoint: (choice) => loadCheckpoint(db, choice),
  entries: (after, last) => loadLedgerEntries(db, after, last),
});

/** A database with an origin and a key of its own, which the `witnesses` are told of. */
export async function createRecord(options, defer) {
  const store = await createDatabase();
  const key_file = join(tempDir(), 'ledger.pem');
  writeFileSync(key_file, generateKeyPairSync('ed25519').privateKey.export({ type: 'pkcs8', format: 'pem' }));
  const configure = async ({ witnesses = [], rekor, ...settings }) => {
    const ledger = {
      origin: `hermes.test/${randomUUID()}`,
      key_file,
      witnesses: witnesses.map(({ url, key }) => ({ url, key })),
      rekor: rekor ? { url: rekor.url, version: 2, public_key_file: rekor.publicKeyFile } : {},
    };
    const config = await configFrom({ db: { url: store.url }, ledger, ...settings });
    const signer = readSigner(config.ledger);
    for (const witness of witnesses) await witness.addLog?.(signer.key.text);
    return { config, signer };
  };
  const first = await configure(options);
  const database = await openDatabase(first.config);
  const { db } = database;
  defer(() => database.close().then(store.drop));

  const record = {
    ...{ ...first, database, db, query: store.query },
    takeNewOrigin: async (others) => Object.assign(record, await configure(others)),
    /** Empty again and under a new origin, which costs less than a new database. */
    async renew(others = {}) {
      const tables = ['events', 'ledger', 'ledger_subtrees', 'ledger_checkpoints', 'ledger_rounds', 'ledger_steps'];
      await record.edit(tables.map((table) => `delete from ${table}`).join('; '));
      return record.takeNewOrigin(others);
    },
    /** Entries that change no state. */
    append: (count, actor = 'honest') =>
      store.query(
        `insert into events (source, event_type, actor) select 'cli', 'reopen', '${actor}' from generate_series(1, ${count})`,
      ),
    /** As the database's owner can, with the triggers off. */
    edit: (statements) =>
      store.query(`set session_replication_role = replica; ${statements}; reset session_replication_role`),
    cutTo: (size) =>
      record.edit(`delete from events where id in (select event from ledger where position > ${size});
        delete from ledger where position > ${size}`),
    /** Gives the error of each step. */
    async round(ledger = record.config.ledger) {
      await runLedgerRound(db, { ...ledger, interval: 0 }, signal);
      return Object.fromEntries((await loadLedgerSteps(db)).map(({ step, error }) => [step, error]));
    },
    events: async (type) =>
      (await store.query(`select details from events where event_type = '${type}' order by id`)).map(
        ({ details }) => details,
      ),
    /** By someone who has no private key. */
    async audit(trust = {}, source = databaseSource(db)) {
      const { witnesses } = record.config.ledger;
      const given = {
        key: record.signer.key,
        signer: null,
        witnesses,
        rekorKey: null,
        kept: null,
        interval: 0,
        ...trust,
      };
      const audit = await auditWitnessed(source, given, { knownHead: null, signal });
      return { ...audit, said: audit.problems.map(({ kind, message }) => `${kind}: ${message}`).join('\n') };
    },
  };
  return record;
}
