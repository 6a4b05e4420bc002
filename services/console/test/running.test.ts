import { checkUse, loadQueue } from '@hermes/db';
import { cleanImage } from '@hermes/testkit';
import { createDatabase } from '@hermes/testkit/vitest';
import { afterAll, expect, it } from 'vitest';
import { pageOf, signedIn } from './support/client.ts';
import { report, vulnerabilities } from './support/reports.ts';
import { addRunning, WEB } from './support/running.ts';
import { MARKUP } from './support/sample.ts';
import { startWorld } from './support/world.ts';

const world = await startWorld(await createDatabase());
afterAll(() => world.stop());
const { amd64 } = await addRunning(world);
const client = await signedIn(world.site);
const workloadsAt = async (path) => (await client.get(path)).text.match(/(?<=Deployment\/|Set\/)[a-z]*?(?=prod ·)/g);

it('lists containers, the most urgent first, and says which cluster is out of date', async () => {
  const { text, html } = await client.get('/running');
  expect(text).toContain('The cluster lab has not been seen yet');
  expect(text).toContain('prod: seen just now');
  expect(text).toContain('All 6Withdrawn 1Differs 1Unknown 1Unapproved 1Approved 2');
  expect(html).not.toContain(MARKUP);
  expect(await workloadsAt('/running')).toEqual(['mailer', 'canary', 'cart', 'edge', 'web']);
  expect(await workloadsAt('/running?status=approved&q=daemonset')).toEqual(['edge']);
  expect(await workloadsAt(`/running?q=${amd64.digest}`)).toEqual(['web']);
  expect(await workloadsAt('/running?cluster=lab')).toBeNull();
});

it('says where an advisory runs', async () => {
  const { text } = await client.get(`/search?q=${vulnerabilities(1, 7000)[0].VulnerabilityID}`);
  expect(text).toContain('prod: shop/Deployment/web (2 pods)');
  expect(text).toContain('2 running images have not been scanned');
});

it('names what runs an image before it is withdrawn', async () => {
  const page = await client.get(pageOf(WEB));
  const { text } = await client.press(page, 'Rescind…');
  expect(text).toContain(
    'prod: shop/Deployment/web (2 pods)prod: shop/DaemonSet/edge (1 pod), on a platform that is not ticked',
  );
  expect(text).not.toContain('canary');
});

it('puts what runs first in the queue and among the flagged, and never lets it go idle', async () => {
  const [wanted, spare] = ['registry.example/a/wanted:1', 'registry.example/a/spare:1'];
  await world.request('validate_pending', wanted, await world.add(wanted, cleanImage({ seed: wanted })), { count: 9 });
  const image = await world.add(spare, cleanImage({ seed: spare }));
  await world.scan(spare, image, report());
  await world.decide('approve', spare, image);
  await world.query(
    `update manifests set flagged_at = created_at where digest in ('${amd64.digest}', '${image.digest}')`,
  );
  const order = async (filter) =>
    (await loadQueue(world.db, filter, { limit: 9 })).rows.map(({ repository }) => repository);
  expect(await order({ states: ['queued'] })).toEqual(['shop/cart', 'a/wanted']);
  expect(await order({ states: [], only: 'flagged' })).toEqual(['shop/web', 'a/spare']);

  await world.query('delete from tag_images');
  await checkUse(world.db, { idleAfter: 1, interval: 0, most: 100 });
  expect(await world.query('select digest from manifests where idle')).toEqual([{ digest: image.digest }]);
});
