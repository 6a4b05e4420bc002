import { parsePlatformSelector } from '@hermes/core';
import { buildImage, buildIndex, buildLazyLoadingTable } from '@hermes/testkit';
import { createDatabase } from '@hermes/testkit/vitest';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { type Client, pageOf, signedIn } from './support/client.ts';
import { NOT_ASSESSED, report, vulnerabilities } from './support/reports.ts';
import { image } from './support/sample.ts';
import { startWorld, type World } from './support/world.ts';

let world: World;
let client: Client;
beforeAll(async () => {
  world = await startWorld(await createDatabase());
  client = await signedIn(world.site);
});
afterAll(() => world.stop());

it('names the platforms that are faulty or not fetched, and rejects them with the rest', async () => {
  const name = 'registry.example/wide:1';
  const sound = ['amd64', '386', 'ppc64le', 's390x'].map((arch) => image('wide', `linux/${arch}`));
  const faulty = buildImage({ platform: 'linux/arm64', serialize: () => '{' });
  const unusable = { child: image('wide', 'linux/riscv64'), digest: `blake3:${'a'.repeat(64)}` };
  const wanted = ['linux/amd64', 'linux/arm64'].map(parsePlatformSelector);
  await world.add(name, buildIndex([...sound, faulty, unusable]), wanted);
  const page = await client.get(pageOf(name));
  expect(page.text).toMatch(/linux\/arm64 \S+ cannot be reviewed: .*not valid JSON/);
  expect(page.text).toContain('linux/riscv64 (blake3:aaaaaaaaaaaa) cannot be reviewed');
  expect(page.text).toContain('Not fetched yet: linux/386, linux/ppc64le, linux/s390x');

  const question = await client.press(page, 'Reject…');
  const after = await client.press(question, 'Reject', { except: sound[1].digest, reason: 'miner' });
  expect(after.text).toContain('linux/386, linux/ppc64le (rejected), linux/s390x (rejected)');
  await world.add('registry.example/copy:1', sound[3]);
  expect(await world.platformsOf('registry.example/copy:1')).toMatchObject([{ state: 'rejected', reason: 'miner' }]);
});

it('shows a lazy-loading table as part of its image', async () => {
  const name = 'registry.example/lazy:1';
  const own = image('lazy');
  const table = buildLazyLoadingTable(own);
  await world.add(name, buildIndex([table, own]));
  await world.scan(name, own, report(vulnerabilities(3)));
  await world.scan(name, table, NOT_ASSESSED);
  const page = await client.get(pageOf(name));
  expect(page.text).toContain('is approved with it');
  expect(page.html).not.toContain(table.digest);
  await client.press(page, 'Approve');
  expect(await Promise.all([own, table].map(world.stateOf))).toEqual(['approved', 'approved']);
});
