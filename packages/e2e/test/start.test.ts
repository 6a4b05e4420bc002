import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { cleanImage, mustRun, startProcess, waitFor } from '@hermes/testkit';
import { describeWith } from '@hermes/testkit/vitest';
import { beforeAll, expect, it, onTestFinished } from 'vitest';
import { createHermes } from '../src/hermes.ts';
import { freshCheckout, PLAIN_PATH } from './package/checkout.ts';

describeWith(['git', 'npm'], 'npm start in a fresh clone', () => {
  let checkout: string;
  beforeAll(async () => {
    checkout = await freshCheckout();
  });

  /** Runs from another folder, with a relative `--config`. */
  async function start(settings = {}, variables = {}) {
    const site = await createHermes(settings);
    const env = { ...site.env, HERMES_CONFIG: undefined, PATH: PLAIN_PATH, ...variables };
    const options = { cwd: site.dir, env };
    const words = (script, ...args) => [
      '--prefix',
      checkout,
      'run',
      '-s',
      script,
      '--',
      '--config',
      'hermes.yaml',
      ...args,
    ];
    const npm = startProcess('npm', words('start', '--no-scanner'), options);
    onTestFinished(() => Promise.all([npm.stop(), site.stop()]));
    await npm.waitForOutput('now it is served', { timeout: 240_000 });
    return {
      ...site,
      npm,
      consoleUrl: npm.stderr.match(/The review console is at (\S+)/)?.[1],
      hermes: (...args) => mustRun('npm', words('hermes', ...args), options),
      postgresRuns: () => existsSync(join(site.dir, 'data/postgres/data/postmaster.pid')),
    };
  }

  it('sets itself up, runs twice side by side with consoles, and stops cleanly', { timeout: 400_000 }, async () => {
    const first = await start();
    const second = await start();
    expect(first.npm.stderr).toContain('runs no scanner');
    for (const { npm, consoleUrl, postgresRuns } of [first, second]) {
      expect(npm.output).not.toContain('token=');
      expect(consoleUrl).toMatch(/^http:\/\/127\.0\.0\.1:\d+$/);
      expect((await fetch(new URL('/readyz', consoleUrl))).status).toBe(200);
      expect(postgresRuns()).toBe(true);
    }

    first.hub.put('library/app', '1', cleanImage());
    expect((await fetch(`${first.url}/v2/library/app/manifests/1`)).status).toBe(401);
    const rows = JSON.parse(await first.hermes('list', '--json'));
    expect(rows).toMatchObject([{ repository: 'library/app', state: 'queued' }]);

    // Ctrl-C goes to the whole group; a supervisor's SIGTERM to npm alone.
    process.kill(-first.npm.pid, 'SIGINT');
    process.kill(second.npm.pid, 'SIGTERM');
    for (const { npm, postgresRuns, url } of [first, second]) {
      expect((await npm.exited).code).toBe(0);
      await waitFor(() => !postgresRuns());
      await expect(fetch(`${url}/healthz`)).rejects.toThrow();
    }
  });

  it.each([
    [{}, { HERMES_CONSOLE_ADDR: '' }, undefined],
    [{ console: { addr: '' } }, {}, undefined],
    [{ console: { addr: 'localhost:0' } }, {}, 'localhost'],
  ])('follows %j and %j on the console', { timeout: 400_000 }, async (settings, variables, host) => {
    const { consoleUrl } = await start(settings, variables);
    expect(consoleUrl && new URL(consoleUrl).hostname).toBe(host);
  });
});
