import { existsSync, readFileSync, symlinkSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { openDatabase } from '@hermes/db';
import { findImage, giveVerdict, rejectStub, requestScan } from '@hermes/review';
import {
  attachmentTag,
  buildSignature,
  cleanImage,
  freePort,
  PLANTED_CVES,
  run,
  startRegistry,
  tempDir,
  vulnerableImage,
  waitFor,
} from '@hermes/testkit';
import { describeWith } from '@hermes/testkit/vitest';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { parse } from 'yaml';
import { pageOf, signedIn } from '../../../services/console/test/support/client.ts';
import { startIssuer } from '../../../services/console/test/support/issuer.ts';
import { BIN } from './setup.ts';
import { startStack } from './stack.ts';

describeWith(['trivy'], 'hermes with each part under its role', () => {
  let stack: Awaited<ReturnType<typeof startStack>>;
  let reviewer: Awaited<ReturnType<typeof openDatabase>>;
  const [app, base, rebuilt, bad] = [
    vulnerableImage(),
    cleanImage(),
    cleanImage({ seed: 'rebuilt' }),
    cleanImage({ seed: 'bad' }),
  ];
  const actor = { source: 'cli', name: 'reviewer' };
  const nameOf = (repository, tag, digest = null) => ({ registry: 'corp.test', repository, tag, digest });
  const becomes = (image, state) =>
    waitFor(async () => (await stack.state(image)) === state, { what: state, timeout: 90_000 });
  async function judge(action, name, more = {}) {
    const shown = (await findImage(reviewer.db, name)).current.platforms;
    await giveVerdict(reviewer.db, { action, image: name, shown, actor, reason: 'because', ...more });
  }

  beforeAll(async () => {
    stack = await startStack();
    reviewer = await openDatabase(await stack.configOf('reviewer'));
    stack.registry.put('team/app', '1', app);
    stack.registry.put('base/os', '1', base);
  });
  afterAll(async () => {
    await reviewer?.close();
    await stack?.stop();
  });

  it('prints only the passwords that it generated, and only once', async () => {
    expect(stack.roles.map(({ password_is, password }) => [password_is, password?.length])).toEqual([
      ...Array(2).fill(['given', undefined]),
      ...Array(4).fill(['generated', 48]),
    ]);
    expect((await stack.hermes('owner', 'db roles')).stdout).toMatch(/^LOGIN.*\n(hermes_\w+ +existed +\(kept\)\n){6}$/);
  });

  it('takes an image from refusal to pull through the console, and follows the events', async () => {
    const follower = stack.start('ci', 'events --follow --json --type verdicts team/app:1');
    expect([await stack.pull('team/app/manifests/1'), await stack.pull('base/os/manifests/1')]).toEqual([401, 401]);
    await Promise.all([becomes(app, 'scanned'), becomes(base, 'approved')]);
    expect(await stack.json('ci', 'policy test')).toMatchObject([{ image: 'corp.test/team/app:1', effect: 'review' }]);
    const browser = await signedIn(stack.site);
    await browser.press(await browser.get(pageOf('corp.test/team/app:1')), 'Approve');

    stack.registry.put('team/app', 'adopted', app);
    stack.registry.put('team/app', attachmentTag(app, 'sig'), buildSignature(app));
    const paths = [
      'manifests/1',
      'manifests/adopted',
      `blobs/${app.layers[0].digest}`,
      `manifests/${attachmentTag(app, 'sig')}`,
    ];
    for (const path of paths) expect(await stack.pull(`team/app/${path}`), path).toBe(200);
    await follower.waitForOutput(/"pin"/);
    await follower.stop();
    expect(
      follower.stdout
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line).event_type),
    ).toEqual(['approve', 'pin']);
  });

  it('runs the hermes commands of the CI recipes, with no secret', async () => {
    const recipe = (name) => parse(readFileSync(join(import.meta.dirname, '../../../infra/ci', name), 'utf8'));
    const [github, gitlab] = [recipe('github-actions.yml'), recipe('gitlab-ci.yml')];
    const { scan, approved } = github.jobs;
    const commands = [...scan.steps, ...approved.steps]
      .map(({ run }) => run)
      .filter((run) => run?.startsWith('hermes '));
    expect(Object.values(gitlab).flatMap((job) => job.script)).toEqual(expect.arrayContaining(commands));

    // On GitHub only the gate may keep the approval job from running.
    expect([github.permissions, scan.permissions]).toEqual([undefined, undefined]);
    const sarifSteps = scan.steps.filter(({ run, uses }) => /sarif/.test(run ?? uses));
    expect(sarifSteps.map((step) => step['continue-on-error'])).toEqual([true, true]);
    // On GitLab either of these would hide what the pipeline sets.
    expect(Object.values(gitlab).filter((job) => job.variables ?? job.needs)).toEqual([]);

    expect(JSON.stringify([github, gitlab])).not.toMatch(/secrets|HERMES_DB/);
    expect(approved.permissions['id-token']).toBe('write');

    const issuer = await startIssuer({ project_id: '42' });
    onTestFinished(issuer.stop);
    const addr = `127.0.0.1:${await freePort()}`;
    const url = `http://${addr}`;
    const match = ['corp.test/team/*', 'corp.test/base/*'];
    const pipelines = [{ name: 'team', issuer: issuer.url, audience: url, claims: { project_id: 42 }, match }];
    const site = await stack.startConsole({ addr, pipelines });
    onTestFinished(() => site.stop());

    // What each platform would put into a job's environment.
    const { id_tokens, before_script } = gitlab['.hermes'];
    const [[variable, { aud }]] = Object.entries(id_tokens);
    const onGitlab = {
      HERMES_API_URL: url,
      [variable]: await issuer.sign({ aud: aud.replace('$HERMES_API_URL', url) }),
    };
    const onGithub = {
      ...issuer.githubEnv,
      HERMES_API_URL: github.env.HERMES_API_URL.replace(/^\$\{\{ vars.HERMES_API_URL \}\}$/, url),
    };

    symlinkSync(BIN, join(stack.dir, 'hermes'));
    const env = {
      PATH: [stack.dir, dirname(process.execPath), process.env.PATH].join(delimiter),
      ...{ HERMES_TRIVY_BINARY: '/absent', HERMES_DATA_DIR: tempDir(), DOCKER_CONFIG: stack.dir },
      ...{ CI_REGISTRY_IMAGE: 'corp.test/team/app', CI_COMMIT_SHA: '1', MANIFESTS: '-' },
    };
    const input = 'services: { os: { image: corp.test/base/os:1 } }';
    async function job(lines, platform) {
      const cwd = tempDir();
      const script = [before_script[0], ...lines].join('\n');
      const result = await run('bash', ['-ec', script], { env: { ...env, ...platform }, input, cwd });
      const file = join(cwd, 'hermes.sarif');
      return { ...result, sarif: existsSync(file) ? readFileSync(file, 'utf8') : null };
    }
    const [sarif, served] = [expect.stringContaining(PLANTED_CVES[0]), expect.stringContaining('base/os')];
    const results = await Promise.all([
      job(gitlab['hermes-scan'].script, onGitlab),
      job(gitlab['hermes-sarif'].script, onGitlab),
      job(commands.slice(-1), onGithub),
      // Pipelines from before the API go on working.
      job([...gitlab['hermes-sarif'].script, ...commands.slice(-1)], stack.envOf('ci')),
    ]);
    expect(results, results.map(({ stderr }) => stderr).join('\n')).toMatchObject([
      { code: 3 },
      { code: 0, sarif },
      { code: 0, stdout: served },
      { code: 0, sarif, stdout: served },
    ]);
  });

  it('scans for CI, but lifts a rejection only for a reviewer', async () => {
    const image = nameOf('team/bad', '1', stack.registry.put('team/bad', '1', bad).digest);
    await stack.json('ci', 'scan --force corp/team/bad:1');
    const [{ actor: scanner }] = await stack.database.query(
      `select actor from events where event_type = 'scan' order by id desc`,
    );
    expect(scanner).toMatch(/ \(hermes_ci\)$/);
    await judge('reject', image);
    const ci = await openDatabase(await stack.configOf('ci'));
    expect(await requestScan(ci, { image, force: true, actor }).finally(ci.close)).toBe('done');
    expect(await stack.state(bad)).toBe('rejected');
    await requestScan(reviewer, { image, force: true, actor });
    expect(await stack.state(bad)).toBe('scanned');
  });

  it("gives a verdict and caches an image with a reviewer's command, and not with CI's", async () => {
    const image = stack.registry.put('team/cached', '1', cleanImage({ seed: 'cached' }));
    stack.registry.put('team/cached', attachmentTag(image, 'sig'), buildSignature(image));
    const approve = 'approve --yes --cache corp.test/copies corp/team/cached:1';
    const [refused, approved] = await Promise.all([stack.hermes('ci', approve), stack.hermes('reviewer', approve)]);
    expect(refused).toMatchObject({ code: 1, stderr: expect.stringContaining('hermes_ci may not give verdicts') });
    expect(approved.code, approved.stderr).toBe(0);
    expect(await stack.pull(`team/cached/blobs/${image.layers[0].digest}`)).toBe(200);
    expect(await stack.metrics()).toContain('queue="scan"');
  });

  it('says who has a vulnerability, and who pulled it', async () => {
    const [found, { pulls }, { stdout }] = await Promise.all([
      stack.json('ci', `find --state approved ${PLANTED_CVES[0]}`),
      stack.json('ci', 'pulls corp/team/app:1'),
      stack.hermes('ci', 'events --since 1h --type approve --source scanner'),
    ]);
    expect(found).toMatchObject([
      { repository: 'team/app', tags: ['1', 'adopted'], matches: [{ id: PLANTED_CVES[0] }] },
    ]);
    expect(pulls).toMatchObject([{ address: '127.0.0.1', requests: 2, user_agent: 'runtime/1' }]);
    expect(stdout).toMatch(/^TIME.*\n.* approve +scanner +policy:base +corp.test\/base\/os:1@.* rule=base .*\n$/);
  });

  it('has an intact record after moved tags, voiding, expiry, break-glass, rejected stubs and retention', async () => {
    const { head } = await stack.json('ci', 'audit verify');
    stack.registry.put('base/os', '1', rebuilt);
    stack.registry.deleteManifest('team/app', app.digest);
    await waitFor(
      async () => {
        await Promise.all([stack.pull('base/os/manifests/1'), stack.pull('team/app/manifests/1')]);
        return (await stack.state(rebuilt)) === 'approved' && (await stack.state(app)) === 'voided';
      },
      { timeout: 90_000 },
    );

    // The first passes its rejection on. The second resolves to what is rejected by then, which leaves no entry.
    for (const tag of ['first', 'second', 'never']) await rejectStub(reviewer.db, nameOf('team/bad', tag), actor, 'no');
    const odd = stack.registry.put('team/odd', '1', cleanImage({ seed: 'odd' }));
    stack.registry.deleteBlob('team/odd', odd.layers[0].digest);
    for (const tag of ['first', 'second']) stack.registry.put('team/bad', tag, bad);
    for (const name of [nameOf('team/bad', 'first'), nameOf('team/bad', 'second'), nameOf('team/odd', '1')]) {
      await reviewer.jobs.send('resolve', name, { key: `${name.repository}:${name.tag}` });
      await waitFor(async () => (await findImage(reviewer.db, name))?.kind === 'resolved');
    }
    await becomes(odd, 'errored');
    await judge('break-glass', nameOf('team/odd', '1'), { expiresAt: new Date(Date.now() + 3000) });
    await judge('rescind', nameOf('base/os', null, base.digest));
    await waitFor(async () => (await stack.state(odd)) !== 'approved');
    await stack.database.query('set role hermes_scanner; select drop_pull_events(now(), 1000)');
    expect(await stack.json('ci', `audit verify --head ${head}`)).toMatchObject({ intact: true, problems: [] });

    await stack.database.query(
      `set session_replication_role = replica; update manifests set state = 'approved' where digest = '${bad.digest}'`,
    );
    expect(await stack.hermes('ci', 'audit verify')).toMatchObject({
      code: 3,
      stdout: expect.stringContaining(`state: ${bad.digest} is approved`),
    });
  });

  it('is healthy by the doctor, until a registry refuses its login', async () => {
    const summary = ({ checks }) => checks.map(({ status, check }) => `${status} ${check.split(' ')[0]}`);
    expect(summary(await stack.json('ci', 'doctor'))).toEqual(
      expect.arrayContaining(['ok database', 'ok worker', 'ok trivy', 'ok registry', 'ok scan', 'ok layer']),
    );
    Object.assign(stack.registry, { auth: 'bearer', users: { hermes: 'right' } });
    const basic = await startRegistry({ auth: 'basic', users: stack.registry.users });
    onTestFinished(() => basic.stop());
    const entry = (host, password, { url } = stack.registry) => ({ host, url, username: 'hermes', password });
    const env = {
      HERMES_REGISTRIES: JSON.stringify([
        ...[entry('a.test', 'right'), entry('b.test', 'mistyped')],
        ...[entry('c.test', 'right', basic), entry('d.test', 'mistyped', basic)],
      ]),
      HERMES_DB_URL: stack.database.urlFor('hermes_ci', 'mistyped'),
      HERMES_TRIVY_BINARY: '/absent',
    };
    const result = await stack.json('ci', 'doctor', 1, env);
    expect(summary(result)).toEqual([
      'ok configuration',
      'broken database',
      'broken trivy',
      'ok registry',
      'broken registry',
      'ok registry',
      'broken registry',
    ]);
    expect(JSON.stringify(result)).not.toContain('mistyped');
  });

  it("was refused nothing by Postgres, and left no password in Postgres's log", async () => {
    const log = stack.serverLog();
    expect(log).toContain('SCRAM-SHA-256$4096');
    for (const password of stack.passwords) expect(log).not.toContain(password);
    expect(log.match(/.*(permission denied|must be owner|ERROR: +hermes_\w+ may not).*\n.*/g)).toBeNull();
    expect(stack.log.filter(({ level }) => level === 'ERROR')).toEqual([]);
  });
});
