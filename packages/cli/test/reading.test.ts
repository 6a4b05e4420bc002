import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildIndex, cleanImage, vulnerableImage, waitFor } from '@hermes/testkit';
import { describeWith } from '@hermes/testkit/vitest';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { createWorldThrough } from './both-ways.ts';

describeWith(['trivy'], 'the commands that read, through the API', () => {
  const theirs = vulnerableImage({ seed: 'theirs' });
  let world: Awaited<ReturnType<typeof createWorldThrough>>;
  let team: { HERMES_API_TOKEN: string };

  const get = async (path, token = world.env.HERMES_API_TOKEN) => {
    const response = await fetch(`${world.url}/api/v1${path}`, { headers: { authorization: `Bearer ${token}` } });
    return { status: response.status, ...(await response.json()) };
  };

  beforeAll(async () => {
    const policy = [{ name: 'quiet', match: 'corp.test/nobody/*', when: { max_severity: 'low' }, action: 'approve' }];
    world = await createWorldThrough('api', { policy });
    world.registry.put('team/app', '1', vulnerableImage());
    world.registry.put('team/app', '2', buildIndex([cleanImage(), cleanImage({ platform: 'linux/riscv64' })]));
    world.registry.put('team/copy', '1', theirs);
    world.registry.put('secret/tool', '1', theirs);
    for (const command of ['scan corp/secret/tool:1', 'approve --yes corp/team/app:1', 'scan corp/team/app:2']) {
      await world.json(command);
    }
    await world.json('scan corp/team/copy:1');
    await world.json('reject --yes --reason banned docker.io/never:1');
    team = { HERMES_API_TOKEN: await world.token('ci', '--match', 'corp.test/team/*') };
  });
  afterAll(() => world?.stop());

  it.each([
    ['list', 'corp.test/secret/tool:1'],
    ['list --json --state scanned --platform linux/amd64 corp/team/*', '"tag":"2"'],
    ['list a:b:c', 'is not a repository name'],
    ['view corp/team/app:1', 'CVE-2021-23337'],
    ['view --json corp/team/app:2', 'riscv64'],
    ['view docker.io/never:1', 'banned'],
    ['view --platform linux/s390x corp/team/app:2', 'has no linux/s390x'],
    ['diff corp/team/app:1 corp/team/app:2', 'findings +0 -'],
    ['diff --json corp/team/app:2 corp/team/app:1', 'CVE-2021-23337'],
    ['find lodash', 'corp.test/team/copy:1'],
    ['find --json CVE-2021-23337', 'fixed_version'],
    ['events -n 3 --type verdicts', 'banned'],
    ['events --json --all corp/team/app:1', '"approve"'],
    ['pulls corp/team/app:1', 'Pulls are kept for 90d'],
    ['policy test --all --json', 'does_not_match'],
    ['registries', 'corp.test'],
    ['registries forget --yes corp.test', 'corp.test'],
    ['mirror-config podman --url https://hermes.example', 'corp.test'],
  ])('prints for `%s` what the database gives', async (command, expected) => {
    const remote = await world.hermes(command);
    expect(remote.stdout + remote.stderr).toContain(expected);
    if (!command.includes('forget')) expect(remote).toEqual(await world.direct.hermes(command));
  });

  it("tries the rules of the caller's own file", async () => {
    const draft = join(world.dir, 'draft.yaml');
    writeFileSync(
      draft,
      'policy:\n  - {name: draft, match: corp.test/team/*, when: {max_severity: low}, action: approve}\n',
    );
    expect(await world.json(['policy:test', '--config', draft, 'corp/team/app:2'])).toMatchObject([
      { effect: 'approve', rule: 'draft' },
      { effect: 'none', state: 'queued' },
    ]);
  });

  it.each([1, 2, 3])('pages the images by %i, with each row once', async (limit) => {
    const { items: all } = await get('/images');
    const rows = [];
    for (let cursor = ''; cursor !== null; ) {
      const page = await get(`/images?limit=${limit}${cursor && `&cursor=${cursor}`}`);
      expect(page.items.length).toBeLessThanOrEqual(limit);
      rows.push(...page.items);
      cursor = page.next;
    }
    expect(all.length).toBeGreaterThan(5);
    expect(rows).toEqual(all);
  });

  it.each(['/images', '/events', '/registries'])('names a bad cursor of %s', async (path) => {
    expect(await get(`${path}?cursor=x`)).toMatchObject({ status: 400, errors: [{ field: 'cursor' }] });
  });

  it.each(['list', 'find lodash', 'events --all', 'view corp/team/copy:1', 'view --json corp/team/copy:1'])(
    'shows a token with patterns no other repository in `%s`',
    async (command) => {
      expect((await world.hermes(command)).stdout).toContain('secret/tool');
      const { code, stdout, stderr } = await world.hermes(command, '', team);
      expect([code, stdout]).toEqual([0, expect.stringContaining('corp.test/team/')]);
      expect(stdout + stderr).not.toContain('secret/tool');
    },
  );

  it('counts only visible events towards --limit', async () => {
    const events = await world.json('events -n 2 --type verdicts', { env: team });
    expect(events.map(({ details }) => details.repository)).toEqual(['team/app', 'team/app']);
  });

  it("scans nothing for a viewer's diff", async () => {
    const env = { HERMES_API_TOKEN: await world.token('viewer') };
    expect((await world.json('diff corp/team/app:1 corp/team/app:2', { env })).platforms).toHaveLength(1);
    world.registry.put('team/app', '3', cleanImage({ seed: 3 }));
    world.registry.reset();
    expect(await world.hermes('diff corp/team/app:1 corp/team/app:3', '', env)).toMatchObject({ code: 1 });
    expect(world.registry.requests).toEqual([]);
  });

  it('lets doctor check the token, and for a reviewer the workers', async () => {
    const checksOf = async (options) =>
      (await world.json('doctor', options)).checks.map(({ check }) => check.split(' ')[0]);
    expect(await checksOf({})).toEqual(expect.arrayContaining(['api', 'worker', 'feeds']));
    expect(await checksOf({ env: team })).toEqual(['api']);
    const refused = await world.json('doctor', { code: 1, env: { HERMES_API_TOKEN: 'hermes_unknown' } });
    expect(refused.checks).toMatchObject([{ check: 'api', status: 'broken' }]);
  });

  it('follows the events that a token may see, each once, through a restart of the server', async () => {
    const following = world.start('events --follow --json -n 1 --type verdicts', team);
    onTestFinished(() => following.stop());
    await following.waitForOutput('team/app');
    await world.json('reject --yes corp/secret/other:1');
    await world.json('reject --yes corp/team/other:1');
    await waitFor(() => following.stdout.includes('team/other'));
    await world.restart(() => world.direct.json('reject --yes corp/team/meanwhile:1'));
    await following.waitForOutput(/team\/meanwhile.*\n/);
    const lines = following.stdout.trim().split('\n');
    expect(lines.map((line) => JSON.parse(line).details.repository)).toEqual([
      'team/app',
      'team/other',
      'team/meanwhile',
    ]);
    process.kill(following.pid, 'SIGINT');
    expect((await following.exited).code).toBe(130);
  });
});
