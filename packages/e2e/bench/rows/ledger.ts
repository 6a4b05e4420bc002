import assert from 'node:assert/strict';
import { generateKeyPairSync } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { tempDir } from '@hermes/testkit';
import { interleave } from '../load/rounds.ts';
import { approveModel } from '../seed/images.ts';
import { modelImage, nameOf } from '../seed/model.ts';
import { formatNumber, type Row } from './row.ts';

const ENTRIES = 1_000_000;
const ROUNDS = 5;

/** Entries that change no state, chained as the trigger would. */
const fillChain = (size: number): string => `
  set session_replication_role = replica;
  insert into events (source, event_type, actor, details)
    select 'cli', 'reopen', 'bench', jsonb_build_object('n', n) from generate_series((select count(*) + 1 from ledger), ${size}) n;
  create function link(previous text, entry text, head text) returns text language sql immutable
    return encode(sha256(convert_to(coalesce(previous, head) || entry, 'UTF8')), 'hex');
  create aggregate chain(text, text) (sfunc = link, stype = text);
  insert into ledger select (details ->> 'n')::bigint, id,
    chain(jsonb_build_array(id, event_type, source, actor, image_id, (extract(epoch from created_at) * 1000000)::bigint, details)::text,
      (select hash from ledger order by position desc limit 1)) over (order by id rows unbounded preceding)
    from events where event_type = 'reopen';
  reset session_replication_role;
  analyze events, ledger`;

export const ledger: Row = {
  title: 'A checkpoint and a proof, with a million entries in the record',
  needs: [],
  async measure(lab) {
    const dir = tempDir();
    const [keyFile, proofFile] = [join(dir, 'ledger.pem'), join(dir, 'proof')];
    writeFileSync(keyFile, generateKeyPairSync('ed25519').privateKey.export({ type: 'pkcs8', format: 'pem' }));
    const site = await lab.site({ ledger: { origin: 'hermes.test/bench', key_file: keyFile } });
    const { digest } = await approveModel(site, modelImage(0));
    const size = lab.size(ENTRIES);
    await site.postgres.bulkLoad(async () => void (await site.postgres.query(fillChain(size))));

    const { repository, tag } = nameOf(0);
    const checkpoint = site.turn('bundle', ['audit', 'checkpoint'], {
      check: (output) => assert.equal(output.split('\n')[1], String(size)),
    });
    const proof = site.turn('bundle', ['audit', 'prove', `docker.io/${repository}:${tag}`], {
      check: (output) => writeFileSync(proofFile, output),
    });
    const start = site.turn('bundle', ['audit', 'key'], { check: (output) => assert.match(output, /^hermes.test/) });
    const first = await checkpoint();
    const { median, lines } = await interleave(lab.times(ROUNDS), 'ms', {
      checkpoint,
      proof,
      'audit key, which needs no database': start,
    });
    const checked = JSON.parse(await site.installed(['audit', 'check', '--json', proofFile]));
    assert.deepEqual([checked.digest, checked.size], [digest, size]);
    return [
      { value: median.checkpoint, what: 'ms for `hermes audit checkpoint`', atMost: 1000 },
      { value: median.proof, what: 'ms for `hermes audit prove`', atMost: 1000 },
      `the first checkpoint, which builds the tree, took ${formatNumber(first)} ms`,
      ...lines,
    ];
  },
};
