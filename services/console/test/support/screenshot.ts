// Draws the manual's picture: node services/console/test/support/screenshot.ts
import { fileURLToPath } from 'node:url';
import { startPostgres } from '@hermes/testkit';
import { createSignInLink } from '../../src/index.ts';
import { openTab, signIn, startBrowser } from './browser.ts';
import { pageOf } from './client.ts';
import { API, addLargeUpdate } from './sample.ts';
import { REVIEWER, startWorld } from './world.ts';

const postgres = await startPostgres();
const world = await startWorld(await postgres.createDatabase());
const browser = await startBrowser();
await addLargeUpdate(world);
await world.query("update manifests set decided_at = decided_at - interval '19 days'");

const page = await openTab(browser, { viewport: { width: 1340, height: 1180 } });
await signIn(page, { signInLink: () => createSignInLink(world.db, world.site.url, REVIEWER.name) });
await world.worker();
await page.goto(`${world.site.url}${pageOf(API)}`);
await page.getByText('Live', { exact: true }).waitFor();
await page.screenshot({ path: fileURLToPath(new URL('../../../../docs/images/console.png', import.meta.url)) });

await browser.close();
await world.stop();
await postgres.stop();
