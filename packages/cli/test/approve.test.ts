import { userInfo } from 'node:os';
import { buildIndex, cleanImage, PLANTED_CVES, startDistribution, vulnerableImage } from '@hermes/testkit';
import { describeWith } from '@hermes/testkit/vitest';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { createWorldThrough, WAYS } from './both-ways.ts';

const PROMPT = 'Approve this image? [YES / NO / REJECT] (default: NO):';
const DAY = 86_400_000;

let world: Awaited<ReturnType<typeof createWorldThrough>>;
function useWorld(way) {
  beforeAll(async () => {
    world = await createWorldThrough(way);
  });
  afterAll(() => world.stop());
}

for (const way of WAYS)
  describeWith(['trivy'], `approve, through the ${way}`, () => {
    useWorld(way);

    it('shows the report, and takes only YES for an approval', async () => {
      const image = world.registry.put('team/app', '1', vulnerableImage());
      const unanswered = await world.hermes('approve corp/team/app:1');
      expect(unanswered).toMatchObject({ code: 0, stderr: expect.stringContaining(PROMPT) });
      for (const text of [...PLANTED_CVES, 'corp.test/team/app:1', 'fixable'])
        expect(unanswered.stdout).toContain(text);
      expect((await world.hermes('approve corp/team/app:1', 'yess\nYES\n')).code).toBe(0);
      expect(await world.state(image)).toBe('scanned');

      const approved = await world.json('approve --reason fine --expires 30d corp/team/app:1', { input: 'yEs\r\n' });
      expect(approved).toMatchObject({ result: 'approved', pinned: true, platforms: [{ state: 'approved' }] });
      expect(Math.round((Date.parse(approved.platforms[0].expires_at) - Date.now()) / DAY)).toBe(30);
      const [event] = await world.events('approve', image);
      expect(event).toMatchObject({ source: 'cli', details: { reason: 'fine' } });
      expect(event.actor).toContain(way === 'api' ? 'token:reviewer' : userInfo().username);

      const again = await world.hermes('approve corp/team/app:1', 'REJECT\n');
      expect(again).toMatchObject({ code: 0, stdout: expect.stringContaining('already approved') });

      world.registry.put('team/copy', '1', image);
      const elsewhere = await world.json('approve --yes corp/team/copy:1');
      expect(elsewhere).toMatchObject({
        result: 'approved',
        platforms: [{ expires_at: approved.platforms[0].expires_at }],
      });
      const lasting = await world.json('approve --yes --expires never corp/team/app:1');
      expect(lasting.platforms[0]).toMatchObject({ expires_at: null, reason: 'fine' });
      expect(await world.events('scan', image)).toHaveLength(1);
    });

    it('rejects on REJECT, and then needs a forced scan', async () => {
      const image = world.registry.put('bad', '1', cleanImage({ seed: 'bad' }));
      expect((await world.hermes(['approve', '--reason', 'a \u001b[2Jminer', 'corp/bad:1'], 'reject')).code).toBe(3);
      const refused = await world.hermes('approve --yes corp/bad:1');
      expect(refused.code).toBe(3);
      expect(refused.stderr).toMatch(/rejected by .+: a \uFFFD\[2Jminer.*hermes scan --force corp\.test\/bad:1/);
      expect((await world.json('scan --fail-on critical corp/bad:1', { code: 3 })).passed).toBe(false);
      expect(await world.state(image)).toBe('rejected');
      const [reopened] = (await world.json('scan --force corp/bad:1')).platforms;
      expect(reopened).toMatchObject({
        state: 'scanned',
        warnings: expect.arrayContaining([expect.objectContaining({ kind: 'withheld' })]),
      });
    });

    it('fails if the state changed while the reviewer was reading', async () => {
      const image = world.registry.put('race', '1', cleanImage({ seed: 'race' }));
      const reviewer = world.start('approve corp/race:1');
      await reviewer.waitForOutput(PROMPT);
      await world.json('reject --yes corp/race:1');
      reviewer.stdin.write('YES\n');
      expect(await reviewer.exited).toMatchObject({
        code: 1,
        stderr: expect.stringContaining('from scanned to rejected'),
      });
      expect(await world.state(image)).toBe('rejected');
    });

    it('follows a moved tag, and asks before its pin drops a platform', async () => {
      const [amd, arm, s390] = ['amd64', 'arm64', 's390x'].map((arch) =>
        cleanImage({ platform: `linux/${arch}`, seed: 1 }),
      );
      const old = world.registry.put('moving', 'v', buildIndex([amd, arm, s390]));
      await world.json('approve --yes corp/moving:v');
      expect(await Promise.all([amd, arm, s390].map(world.state))).toEqual(['approved', 'approved', 'queued']);

      const next = world.registry.put('moving', 'v', buildIndex([vulnerableImage({ seed: 2 })]));
      const kept = await world.hermes('approve corp/moving:v', 'yes\nno\n');
      expect(kept.stdout).toMatch(
        new RegExp(`New since v \\(approved .*findings \\+2 -0[^]*${PLANTED_CVES[0]}[^]*stays pinned to ${old.digest}`),
      );
      expect(kept.stderr).toContain('has no usable linux/arm64');

      expect(await world.json('view corp/moving:v')).toMatchObject({
        digest: old.digest,
        candidate: { digest: next.digest },
      });
      const [{ findings }] = (await world.json('diff corp/moving:v corp/moving:v')).platforms;
      expect(findings.added.map(({ id }) => id).sort()).toEqual([...PLANTED_CVES].sort());
      const unsure = await world.json('reject --yes corp/moving:v', { code: 2 });
      expect(unsure.error.message).toContain(`@${next.digest}`);

      expect(await world.json('approve corp/moving:v', { input: 'yes\n' })).toMatchObject({
        result: 'unchanged',
        pinned: true,
      });
      expect(await world.json('list corp/moving:v')).toMatchObject([{ digest: next.children[0].digest, pinned: true }]);
    });

    it('breaks glass with no scan, and scans for the approval that replaces it', async () => {
      const image = world.registry.put('urgent', '1', cleanImage({ seed: 'urgent' }));
      const [broken] = (await world.json('approve --break-glass --reason outage --yes corp/urgent:1')).platforms;
      expect(broken).toMatchObject({ state: 'approved', break_glass: true, outcome: null });
      expect(Date.parse(broken.expires_at) - Date.now()).toBeLessThanOrEqual(DAY);
      expect((await world.hermes('list corp/urgent')).stdout).toContain('break-glass');
      const [proper] = (await world.json('approve --yes corp/urgent:1')).platforms;
      expect(proper).toMatchObject({ break_glass: false, expires_at: null, reason: null, outcome: 'clean' });
      expect(await world.events('approve', image)).toHaveLength(2);
    });

    it('reviews by digest while the registry is down, but not by tag', async () => {
      const image = world.registry.put('down', '1', cleanImage({ seed: 'down' }));
      await world.json('scan corp/down:1');
      await world.registry.stop();
      const { error } = await world.json('approve --yes corp/down:1', { code: 1 });
      expect(error.message).toContain(`corp.test/down:1@${image.digest}`);
      expect((await world.json(`approve --yes corp/down:1@${image.digest}`)).result).toBe('approved');
      await world.registry.resume();
    });
  });

describeWith(['trivy', 'docker-registry'], 'approve --cache', () => {
  useWorld('database');

  it('copies after YES, approves nothing if the push fails, and adds a copy later', async () => {
    const cache = await startDistribution();
    const image = world.registry.put('app', '1', cleanImage());
    const copy = (prefix) =>
      fetch(`${cache.url}/v2/${prefix}/corp.test/app/manifests/${image.digest}`, {
        headers: { accept: image.mediaType },
      });
    try {
      await world.json(`approve --cache ${cache.host}/kept corp/app:1`, { input: 'no\n' });
      expect((await copy('kept')).status).toBe(404);

      await cache.stop();
      await world.json(`approve --yes --cache ${cache.host}/kept corp/app:1`, { code: 1 });
      expect(await world.state(image)).toBe('errored');
      await cache.resume();

      const env = { HERMES_CACHE_URL: `${cache.host}/kept` };
      const [first] = (await world.json('approve --yes --cache corp/app:1', { env })).platforms;
      expect(first).toMatchObject({
        state: 'approved',
        cache_registry: expect.stringContaining(`${cache.host}/kept/`),
      });
      expect(Buffer.from(await (await copy('kept')).arrayBuffer())).toEqual(image.bytes);
      expect((await world.json('approve --cache --yes corp/app:1', { env })).result).toBe('unchanged');

      await world.json(`approve --cache ${cache.host}/second --yes corp/app:1`, { env });
      expect((await copy('second')).status).toBe(200);
      expect(await world.events('approve', image)).toHaveLength(1);
    } finally {
      await cache.stop();
    }
  });
});
