import { generateKeyPairSync } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { loadConfig } from '@hermes/config';
import { createLogger } from '@hermes/config/logger';
import { startGateway } from '@hermes/gateway';
import { cleanImage, freePort, startRekor, startWitness, tempDir, waitFor } from '@hermes/testkit';
import { describeWith } from '@hermes/testkit/vitest';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { proofLines } from '../src/audit/show-proof.ts';
import { createWorldThrough } from './both-ways.ts';

const ORIGIN = 'hermes.test/7f3a';
const IMAGE = 'corp.test/team/app:1';

it('shows a pin that has moved on, and what sets an approval apart', () => {
  const image = { registry: 'corp.test', repository: 'app', tag: '1', digest: 'old' };
  const fact = { position: 1, actor: 'ann', time: new Date(0), image, details: {} };
  const details = {
    ...{ break_glass: true, bypassed_rules: ['two people'], expires_at: '1970-01-02' },
    imported: { decided_by: 'bob', decided_at: 'noon' },
  };
  const lines = proofLines({
    ...{ digest: 'old', origin: ORIGIN, size: 3, unproven: [], cosignatures: [], anchor: null, unchecked: {} },
    approvals: [{ ...fact, details }],
    pins: [{ ...fact, position: 2, move: { ...fact, position: 3, image: { ...image, digest: 'new' } } }],
  });
  expect(lines.slice(1, -1).map((line) => line.replace(/ by ann at .*/, ''))).toEqual([
    'Formerly pinned: corp.test/app:1',
    '  Moved on: to new',
    'Approved by break-glass: old',
    '  As: corp.test/app:1',
    '  Imported: from a file that names bob, at noon',
    '  Bypassed rules: two people',
    '  EXPIRED: 1970-01-02',
  ]);
});

