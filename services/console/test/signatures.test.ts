import { generateKeyPairSync } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { configFrom } from '@hermes/config';
import { claimChecksOf } from '@hermes/db';
import { readSigners, storeSignatureLook } from '@hermes/review';
import { buildIndex, tempDir } from '@hermes/testkit';
import { createDatabase } from '@hermes/testkit/vitest';
import { expect, it } from 'vitest';
import { pageOf, signedIn } from './support/client.ts';
import { report } from './support/reports.ts';
import { image, MARKUP } from './support/sample.ts';
import { named, REVIEWER, startWorld } from './support/world.ts';

it('says who signed and from which source, as text, and warns of an update that nobody signed', async (test) => {
  const key_file = join(tempDir(), 'release.pub');
  writeFileSync(key_file, generateKeyPairSync('ed25519').publicKey.export({ type: 'spki', format: 'pem' }));
  const signers = [{ name: 'release', key_file }];
  const world = await startWorld(await createDatabase(), { signers });
  test.onTestFinished(() => world.stop());
  const { db } = world;
  const config = await configFrom({ signers });
  const [{ anchors }] = readSigners(config);
  const client = await signedIn(world.site);
  const name = 'registry.example/shop/app:1';
  async function add(seed, signatures) {
    const manifest = await world.add(name, image(seed));
    await world.scan(name, manifest, report([]));
    const [check] = await claimChecksOf(db, { ...named(name), digest: manifest.digest }, 1);
    const look = { basis: '', anchors, problem: null, readTags: [], signatures, delay: 0 };
    await storeSignatureLook({ db, config, actor: REVIEWER }, check, look);
    return manifest;
  }

  const source = { sourceRepository: 'javascript:alert(1)', sourceRef: MARKUP, sourceCommit: 'c0ffee' };
  const evidence = { kind: 'provenance', anchor: anchors[0], issuer: null, identity: null, ...source };
  const first = await add('signed', [{ source: 'att', id: '1', basis: '', evidence, fault: null, vex: null }]);
  const { text, html } = await client.get(pageOf(name));
  expect(text).toMatch(/Signed by ?release, as provenance.*Source ?javascript:alert.*Commit ?c0ffee/);
  expect(html).not.toContain(MARKUP);
  expect(html).not.toContain('href="javascript');
  expect(text).not.toContain('not the whole of this index');
  await world.add('registry.example/shop/app:index', buildIndex([first]));
  expect((await client.get(pageOf('registry.example/shop/app:index'))).text).toContain('not the whole of this index');

  await world.decide('approve', name, first);
  await add('unsigned', []);
  expect((await client.get(pageOf(name))).text).toMatch(/It has lost its signer.*signed by release.*Status ?Unsigned/);
});
