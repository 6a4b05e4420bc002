import { createDatabase, describeWith } from '@hermes/testkit/vitest';
import type { Browser } from 'playwright-core';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { openTab, signIn, startBrowser, type Tab, violations } from './support/browser.ts';
import { pageOf } from './support/client.ts';
import { report, vulnerabilities } from './support/reports.ts';
import { addRunning } from './support/running.ts';
import { API, addHostile, addLargeUpdate, addSample, HOSTILE, image, MARKUP, MOVED } from './support/sample.ts';
import { startWorld, type World } from './support/world.ts';

describeWith(['chromium'], 'in a browser', () => {
  let world: World;
  let browser: Browser;
  let page: Tab;
  beforeAll(async () => {
    [world, browser] = await Promise.all([createDatabase().then(startWorld), startBrowser()]);
    await addSample(world);
    await addHostile(world);
    await addLargeUpdate(world);
    await addRunning(world);
    page = await openTab(browser);
    await signIn(page, world.site);
  });
  afterAll(async () => {
    await browser.close();
    await world.stop();
  });

  const visit = (path) => page.goto(`${world.site.url}${path}`);

  it.each([
    ['the queue', '/?state=all'],
    ['the overview', '/overview'],
    ['a briefing', pageOf(API, '&tab=upgrades')],
    ['an empty list', '/?state=voided'],
    ['flagged images', '/flagged'],
    ['expiring images', '/expiring'],
    ['running images', '/running'],
    ['a search', '/search?q=SAMPLE-1011'],
    ['the log', '/events?type=verdicts'],
    ['a moved tag', pageOf(MOVED, '&severity=high')],
    ['packages', pageOf('registry.example/platform/ingress:1.14.2', '&tab=packages')],
    ['a history', pageOf('registry.example/tools/miner:latest', '&tab=history')],
    ['a stub', pageOf('registry.example/private/billing:1')],
    ['an error', '/no/such/page'],
  ])('%s passes axe in light and dark, and fits every width', async (_, path) => {
    await page.setViewportSize({ width: 1360, height: 900 });
    await visit(path);
    expect(await violations(page)).toEqual([]);
    for (const width of [360, 840, 896, 1024, 1280, 1440]) {
      await page.setViewportSize({ width, height: 800 });
      expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(width);
    }
    expect(page.problems).toEqual([]);
  });

  it('keeps ticks while the queue changes, and asks about them on a page that passes axe', async () => {
    await page.setViewportSize({ width: 1360, height: 900 });
    await visit('/');
    const approve = page.getByRole('button', { name: 'Approve ticked…' });
    expect(await approve.isDisabled()).toBe(true);
    await page.getByText('Live', { exact: true }).waitFor();
    await page.getByLabel('All on this page').check();
    const ticked = await page.locator('#list :checked').count();
    await world.stub('registry.example/late/comer:1');
    await world.request('validate_pending', 'registry.example/late/comer:1');
    expect(await page.getByLabel('Tick registry.example/late/comer:1').isChecked()).toBe(false);
    expect(await page.locator('#list :checked').count()).toBe(ticked);
    await approve.click();
    await page.getByRole('heading', { name: /^Approve \d+ images\?/ }).waitFor();
    expect(await violations(page)).toEqual([]);
    for (const width of [360, 896, 1280]) {
      await page.setViewportSize({ width, height: 800 });
      expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(width);
    }
    expect(page.problems).toEqual([]);
  });

  it('keeps outside text as text, and links only to the web', async () => {
    const tabs = ['findings', 'sources', 'upgrades', 'packages', 'history', 'pulls'].map((tab) =>
      pageOf(HOSTILE, `&tab=${tab}`),
    );
    for (const path of [
      ...tabs,
      '/flagged',
      '/events?type=all',
      '/search?q=*gnp.exe*',
      `/search?q=${encodeURIComponent(`a@${MARKUP}`)}`,
    ]) {
      await visit(path);
      const text = await page.locator('main').innerText();
      expect(text).toContain(MARKUP);
      expect(text).not.toContain('\u202E');
      expect(await page.locator('main :is(script, img, b, i, [onmouseover])').count()).toBe(0);
      const origins = await page.evaluate(() => [...document.links].map((link) => link.origin));
      expect(origins.filter((origin) => origin !== world.site.url && origin !== 'https://ok.example')).toEqual([]);
      expect(await page.evaluate(() => document.documentElement.scrollWidth - innerWidth)).toBe(0);
    }
    expect(page.problems).toEqual([]);
  });

  it('is worked by keyboard, and keeps the focus through a live update', async () => {
    // Running images would go first, whatever the requests.
    await world.query('delete from clusters');
    await visit('/');
    await page.getByText('Live', { exact: true }).waitFor();
    for (const key of ['j', 'j', 'j', 'k']) await page.keyboard.press(key);
    await world.stub('registry.example/arrival:1');
    await world.request('validate_pending', 'registry.example/arrival:1', null, { count: 9000 });
    // Well before the page would ask by itself.
    await page.locator('tbody tr').first().getByText('arrival').waitFor({ timeout: 20_000 });
    expect(await page.evaluate(() => document.activeElement.textContent)).toContain('data/postgres');
    await page.keyboard.type('/ingress\n');
    await page.waitForURL(/q=ingress/);
    expect(await page.locator('tbody tr').count()).toBe(1);
  });

  it('never swaps a report under its reader, approves on no stray Enter, and keeps a half-written reason', async () => {
    const name = 'registry.example/changing:1';
    const manifest = await world.add(name, image('changing'));
    await world.scan(name, manifest, report(vulnerabilities(2)));
    await visit(pageOf(name));
    await page.getByLabel('Reason').fill('half a thought');
    await page.getByLabel('Approval expires').selectOption('date');
    await page.getByLabel('At the start of').fill('2999-01-01');
    await page.keyboard.press('Enter');
    await world.scan(name, manifest, report(vulnerabilities(3)));
    const reload = page.getByRole('button', { name: 'Show it as it is now' });
    await reload.waitFor({ timeout: 20_000 });
    expect(await page.locator('tbody tr').count()).toBe(2);
    await reload.click();
    await page.getByText('1–3 of 3').waitFor();
    await page.waitForLoadState();
    expect(await page.getByLabel('Reason').inputValue()).toBe('half a thought');
    expect(await world.stateOf(manifest)).toBe('scanned');
  });

  it('remembers the theme that was chosen', async () => {
    await page.emulateMedia({ colorScheme: 'light' });
    await page.getByRole('button', { name: 'Switch between light and dark' }).click();
    await visit('/');
    expect(await page.evaluate(() => getComputedStyle(document.documentElement).colorScheme)).toBe('dark');
  });
});
