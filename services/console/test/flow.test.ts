import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import {
  cleanImage,
  freePort,
  PLANTED_CVES,
  program,
  requireTool,
  run,
  SAMPLE_SECRET,
  type StartedProcess,
  startProcess,
  tempDir,
  vulnerableImage,
  waitFor,
  writeSampleDatabase,
} from '@hermes/testkit';
import { createDatabase, describeWith } from '@hermes/testkit/vitest';
import type { Browser } from 'playwright-core';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { openTab, startBrowser, type Tab, violations } from './support/browser.ts';
import { pageOf } from './support/client.ts';
import { startProvider } from './support/provider.ts';
import { startWorld, type World } from './support/world.ts';

describeWith(['chromium', 'trivy', 'skopeo'], 'with a gateway, a scanner and an identity provider', () => {
  let provider: Awaited<ReturnType<typeof startProvider>>;
  let world: World;
  let browser: Browser;
  let page: Tab;
  let services: StartedProcess[];
  let gateway: string;
  let folder: string;
  beforeAll(async () => {
    [provider, folder] = [await startProvider(), await tempDir()];
    gateway = `127.0.0.1:${await freePort()}`;
    const cache_dir = join(folder, 'trivy');
    await writeSampleDatabase(cache_dir, []);
    world = await startWorld(await createDatabase(), {
      data_dir: folder,
      console: { ...provider.console, url: `http://${provider.console.addr}` },
      server: { addr: gateway, default_registry: 'registry.example' },
      trivy: { runner: 'binary', binary: requireTool('trivy'), cache_dir, update_db: false },
    });
    const file = join(folder, 'hermes.yaml');
    await writeFile(file, JSON.stringify(world.values));
    services = ['gateway', 'scanner'].map((name) => startProcess(process.execPath, [program(name), '--config', file]));
    browser = await startBrowser();
    page = await openTab(browser);
    await waitFor(async () => (await fetch(`http://${gateway}/readyz`)).ok, { what: 'the gateway' });
  });
  afterAll(async () => {
    await Promise.all([browser.close(), ...services.map((service) => service.stop())]);
    await Promise.all([world.stop(), provider.stop()]);
  });

  const press = (name) => page.getByRole('button', { name, exact: true }).click();
  async function download(name) {
    const [file] = await Promise.all([page.waitForEvent('download'), page.getByRole('link', { name }).click()]);
    return readFile(await file.path(), 'utf8');
  }
  const pull = () =>
    run(requireTool('skopeo'), [
      '--insecure-policy',
      'copy',
      '--src-tls-verify=false',
      `docker://${gateway}/registry.example/team/app:1.0`,
      `dir:${join(folder, 'pulled')}`,
    ]);

  it('goes from a refusal to an approval to a pull, and back', async () => {
    const manifest = world.registry.put(
      'team/app',
      '1.0',
      vulnerableImage({ secret: `${SAMPLE_SECRET}\nBESIDE=in-clear-text` }),
    );
    const refused = await pull();
    expect(refused.code).not.toBe(0);
    await page.goto(/http:\S+\/image\?name=[\w%.-]*\w/.exec(refused.stderr)[0]);
    expect(await violations(page)).toEqual([]);
    await page.getByRole('link', { name: 'Sign in' }).click();

    // The page waits for the scan by itself.
    for (const id of PLANTED_CVES) await page.locator('tbody').getByText(id).waitFor();
    expect(await download('Report, JSON')).toContain('in-clear-text');
    // Viewers get these, so they must not have the lines around the secret.
    for (const sbom of [await download('SBOM, CycloneDX'), await download('SBOM, SPDX')]) {
      expect(JSON.stringify(JSON.parse(sbom))).toContain('pkg:npm/lodash');
      expect(sbom).not.toContain('in-clear-text');
    }

    await page.getByLabel('Reason').fill('Not reachable');
    await press('Approve');
    await page.getByText('Approved.', { exact: true }).waitFor();
    expect(await violations(page)).toEqual([]);
    expect(await pull()).toMatchObject({ code: 0 });
    expect(await readFile(join(folder, 'pulled', 'manifest.json'))).toEqual(Buffer.from(manifest.bytes));
    await waitFor(
      async () => (await world.query("select from events where event_type = 'validate_approved'")).length > 0,
    );
    await page.getByRole('link', { name: 'Pulls' }).click();
    await page.getByRole('cell', { name: /127\.0\.0\.1.*skopeo/ }).waitFor();

    await press('Rescind…');
    await page.getByLabel('Reason').fill('Reachable after all');
    expect(await violations(page)).toEqual([]);
    await press('Rescind');
    await page.getByText('Rescinded by reviewer@example.com').waitFor();
    expect((await pull()).stderr).toContain('rescinded');
    expect(page.problems).toEqual([]);
  });

  it('has the scanner fetch and scan a name that nobody has pulled', async () => {
    await page.goto(`${world.site.url}${pageOf('registry.example/team/new:1')}`);
    await press('Fetch and scan');
    await page.getByRole('alert').waitFor();
    world.registry.put('team/new', '1', cleanImage());
    await press('Fetch and scan');
    await page.getByText('No findings').waitFor();
    expect((await world.platformsOf('registry.example/team/new:1'))[0].state).toBe('scanned');
  });
});
