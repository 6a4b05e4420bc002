import { buildIndex, cleanImage, startRegistry } from '@hermes/testkit';
import { describeWith } from '@hermes/testkit/vitest';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { createWorldThrough, WAYS } from './both-ways.ts';

for (const way of WAYS)
  describeWith(['trivy'], `rescind, reject, review and short names, through the ${way}`, () => {
    let world: Awaited<ReturnType<typeof createWorldThrough>>;
    beforeAll(async () => {
      world = await createWorldThrough(way);
    });
    afterAll(() => world.stop());

    // A server dials no private host on a caller's word.
    const atTypedHost = way === 'database' ? it : () => {};
    const stub = async (registry, repository, tag, requests = 0) => {
      await world.database.query('select record_stub($1, $2, $3, 1000)', [registry, repository, tag]);
      const refusal = {
        event_type: 'validate_pending',
        details: { registry, repository, tag },
        count: requests,
        at: 0,
      };
      await world.database.query('select record_gateway_events($1)', [JSON.stringify([refusal])]);
    };

    it('walks the queue, most requested first, past an image that fails', async () => {
      const [a, b, c] = ['a', 'b', 'c'].map((name) =>
        world.registry.put(`queue/${name}`, '1', cleanImage({ seed: name })),
      );
      for (const [name, requests] of Object.entries({ c: 1, a: 9, gone: 7, b: 5 }))
        await stub('corp.test', `queue/${name}`, '1', requests);
      const walked = await world.json('review', { input: 'yes\nreject\n', code: 1 });
      expect(walked).toMatchObject({ approved: 1, rejected: 1, failed: 1, remaining: 1 });
      expect(await Promise.all([a, b, c].map(world.state))).toEqual(['approved', 'rejected', 'scanned']);
    });

    it('looks whether a tag has just been overwritten', async () => {
      const push = (name, seed) => world.registry.put(`overwritten/${name}`, '1', cleanImage({ seed: name + seed }));
      const [pending, pin] = [push('pending', 1), push('pinned', 1)];
      await world.json('scan corp.test/overwritten/pending:1');
      await world.json('approve --yes corp.test/overwritten/pinned:1');
      const [next, candidate] = [push('pending', 2), push('pinned', 2)];
      await world.json('reject --yes corp.test/overwritten/pending:1');
      await world.json('reject corp.test/overwritten/pinned:1', { input: 'candidate\nyes\n' });
      const states = await Promise.all([pending, next, pin, candidate].map(world.state));
      expect(states).toEqual(['rejected', 'rejected', 'approved', 'rejected']);
    });

    it('asks which platform to rescind, and rejects them all', async () => {
      const platforms = ['amd64', 'arm64'].map((arch) => cleanImage({ platform: `linux/${arch}` }));
      const states = () => Promise.all(platforms.map(world.state));
      world.registry.put('library/two', 'latest', buildIndex(platforms));
      expect((await world.json('approve --yes --break-glass --reason test two')).image).toBe(
        'docker.io/library/two:latest',
      );

      await world.json('rescind --yes two', { code: 2 });
      expect((await world.json('rescind two', { input: 'all\n' })).result).toBe('declined');
      await world.json('rescind two', { input: 'LINUX/ARM64\nyes\n' });
      expect(await states()).toEqual(['approved', 'rescinded']);
      const { error } = await world.json('rescind --yes --platform linux/arm64 two', { code: 1 });
      expect(error.message).toContain('linux/arm64 is rescinded');

      await world.json('reject two', { input: 'y\n' });
      expect(await states()).toEqual(['rejected', 'rejected']);
    });

    it('rejects the digest of a name that it has never seen', async () => {
      const image = world.registry.put('unseen', '1', cleanImage({ seed: 'unseen' }));
      expect(await world.json('reject corp/unseen:1')).toMatchObject({ result: 'declined', digest: image.digest });
      expect(await world.state(image)).toBeUndefined();
      await world.json('reject --yes --reason banned corp/unseen:1');
      expect(await world.state(image)).toBe('rejected');
      expect((await world.json('approve --yes corp/unseen:1', { code: 3 })).error.message).toContain('banned');
    });

    it('names the other places first, and leaves out what an index only lists', async () => {
      const [good, junk] = ['amd64', 'arm64'].map((arch) => cleanImage({ seed: 'listed', platform: `linux/${arch}` }));
      for (const repository of ['prod', 'staging']) world.registry.put(repository, '1', good);
      world.registry.put('junk', '1', buildIndex([good, junk]));
      world.registry.deleteManifest('junk', good.digest);
      const glass = 'approve --break-glass --reason test';
      await world.json(`${glass} --yes corp/prod:1`);

      const tried = await world.hermes(`${glass} --yes --platform linux/amd64 corp/junk:1`);
      expect([tried.code, tried.stderr]).toEqual([1, expect.stringContaining('Left out')]);
      expect(await world.json('reject --yes corp/junk:1')).toMatchObject({
        platforms: [{ digest: junk.digest, state: 'rejected' }],
        left_out: [{ digest: good.digest }],
      });
      expect((await world.json('rescind --yes corp/junk:1', { code: 1 })).error.message).toContain('does not have it');

      const asked = await world.hermes(`${glass} corp/staging:1`, 'no\n');
      expect(asked.stderr).toMatch(/REJECT would also.*corp.test\/prod:1.*Approve this image/s);
      for (let tag = 0; tag < 25; tag++) {
        await world.database.query(`select link_approved('corp.test', 'copies', $1, true, $2)`, [
          good.digest,
          `${tag}`,
        ]);
      }
      const { stdout, stderr } = await world.hermes('rescind --json corp/staging:1', 'yes\n');
      expect(stderr).toMatch(/stop being served as:\n {2}corp.test\/prod:1\n.*and 7 more.*Rescind the approval/s);
      expect(JSON.parse(stdout).other_names).toHaveLength(27);
    });

    it('renews break-glass, and does not let it shorten an ordinary approval', async () => {
      world.registry.put('glass', '1', cleanImage({ seed: 'glass' }));
      const glass = (more = '') => world.json(`approve --yes --break-glass --reason test ${more}corp/glass:1`);
      const endOf = ({ platforms }) => Date.parse(platforms[0].expires_at);
      const first = endOf(await glass('--expires 1h '));
      expect(endOf(await glass())).toBeGreaterThan(first + 3_600_000);
      await world.json('approve --yes corp/glass:1');
      expect(await glass()).toMatchObject({
        result: 'unchanged',
        platforms: [{ expires_at: null, break_glass: false }],
      });
    });

    it('takes an approved image out of service when it is rejected by a name that is new', async () => {
      const [plain, child] = ['plain', 'child'].map((seed) => world.registry.put('twin', seed, cleanImage({ seed })));
      world.registry.put('twin', 'same', plain);
      world.registry.put('twin', 'index', buildIndex([child]));
      const each = (command, tags) => Promise.all(tags.map((tag) => world.json(`${command} corp/twin:${tag}`)));
      await each('approve --yes --break-glass --reason test', ['plain', 'child']);
      await each('reject --yes', ['same', 'index']);
      expect(await Promise.all([plain, child].map(world.state))).toEqual(['rejected', 'rejected']);
    });

    atTypedHost('rejects a name that it cannot look up, with a warning', async () => {
      const stranger = await startRegistry();
      const { code, stdout, stderr } = await world
        .hermes(`reject --yes ${stranger.host}/junk:1`)
        .finally(stranger.stop);
      expect([code, stdout]).toEqual([0, expect.stringContaining('is now rejected')]);
      expect(stderr).toContain('approved under another name');
      expect(stranger.requests).toMatchObject([{ kind: 'manifest', status: 404, credentials: null }]);
    });

    atTypedHost(
      'rejects one platform at a typed host without trusting it, and none of a name that it cannot fetch',
      async () => {
        const stranger = await startRegistry();
        onTestFinished(() => stranger.stop());
        const platforms = ['amd64', 'arm64'].map((arch) => cleanImage({ seed: 'typed', platform: `linux/${arch}` }));
        stranger.put('typed', '1', buildIndex(platforms));
        await world.json(`reject --yes --platform linux/arm64 ${stranger.host}/typed:absent`, { code: 1 });
        await world.json(`reject --yes --platform linux/arm64 ${stranger.host}/typed:1`);
        expect(await Promise.all(platforms.map(world.state))).toEqual(['queued', 'rejected']);
        expect(
          await world.database.query('select from registries where url = $1 and trusted', [stranger.host]),
        ).toEqual([]);
      },
    );

    atTypedHost('never takes a registry from gateway traffic unasked, and trusts one that was chosen', async () => {
      const stranger = await startRegistry();
      const trusted = () => world.database.query('select from registries where url = $1 and trusted', [stranger.host]);
      stranger.put('tool', '1', cleanImage({ seed: 'stranger' }));
      await stub(stranger.host, 'tool', '1');
      try {
        await world.json('approve --yes tool:1', { input: '1\n', code: 2 });
        await world.json('approve tool:1', { input: 'YES\nYES\n', code: 2 });
        expect(stranger.requests).toEqual([]);
        expect(await trusted()).toHaveLength(0);

        const chosen = await world.json('approve tool:1', { input: '1\nYES\n' });
        expect(chosen).toMatchObject({ registry: stranger.host, result: 'approved' });
        expect(await trusted()).toHaveLength(1);
        expect((await world.json('view tool:1')).registry).toBe(stranger.host);

        await stub('corp.test', 'tool', '1');
        await world.json('rescind --yes tool:1', { code: 2 });
      } finally {
        await stranger.stop();
      }
    });
  });