// One story, in order. The operator has the database and the private key; the auditor has a token and public keys.
describeWith(['trivy', 'litewitness', 'witnessctl', 'ssh-agent', 'rekor2'], 'a witnessed record', () => {
  const dir = tempDir();
  const [keyFile, proofFile, checkpointFile] = ['ledger.pem', 'proof', 'checkpoint'].map((name) => join(dir, name));
  const image = cleanImage();
  const posts = [];
  const receiver = createServer(async (request, response) => response.end(String(posts.push(await json(request)))));
  const the = {};

  beforeAll(async () => {
    writeFileSync(keyFile, generateKeyPairSync('ed25519').privateKey.export({ type: 'pkcs8', format: 'pem' }));
    const [witness, rekor] = await Promise.all([
      startWitness(),
      startRekor(),
      once(receiver.listen(0, '127.0.0.1'), 'listening'),
    ]);
    const url = `http://127.0.0.1:${receiver.address().port}`;
    const auditor = await createWorldThrough('api', {
      feeds: { kev_url: 'off', epss_url: 'off' },
      webhooks: ['json', 'slack'].map((format) => ({ url: `${url}/${format}`, format, events: ['ledger_alarm'] })),
      ledger: {
        ...{ origin: ORIGIN, key_file: keyFile, interval: '500ms' },
        witnesses: [{ url: witness.url, key: witness.key }],
        rekor: { url: rekor.url, version: 2, public_key_file: rekor.publicKeyFile },
      },
    });
    const operator = auditor.direct;
    const key = (await operator.hermes('audit key')).stdout.trim();
    const keys = `--key ${key} --witness ${witness.key}@${witness.url} --rekor-key ${rekor.publicKeyFile}`;
    Object.assign(the, { witness, rekor, auditor, operator, key, keys });
  });
  afterAll(() => Promise.all([the.auditor.stop(), the.witness.stop(), the.rekor.stop(), receiver.close()]));

  it('raises an alarm by webhook, metric and doctor while the witness does not know the log, and serves meanwhile', async () => {
    const { operator } = the;
    operator.registry.put('team/app', '1', image);
    await operator.json(`approve --yes --reason routine ${IMAGE}`);
    await waitFor(() => posts.length === 2);
    expect(posts.find(({ type }) => type).data).toMatchObject({ origin: ORIGIN, step: 'witness witness.test' });
    expect(posts.find(({ text }) => text).text).toMatch(/failed:\* `witness witness.test`\nCause: `it answered 403/);
    const { checks } = await operator.json('doctor', { code: 1 });
    expect(checks).toContainEqual(
      expect.objectContaining({ status: 'broken', detail: expect.stringContaining('403') }),
    );

    const metrics = `127.0.0.1:${await freePort()}`;
    const config = await loadConfig({ path: operator.env.HERMES_CONFIG, env: { HERMES_SERVER_METRICS_ADDR: metrics } });
    const gateway = await startGateway(config, createLogger(config.log, { write() {} }));
    onTestFinished(() => gateway.stop());
    expect(await (await fetch(`http://${metrics}/metrics`)).text()).toContain(
      'hermes_ledger_alarm{step="witness witness.test"} 1',
    );
    const pull = () => fetch(`${gateway.url}/v2/corp.test/team/app/manifests/1`, { method: 'HEAD' });
    the.rekorIndex = Number(await waitFor(async () => (await pull()).headers.get('tlog-logindex')));
    expect((await pull()).headers.get('hermes-ledger-index')).toBe('2');
  });

  it('does not call the record intact until the witness confirms it', async () => {
    const { auditor, operator, witness, key, keys } = the;
    expect(await auditor.json(`audit:verify ${keys}`, { code: 1 })).toMatchObject({
      intact: false,
      problems: [{ kind: 'unconfirmed' }],
    });
    await witness.addLog(key);
    await waitFor(async () => (await operator.database.query('select from ledger_steps where size = 2')).length === 3);
    const confirmed = {
      intact: true,
      origin: ORIGIN,
      witnesses: [{ size: 2 }],
      rekor: { size: 2, log_index: the.rekorIndex },
    };
    const audits = await Promise.all([auditor.json(`audit:verify ${keys}`), operator.json('audit:verify')]);
    expect(audits).toMatchObject([confirmed, confirmed]);
    expect((await auditor.hermes('audit verify')).stderr).toContain('no witness was asked');
  });

  it('signs the same checkpoint through the database and the API', async () => {
    const env = { HERMES_LEDGER_ORIGIN: ORIGIN, HERMES_LEDGER_KEY_FILE: keyFile };
    const [direct, remote] = await Promise.all([
      the.operator.hermes('audit checkpoint'),
      the.auditor.json('audit:checkpoint', { env }),
    ]);
    expect(direct.stdout).toMatch(/^hermes.test\/7f3a\n2\n\S+=\n\n— hermes.test\/7f3a \S+\n$/);
    expect(remote.checkpoint).toBe(direct.stdout);
    writeFileSync(checkpointFile, direct.stdout);
  });

  it('writes a proof for whoever may see the image, which holds with public keys alone', async () => {
    const { auditor, operator, keys } = the;
    const env = { HERMES_API_TOKEN: await auditor.token('ci', '--match', 'corp.test/team/*') };
    const [direct] = await Promise.all([
      operator.hermes(`audit prove ${IMAGE}`),
      auditor.json(`audit:prove ${IMAGE} -o ${proofFile}`, { env }),
    ]);
    expect(readFileSync(proofFile, 'utf8')).toBe(direct.stdout);
    const refused = await Promise.all(
      ['audit prove corp.test/else:1', 'audit verify'].map((each) => auditor.hermes(each, '', env)),
    );
    expect(refused).toMatchObject([{ code: 1, stderr: expect.stringContaining('does not cover') }, { code: 1 }]);

    const check = (words, input = '') =>
      operator.hermes(`audit check ${words}`, input, { HERMES_CONFIG: undefined, HERMES_DATA_DIR: dir });
    const [holds, keyless, otherTag, changed] = await Promise.all([
      check(`${proofFile} ${keys} --image ${IMAGE}`),
      check(proofFile),
      check(`${proofFile} ${keys} --image corp.test/team/app:2`),
      check(`- ${keys}`, direct.stdout.replace('routine', 'Routine')),
    ]);
    expect([holds, keyless, otherTag, changed].map(({ code }) => code)).toEqual([0, 2, 3, 3]);
    for (const part of [`Pinned: ${IMAGE}`, `Approved: linux/amd64 ${image.digest} by`, 'Cosigned: by witness.test']) {
      expect(holds.stdout).toContain(part);
    }
    expect(holds.stdout).toContain(
      `Rekor: index ${the.rekorIndex}\nThe proof holds.\nA proof cannot know of a later withdrawal`,
    );
  });

  it('finds a cut that leaves the database agreeing with itself', async () => {
    const { auditor, operator, keys } = the;
    await operator.database.query(`set session_replication_role = replica; update tags set pinned = false;
      delete from events where event_type = 'pin'; delete from ledger where position = 2; delete from ledger_checkpoints`);
    const [plain, witnessed] = await Promise.all([
      auditor.json('audit:verify'),
      auditor.json(`audit:verify ${keys} --checkpoint ${checkpointFile}`, { code: 3 }),
    ]);
    expect(plain.intact).toBe(true);
    for (const kind of ['witness', 'checkpoint']) {
      expect(witnessed.problems).toContainEqual({ kind, message: expect.stringContaining('cut short') });
    }
  });
});
