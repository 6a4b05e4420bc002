import { existsSync, readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { cleanImage, PLANTED_CVES, requireTool, run, startProcess, tempDir, waitFor } from '@hermes/testkit';
import { describeWith } from '@hermes/testkit/vitest';
import { expect, it, onTestFinished } from 'vitest';

const MAIN = join(import.meta.dirname, '../demo/main.ts');
const inOrder = (...parts) => new RegExp(parts.join('.*?'), 's');
const linkIn = (text) => /Sign in with this link: (\S+)/.exec(text)[1];

describeWith(['trivy', 'sample-db', 'skopeo', 'script'], 'the demo', () => {
  it('tells its story with a real client, then ends by itself and cleans up', { timeout: 300_000 }, async () => {
    const folder = tempDir();
    const { code, stdout, stderr } = await run(process.execPath, [MAIN], { env: { TMPDIR: folder } });
    expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
    expect(stdout).toMatch(
      inOrder('advisories are samples', 'skopeo copy', 'awaits review', 'is now approved', 'Pulled'),
    );
    expect(stdout).toMatch(inOrder('hermes report', ...PLANTED_CVES, 'was rejected in hermes', 'update minimist'));
    expect(stdout).not.toContain('token=');
    await expect(fetch(/The review console is at (\S+)/.exec(stdout)[1])).rejects.toThrow();
    await waitFor(() => !readdirSync(folder).some((name) => name.startsWith('hermes')));
  });

  it('pulls over plain HTTP, and on a terminal keeps the console up until Enter', { timeout: 300_000 }, async () => {
    const demo = startProcess('script', ['-qec', '"$NODE" "$MAIN" --http --no-pauses', '/dev/null'], {
      env: { NODE: process.execPath, MAIN, NO_COLOR: '1' },
    });
    onTestFinished(() => demo.kill());
    await demo.waitForOutput('Press Enter', { timeout: 280_000 });
    expect(demo.stdout).toMatch(inOrder('401:', 'awaits review', 'Now upstream', `Pulled ${cleanImage().digest}`));
    expect((await fetch(linkIn(demo.stdout), { redirect: 'manual' })).status).toBeLessThan(400);
    const [, config] = /--config (\S+)/.exec(demo.stdout);
    demo.stdin.write('\n');
    expect(await demo.exited).toMatchObject({ code: 0 });
    await waitFor(() => !existsSync(config));
  });

  it('says what it lacks, on a machine with neither trivy nor Go', async () => {
    const [home, path] = [tempDir(), tempDir()];
    for (const name of ['bash', 'dirname', 'cut', 'sort', 'xargs', 'echo', 'mkdir', 'cat', 'cksum']) {
      symlinkSync(requireTool(name), join(path, name));
    }
    const { code, stderr } = await run(process.execPath, [MAIN], { env: { HOME: home, PATH: path } });
    expect(code).toBe(1);
    expect(stderr).toMatch(
      inOrder('the demo lacks', 'trivy: put it on the PATH', 'sample advisory database', 'install Go'),
    );
  });
});
