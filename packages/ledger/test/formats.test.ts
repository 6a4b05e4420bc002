import { createPrivateKey, generateKeyPairSync, verify } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { configFrom } from '@hermes/config';
import { parseVerifierKey } from '@hermes/core';
import { tempDir } from '@hermes/testkit';
import { afterAll, describe, expect, it } from 'vitest';
import { readSigner } from '../src/keys.ts';
import { consistencyPath, inclusionPath, isIncluded, leafHash, rootOf } from '../src/merkle.ts';
import { parseCheckpoint, parseSignatures, signatureBy } from '../src/note.ts';
import { anchor } from '../src/rekor.ts';
import { startRekorV1 } from './rekor-v1/server.ts';

describe("Certificate Transparency's test vectors, as github.com/transparency-dev/merkle has them", () => {
  const inputs = ['', '00', '10', '2021', '3031', '40414243', '5051525354555657', '606162636465666768696a6b6c6d6e6f'];
  const leaves = inputs.map((hex) => leafHash(Buffer.from(hex, 'hex')));
  const nodes = (path) => path.map((range) => rootOf(leaves.slice(...range)));
  const begin = (hashes) => hashes.map((node) => node.toString('hex', 0, 8)).join(' ');

  it('gives the roots', () => {
    expect([0, 1, 2, 3, 4, 5, 6, 7, 8].map((size) => rootOf(leaves.slice(0, size)).toString('hex'))).toEqual([
      'e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855',
      '6e340b9cffb37a989ca544e6bb780a2c78901d3fb33738768511a30617afa01d',
      'fac54203e7cc696cf0dfcb42c92a1d9dbaf70ad9e621f4bd8d98662f00e3c125',
      'aeb6bcfe274b70a14fb067a5e5578264db0fa9b51af5e0ba159158f329e06e77',
      'd37ee418976dd95753c1c73862b9398fa2a2cf9b4ff0fdfe8b30cd95209614b7',
      '4e3bbb1f7b478dcfe71fb631631519a3bca12c9aefca1612bfce4c13a86264d4',
      '76e67dadbcdf1e10e1b74ddc608abd2f98dfb16fbce75277b5232a127f2087ef',
      'ddb89be403809e325750d3d263cd78929c2942b7942a34b77e122c9594a74c8c',
      '5dc9da79a70659a9ad559cb701ded9a2ab9d823aad2f4960cfe370eff4604328',
    ]);
  });

  it.each([
    [0, 1, ''],
    [0, 8, '96a296d224f285c6 5f083f0a1a33ca07 6b47aaf29ee3c2af'],
    [5, 8, 'bc1a0643b12e4d2d ca854ea128ed050b d37ee418976dd957'],
    [2, 3, 'fac54203e7cc696c'],
    [1, 5, '6e340b9cffb37a98 5f083f0a1a33ca07 bc1a0643b12e4d2d'],
  ])('proves leaf %i of %i', (index, size, expected) => {
    expect(begin(nodes(inclusionPath(index, size)))).toBe(expected);
  });

  it.each([
    [1, 1, ''],
    [1, 8, '96a296d224f285c6 5f083f0a1a33ca07 6b47aaf29ee3c2af'],
    [6, 8, '0ebc5d3437fbe2db ca854ea128ed050b d37ee418976dd957'],
    [2, 5, '5f083f0a1a33ca07 bc1a0643b12e4d2d'],
    [6, 7, '0ebc5d3437fbe2db b08693ec2e721597 d37ee418976dd957'],
  ])('proves that %i leaves begin %i', (oldSize, size, expected) => {
    expect(begin(nodes(consistencyPath(oldSize, size)))).toBe(expected);
  });

  it('takes a proof only for its own leaf and place, and at its own length', () => {
    for (let size = 1; size <= 8; size++) {
      const head = { size, root: rootOf(leaves.slice(0, size)) };
      for (let index = 0; index < size; index++) {
        const proof = nodes(inclusionPath(index, size));
        const places = [-1, 0, 1, 2, 3, 4, 5, 6, 7, 8].filter((place) => isIncluded(leaves[index], place, proof, head));
        expect(places).toEqual([index]);
        expect(leaves.filter((leaf) => isIncluded(leaf, index, proof, head))).toEqual([leaves[index]]);
        expect(isIncluded(leaves[index], index, [...proof, head.root], head)).toBe(false);
      }
    }
  });
});

// From the documentation of golang.org/x/mod/sumdb/note.
const KEY = 'PeterNeumann+c74f20a3+ARpc2QcUPDhMQegwxbzhKqiBfsVkmqq/LDE4izWy10TW';
const LINE =
  '— PeterNeumann x08go/ZJkuBS9UG/SffcvIAQxVBtiFupLLr8pAcElZInNIuGUgYN1FFYC2pZSNXgKvqfqdngotpRZb6KE6RyyBwJnAM=\n';

