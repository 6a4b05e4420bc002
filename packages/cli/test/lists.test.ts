import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildIndex, cleanImage, helmChart, requireTool, run, vulnerableImage } from '@hermes/testkit';
import { describeWith } from '@hermes/testkit/vitest';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { createWorldThrough, WAYS } from './both-ways.ts';
import { BIN } from './setup.ts';

describeWith(['trivy', 'sample-db', 'script'], 'lists and requests', () => {
  describe.each(WAYS)('through the %s', (way) => {
    let world = null;
    beforeAll(async () => {
      world = await createWorldThrough(way, { allow_unlisted_registries: false });
    });
    afterAll(() => world.stop());

    const put = (repository, image = cleanImage({ seed: repository }), tag = '1') =>
      world.registry.put(repository, tag, image);
    const statesOf = (...images) => Promise.all(images.map((image) => world.state(image)));
    function listOf(name, ...lines) {
      writeFileSync(join(world.dir, name), lines.join('\r\n'));
      return join(world.dir, name);
    }
    function record(type, repository, tag, digest, more = {}) {
      const details = { registry: 'corp.test', repository, tag, digest, client_ip: '192.0.2.7', ...more };
      const event = { event_type: type, details, count: 1, at: Date.now() };
      return world.database.query('select record_gateway_events($1)', [JSON.stringify([event])]);
    }

    test('one table and one answer, in spite of bad lines and images', async () => {
      const images = [put('good'), put('risky', vulnerableImage()), put('chart', helmChart())];
      put('good', images[0], 'latest');
      const names = ['good:1', 'good', 'risky:1', 'chart:1', 'missing:1'].map((name) => `corp.test/${name}`);
      const file = listOf('mixed', '# the cluster', ...names, 'PASSWORD=hunter2', 'to do: the rest');

      const declined = await world.hermes(['approve', '-f', file, '--max-severity', 'medium'], 'NO\n');
      expect(declined.stdout).toMatch(/^corp.test\/good:1 +linux\/amd64 +sha256:\w+ +0 +0 +0 +0 +0 +approve/m);
      expect(declined.stdout).toMatch(/^corp.test\/chart:1 +- +\S+ +- +- +- +- +- +leave pending +not assessed/m);
      expect(declined.stdout).toMatch(/Left pending: corp.test\/risky:1: it has \d findings worse than medium/);
      expect(declined.stderr.match(/Approve .*\?/g)).toEqual(['Approve 2 of these 5 images?']);
      expect(declined.stderr).not.toContain('hunter2');
      expect(await statesOf(...images)).toEqual(['scanned', 'scanned', 'scanned']);

      const command = ['approve', '-f', file, '--max-severity', 'medium', '--reason', 'onboarding'];
      const done = await world.json(command, { input: 'YES\n', code: 1 });
      expect(done.images.map(({ result }) => result)).toEqual(['approved', 'approved', 'held', 'held', 'failed']);
      expect(done.skipped).toEqual([expect.stringContaining('line 7'), expect.stringContaining('line 8')]);
      expect(await statesOf(...images)).toEqual(['approved', 'scanned', 'scanned']);
      expect(await world.events('approve', images[0])).toMatchObject([{ details: { reason: 'onboarding' } }]);
    });

    test('a list on stdin is answered on the terminal, and needs one or --yes', async () => {
      const env = { ...world.env };
      const line = `echo corp.test/risky:1 corp.test/good:1 | '${process.execPath}' '${BIN}' approve -f -`;
      const detached = await run('setsid', ['-w', 'sh', '-c', line], { env });
      expect(detached).toMatchObject({ code: 2, stderr: expect.stringContaining('no terminal to ask on') });
      const asked = await run(requireTool('script'), ['-qec', line, '/dev/null'], { env, input: 'YES\n' });
      expect(asked).toMatchObject({ code: 0, stdout: expect.stringContaining('1 approved, 1 approved already.') });
    });

    test('--seen-since takes the digests and the platforms that audit mode served', async () => {
      const [amd64, arm64] = ['linux/amd64', 'linux/arm64'].map((platform) => cleanImage({ seed: 'seen', platform }));
      const index = put('seen', buildIndex([amd64, arm64]));
      const [pulled, newer] = [put('moved'), put('moved', cleanImage({ seed: 'newer' }))];
      const enforced = put('enforced');
      const audit = { audit: true };
      await record('validate_pending', 'seen', '1', index.digest, audit);
      await record('validate_pending', 'seen', null, index.digest, audit);
      await record('validate_pending', 'seen', null, arm64.digest, audit);
      await record('validate_pending', 'moved', '1', pulled.digest, audit);
      await record('validate_pending', 'enforced', '1', enforced.digest);
      await record('validate_pending', 'moved', '1', null, audit);
      const done = await world.json('approve --seen-since 1h --yes');
      expect(done.images.map(({ notes }) => notes.at(-1))).toEqual(Array(2).fill('Audit mode served it to 192.0.2.7.'));
      expect(done.images).toMatchObject([
        { image: `corp.test/moved@${pulled.digest}`, result: 'approved' },
        { image: 'corp.test/seen:1', result: 'approved', platforms: [{ digest: arm64.digest }] },
      ]);
      expect(await statesOf(arm64, pulled, amd64, newer, enforced)).toEqual([
        'approved',
        'approved',
        'queued',
        'queued',
        undefined,
      ]);
    });

    test('an index with a platform that cannot be taken passes no ceiling, and no other stands in for it', async () => {
      const [amd64, arm64] = ['linux/amd64', 'linux/arm64'].map((platform) => cleanImage({ seed: 'half', platform }));
      const index = put('half', buildIndex([amd64, arm64]));
      onTestFinished(
        world.registry.intercept(({ path }) =>
          path.endsWith(arm64.digest)
            ? { status: 200, headers: { 'content-type': arm64.mediaType }, body: '{}' }
            : undefined,
        ),
      );
      const held = await world.json('approve --yes --platform all --max-severity high corp.test/half:1', { code: 3 });
      expect(held.images).toMatchObject([{ result: 'held', why: 'its entry for linux/arm64 has no report' }]);

      await record('validate_pending', 'half', '1', index.digest, { audit: true });
      await record('validate_pending', 'half', null, arm64.digest, { audit: true });
      const { images } = await world.json('approve --seen-since 1h --yes', { code: 1 });
      expect(images.filter(({ image }) => image.includes('/half'))).toMatchObject([
        { image: `corp.test/half@${arm64.digest}`, result: 'failed' },
      ]);
      expect(await world.state(amd64)).toBe('scanned');
    });

    test('a request reaches the reviewer, and a dismissal ends the wait for it', async () => {
      const name = 'corp.test/wanted:1';
      put('wanted');
      await record('validate_pending', 'wanted', '1', null);
      const viewer = way === 'api' ? { HERMES_API_TOKEN: await world.token('viewer') } : {};
      const asked = await world.json(['request', name, '--reason', 'for the \u001b[31mshop'], { env: viewer });
      expect(asked.result).toBe('requested');
      const shown = await world.hermes(`approve --brief ${name}`, 'NO\n');
      expect(shown.stdout).toMatch(/Requested by .*: for the \uFFFD\[31mshop\nRefused this week: 192.0.2.7 \(1\)/);

      const [viewed, [listed]] = await Promise.all([world.json(`view ${name}`), world.json(`list ${name}`)]);
      expect(viewed).toMatchObject({
        requested_by: [{ actor: listed.requesters[0] }],
        refused: [{ address: '192.0.2.7' }],
      });

      const waiting = world.start(`check --wait 5m ${name}`, viewer);
      await waiting.waitForOutput(/Waiting for verdicts/);
      const dismissed = await world.json(['dismiss', '--reason', 'use the other', 'corp.test/unknown:1', name], {
        code: 1,
      });
      expect(dismissed.images.map(({ result, requesters }) => [result, requesters.length])).toEqual([
        ['failed', 0],
        ['dismissed', 1],
      ]);
      expect(await waiting.exited).toMatchObject({
        code: 3,
        stdout: expect.stringMatching(/dismissed by .*: use the other/),
      });
      const lists = await Promise.all([world.json(`list --state pending ${name}`), world.json(`list ${name}`)]);
      expect(lists).toMatchObject([[], [{ dismissed: true, state: 'scanned', requesters: [] }]]);
      expect((await world.hermes(`check ${name}`)).stderr).toContain('is back in the queue');
    });
  });
});