it("reads Go's keys and signature lines", () => {
  const key = parseVerifierKey(KEY, 'log');
  expect(key.text).toBe(KEY);
  expect(signatureBy(key, parseSignatures(LINE)).bytes).toHaveLength(64);
});

it.each([
  `o\n01\n${'A'.repeat(43)}=\n\n${LINE}`,
  `o\n1\n${'A'.repeat(42)}B=\n\n${LINE}`,
  `o\n1\n${'A'.repeat(43)}=\n\n`,
  `o\n1\n${'A'.repeat(43)}=\n\n${LINE.trim()}`,
  `o\n1\n${'A'.repeat(43)}=\n\n${LINE}more\n`,
])('refuses the checkpoint %j', (note) => {
  expect(() => parseCheckpoint(note)).toThrow('is not a signed note');
});

describe('the settings', () => {
  const fileWith = (text) => {
    const file = join(tempDir(), 'key.pem');
    writeFileSync(file, text);
    return file;
  };
  const pem = (type, options) => generateKeyPairSync(type, options).privateKey.export({ type: 'pkcs8', format: 'pem' });
  const witness = { url: 'https://witness.test', key: KEY };

  it.each([
    [{ key_file: '/key.pem' }, 'needs origin'],
    [{ origin: 'a b' }, 'no space'],
    [{ origin: 'other', verifier_key: KEY }, 'another origin'],
    [{ verifier_key: KEY.replace('c74f', 'c74e') }, 'is damaged'],
    [{ origin: 'o', witnesses: [{ ...witness, key: 'ssh-ed25519 AAAA' }] }, 'NAME+ID+KEY'],
    [{ origin: 'o', witnesses: [witness, witness] }, 'an earlier witness'],
    [{ origin: 'o', rekor: { url: 'https://rekor.test' } }, 'needs public_key_file'],
    [{ origin: 'o', key_file: '/nowhere' }, 'cannot read ledger.key_file: there is no such file'],
    [{ origin: 'o', key_file: fileWith(pem('ec', { namedCurve: 'P-256' })) }, 'not an Ed25519 private key'],
    [{ origin: 'o', key_file: fileWith('junk') }, 'not an Ed25519 private key'],
    [{ verifier_key: KEY, key_file: fileWith(pem('ed25519')) }, 'not the public half'],
  ])('refuse %j', async (ledger, cause) => {
    await expect(configFrom({ ledger }).then((config) => readSigner(config.ledger))).rejects.toThrow(cause);
  });
});

describe('Rekor v1, by its OpenAPI document', async () => {
  const server = await startRekorV1();
  afterAll(() => server.stop());
  const privateKey = createPrivateKey(
    generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey.export({ type: 'pkcs8', format: 'pem' }),
  );
  function send(tamper = () => {}, more = {}) {
    server.tamper = tamper;
    return anchor(
      { url: server.url, version: 1, key: server.key, ...more },
      'a text',
      privateKey,
      new AbortController().signal,
    );
  }

  it('anchors a signed hash, and gives the index over all shards', async () => {
    expect(await send()).toMatchObject({ logIndex: 4005, time: new Date('2026-01-01Z') });
    const [{ key, signature }] = server.requests;
    expect(verify('sha256', Buffer.from('a text'), key, signature)).toBe(true);
  });

  it.each([
    ['index', (entry) => entry.logIndex++, 'did not sign'],
    ['time', (entry) => entry.integratedTime--, 'did not sign'],
    ['promise', (entry) => delete entry.verification.signedEntryTimestamp, 'did not sign'],
    ['body', (entry) => Object.assign(entry, { body: btoa('{"kind":"hashedrekord"}') }), 'for something other'],
    ['path', (entry) => entry.verification.inclusionProof.hashes.reverse(), 'does not hold'],
    ['proof', (entry) => delete entry.verification.inclusionProof, 'has no inclusion proof'],
  ])('refuses an answer with a wrong %s', async (_, tamper, cause) => {
    await expect(send(tamper)).rejects.toThrow(cause);
  });

  it('refuses the answer of another log, and names a wrong version', async () => {
    await expect(send(undefined, { key: generateKeyPairSync('ed25519').publicKey })).rejects.toThrow(
      "by the log's key",
    );
    await expect(send(undefined, { version: 2 })).rejects.toThrow(
      '404: check ledger.rekor.url and ledger.rekor.version',
    );
  });
});
