import { configFrom } from '@hermes/config';
import { coveredNames } from '@hermes/core';
import {
  linkApproved,
  loadBlobFacts,
  loadLogin,
  loadPublicTags,
  loadQueue,
  loadSession,
  loadVersionAt,
  openScanCache,
  spendSignInLink,
  storeSession,
  storeSignInLink,
  verifyLedger,
} from '@hermes/db';
import { buildImage, buildIndex } from '@hermes/testkit';
import { describe, expect, it } from 'vitest';
import {
  adoptApprovalRules,
  applyPolicy,
  approveListed,
  findRuleWarnings,
  giveVerdict,
  grantApproval,
  requestReview,
} from '../src/index.ts';
import { ACTOR, amd64, arm64, reportOf } from './setup.ts';
import { useTeam, withSeverity } from './team.ts';

const startTeam = useTeam();
const PROD = 'origin.test/prod/*';
const TWO = { name: 'two', match: PROD, reviewers: 2 };
const DAY = 86_400_000;
const person = (subject, groups = []) => ({ issuer: 'https://id.test', subject, groups });
const daysLeft = ({ expiresAt }) => Math.round((expiresAt - Date.now()) / DAY);

/** An approval by plain SQL, with the event that the older triggers ask for. */
const bySql = (change = '', details = '') => `
  update manifests set state = 'approved', decided_by = 'me', decided_at = now(), verdict_report = scan_report ${change} where state is not null;
  insert into events (source, event_type, actor, details)
    select 'cli', 'approve', 'me', jsonb_build_object('digest', digest, 'expires_at', expires_at ${details}) from manifests where state is not null`;

async function withImage(rules, report) {
  const team = await startTeam(rules);
  await team.arrive('prod/app:1', amd64(), report);
  return team;
}

describe('two reviewers', () => {
  it('approve together; the first vote changes no state, and is announced', async () => {
    const { approveAs, served, events, query, db } = await withImage([TWO]);
    expect(await approveAs('ann', 'prod/app:1', { reason: 'looks fine' })).toEqual(['ann']);
    expect(await approveAs('ann', 'prod/app:1', { reason: 'looks fine' })).toEqual(['ann']);
    expect(await served('prod/app:1')).toBe('scanned');
    expect((await loadQueue(db, { states: ['scanned'] }, { limit: 5 })).rows).toMatchObject([{ voters: ['ann'] }]);
    expect(await approveAs('bob', 'prod/app:1')).toBe('approved');
    expect(await served('prod/app:1')).toBe(amd64().digest);
    expect(await events('approve')).toMatchObject([
      { actor: 'bob', details: { voters: ['ann', 'bob'], reason: 'looks fine' } },
    ]);
    expect((await events('vote')).map(({ details }) => [details.actor_subject, details.missing])).toEqual([
      ['ann', 1],
      ['ann', 1],
      ['bob', 0],
    ]);
    const posted = await query(`select event_type from outbox join events on id = event order by id`);
    expect(posted.map((row) => row.event_type)).toEqual(['approval_rules', 'vote', 'vote', 'approve']);
    expect((await verifyLedger(db, null)).problems).toEqual([]);
  });

  it('who answer at once give one approval', async () => {
    const { as, plan, events } = await withImage([TWO]);
    const reviews = [await as('ann'), await as('bob')];
    const plans = await Promise.all(reviews.map((review) => plan(review, 'prod/app:1')));
    const outcomes = await Promise.all(reviews.map((review, at) => grantApproval(review, plans[at])));
    expect(outcomes.map(({ awaiting }) => awaiting.length).sort()).toEqual([0, 1]);
    expect(await events('approve')).toHaveLength(1);
  });

  it('agree on the shorter expiry, and are both needed to extend it', async () => {
    const { approveAs, platform, sqlAs } = await withImage([TWO]);
    await approveAs('ann', 'prod/app:1', { expires: '3d' });
    await approveAs('bob', 'prod/app:1', { expires: 'never' });
    expect(daysLeft(await platform('prod/app:1'))).toBe(3);
    await expect(sqlAs('bob', bySql(', expires_at = null'))).rejects.toThrow('two needs more votes');
    expect(await approveAs('bob', 'prod/app:1', { expires: '9d' })).toEqual(['bob']);
    expect(daysLeft(await platform('prod/app:1'))).toBe(3);
    expect(await approveAs('cem', 'prod/app:1')).toBe('approved');
    expect(daysLeft(await platform('prod/app:1'))).toBe(9);
  });

  it('copy nothing for a first vote, and are not asked again under a name that is served', async () => {
    const { as, plan, approveAs, push, events } = await withImage([TWO]);
    const cache = { registry: 'docker.io', prefix: 'cache' };
    expect((await plan(await as('ann'), 'prod/app:1', { cache })).steps).toMatchObject([
      { verdict: true, copy: false },
    ]);
    await approveAs('ann', 'prod/app:1');
    expect((await plan(await as('bob'), 'prod/app:1', { cache })).steps).toMatchObject([{ verdict: true, copy: true }]);
    await approveAs('bob', 'prod/app:1');
    push('prod/copy:1', amd64());
    expect([await approveAs('bob', 'prod/copy:1'), (await events('vote')).length]).toEqual(['approved', 2]);
  });

  it('give one approval, and no further vote, to a list that has a digest under two names', async () => {
    const { as, plan, approveAs, push, query } = await withImage([TWO]);
    push('prod/copy:1', amd64());
    await approveAs('ann', 'prod/app:1');
    const bob = await as('bob');
    const rows = [await plan(bob, 'prod/app:1', { expires: '9d' }), await plan(bob, 'prod/copy:1', { expires: '9d' })];
    const answeredAt = new Date();
    for (const row of rows)
      expect(await approveListed(bob, row, row.terms, { answeredAt })).toMatchObject({ result: 'approved' });
    expect(await query('select from open_votes')).toEqual([]);
  });

  it("cannot stretch another's vote by SQL", async () => {
    const { approveAs, sqlAs } = await withImage([TWO]);
    await approveAs('ann', 'prod/app:1', { expires: '3d' });
    const vote = `select cast_vote(id, null, 'cli', 'bob', null, null, '{}') from images`;
    await expect(sqlAs('bob', `${vote}; ${bySql()}`)).rejects.toThrow('two needs more votes');
  });

  it('start again after a rescan, a lifted rejection, a week, a flag or a revoked token', async () => {
    const team = await withImage([TWO]);
    const vote = (name) => team.approveAs('hermes_console', 'prod/app:1', { voter: person(name) });
    const revoke = (name) => `insert into api_tokens (hash, name, role, maker, expires_at)
      values ('${name}', '${name}', 'reviewer', 'x', now()); update api_tokens set revoked_at = now() where name = '${name}'`;
    const happenings = [
      () => team.scanAs('hermes_scanner', 'prod/app:1', reportOf(['CVE-1'])),
      () => team.reject('prod/app:1').then(() => team.scan('prod/app:1', { force: true })),
      () => team.query(`update votes set created_at = now() - interval '8 days'`),
      () => team.query('update manifests set flagged_at = now()'),
      () => team.sqlAs('ann', revoke('t4')),
    ];
    await vote('token:t0');
    for (const [at, happen] of happenings.entries()) {
      await happen();
      expect(await vote(`token:t${at + 1}`)).toEqual([`token:t${at + 1}`]);
    }
    await team.sqlAs('ann', revoke('another'));
    expect(await vote('dee')).toBe('approved');
  });

  it('leave no vote behind when one person rescinds', async () => {
    const { approveAs, as, nameOf, platform, sqlAs, served } = await withImage([TWO]);
    for (const name of ['ann', 'bob']) await approveAs(name, 'prod/app:1');
    await approveAs('ann', 'prod/app:1', { reason: 'renewed' });
    const { db, actor } = await as('hermes_reviewer');
    await giveVerdict(db, {
      action: 'rescind',
      image: nameOf('prod/app:1'),
      shown: [await platform('prod/app:1')],
      actor,
      reason: null,
    });
    await expect(sqlAs('bob', bySql())).rejects.toThrow('two needs more votes');
    expect(await approveAs('bob', 'prod/app:1')).toEqual(['bob']);
    expect(await served('prod/app:1')).toBe('rescinded');
  });

  it('are not needed to break the glass, but are to make that last', async () => {
    const { approveAs, sqlAs, events, platform } = await withImage([TWO]);
    await expect(sqlAs('ann', bySql(`, break_glass = true, reason = 'x'`, `, 'break_glass', true`))).rejects.toThrow(
      'within a day',
    );
    await expect(sqlAs('ann', bySql(`, break_glass = true, reason = 'x', expires_at = now() + '1h'`))).rejects.toThrow(
      'without the event',
    );
    expect(await approveAs('hermes_reviewer', 'prod/app:1', { breakGlass: true, reason: 'fire' })).toBe('approved');
    expect(await events('approve')).toMatchObject([{ details: { break_glass: true, bypassed_rules: ['two'] } }]);
    await expect(sqlAs('ann', bySql(', break_glass = false'))).rejects.toThrow('two needs more votes');
    expect(await approveAs('ann', 'prod/app:1')).toEqual(['ann']);
    expect(await platform('prod/app:1')).toMatchObject({ breakGlass: true });
    await approveAs('bob', 'prod/app:1');
    expect(await platform('prod/app:1')).toMatchObject({ breakGlass: false, expiresAt: null });
  });
});

describe('an identity', () => {
  it('is a personal login, or whom the console vouches for', async () => {
    const { approveAs, logins } = await withImage([TWO]);
    expect(await loadLogin(logins.ann.db)).toMatchObject({
      mayVouch: false,
      voter: { issuer: 'postgres', subject: 'ann' },
    });
    for (const login of ['hermes_reviewer', 'hermes_console']) {
      await expect(approveAs(login, 'prod/app:1')).rejects.toThrow('cannot tell who you are');
    }
    await expect(approveAs('hermes_reviewer', 'prod/app:1', { voter: person('dee') })).rejects.toThrow(
      'cannot tell who you are',
    );
    expect(await approveAs('ann', 'prod/app:1')).toHaveLength(1);
    expect(await approveAs('ann', 'prod/app:1', { voter: person('dee') })).toHaveLength(1);
    // As with a token that she made.
    expect(
      await approveAs('hermes_console', 'prod/app:1', { voter: { issuer: 'postgres', subject: 'ann', groups: [] } }),
    ).toHaveLength(1);
    expect(await approveAs('hermes_console', 'prod/app:1', { voter: person('dee') })).toBe('approved');
  });

  it('cannot be forged in a session, a link or a token, nor taken over', async () => {
    const { logins, sqlAs } = await startTeam([TWO]);
    const session = { actor: 'dee', issuer: 'https://id.test', subject: 'dee', groups: [], voter: person('dee') };
    const token = (name) => `insert into api_tokens (hash, name, role, maker, expires_at, voter)
      values ('${name}', '${name}', 'reviewer', 'dee', now(), '${JSON.stringify(person('dee'))}') returning voter`;
    for (const [login, subject] of [['hermes_reviewer'], ['ann', 'ann'], ['hermes_console', 'dee']]) {
      await storeSession(logins[login].db, login, session, DAY);
      expect((await loadSession(logins.hermes_console.db, login)).voter?.subject).toBe(subject);
      expect((await sqlAs(login, token(login)))[0].voter?.subject).toBe(subject);
    }
    await storeSignInLink(logins.ann.db, 'link', 'bob', DAY);
    expect((await spendSignInLink(logins.hermes_console.db, 'link')).voter.subject).toBe('ann');
    const taken = await sqlAs(
      'cem',
      `update console_sessions set hash = 'mine' where voter ->> 'subject' = 'dee' returning voter`,
    );
    expect(taken).toMatchObject([{ voter: { subject: 'cem' } }]);
  });

  it('counts only from the groups that a rule names, and while its login lasts', async () => {
    const { approveAs, query } = await withImage([{ ...TWO, groups: ['security'] }]);
    await expect(approveAs('cem', 'prod/app:1')).rejects.toThrow('2 reviewers from "security", and you are in none');
    await expect(approveAs('hermes_console', 'prod/app:1', { voter: person('dee', ['dev']) })).rejects.toThrow(
      'in none',
    );
    await approveAs('ann', 'prod/app:1');
    await query('alter role ann nologin');
    expect(await approveAs('bob', 'prod/app:1').finally(() => query('alter role ann login'))).toEqual(['bob']);
    expect(await approveAs('hermes_console', 'prod/app:1', { voter: person('dee', ['security']) })).toBe('approved');
  });
});

it('holds each login that can approve to the rules in plain SQL', async () => {
  const { sqlAs, served } = await withImage([TWO]);
  for (const login of ['ann', 'hermes_reviewer', 'hermes_scanner']) {
    const byPolicy = `update manifests set state = 'approved', policy_rule = 'r', decided_by = 'policy:r', verdict_report = scan_report`;
    await expect(sqlAs(login, byPolicy)).rejects.toThrow('two needs more votes');
    for (const statement of [
      'delete from approval_rules',
      'update approval_rules set reviewers = 1',
      `insert into votes (manifest, report, voter, actor) select id, scan_report, '{"issuer": "a", "subject": "b"}', 'x' from manifests`,
      `update votes set voter = '{}'`,
      `update open_votes set voter = '{}'`,
      'delete from approval_holds',
      'update manifests set report_in_doubt = false',
      `insert into events (source, event_type) values ('scanner', 'vote')`,
      `insert into events (source, event_type) values ('scanner', 'approval_rules')`,
      `set local role hermes_console`,
    ]) {
      await expect(sqlAs(login, statement), statement).rejects.toThrow('lacks a privilege');
    }
    await expect(sqlAs(login, `set transaction isolation level repeatable read; ${byPolicy}`)).rejects.toThrow(
      'read committed',
    );
  }
  expect(await served('prod/app:1')).toBe('scanned');
});

it('asks for a reason, and limits the expiry', async () => {
  const { approveAs, platform, sqlAs } = await withImage([
    { name: 'brief', match: PROD, reason: true, max_expiry: '30d' },
  ]);
  const approve = (terms) => approveAs('hermes_reviewer', 'prod/app:1', terms);
  await expect(approve({ reason: ' ' })).rejects.toThrow('"brief" needs a reason');
  for (const expires of ['31d', 'never'])
    await expect(approve({ reason: 'ok', expires })).rejects.toThrow('an expiry within 30d');
  await expect(sqlAs('ann', bySql(`, reason = ' ', expires_at = now() + '1d'`))).rejects.toThrow(
    'brief needs a reason',
  );
  await expect(sqlAs('ann', bySql(`, reason = 'ok', expires_at = now() + '31d'`))).rejects.toThrow(
    'brief needs an earlier expiry',
  );
  expect(await approve({ reason: 'ok' })).toBe('approved');
  expect(daysLeft(await platform('prod/app:1'))).toBe(30);
  expect(await approve({ expires: '30d' })).toBe('approved');
});

describe('a condition', () => {
  const CRITICAL = { ...TWO, when: { min_severity: 'critical' } };
  const secret = reportOf([], {
    Results: [
      { Class: 'lang-pkgs', Packages: [{ Name: 'a', Version: '1' }] },
      { Class: 'secret', Target: 'key', Secrets: [{ RuleID: 'aws', Severity: 'LOW' }] },
    ],
  });

  it('holds when the report shows it, or cannot tell', async () => {
    const conditions = {
      critical: { min_severity: 'critical' },
      high: { min_severity: 'high' },
      secrets: { secrets: true },
      both: { secrets: true, min_severity: 'high' },
      // There is no catalogue.
      kev: { known_exploited: true },
    };
    const { scanAs, query, push } = await startTeam(
      Object.entries(conditions).map(([name, when]) => ({ ...TWO, name, when })),
    );
    push('prod/app:1', amd64());
    for (const [report, holding] of [
      [withSeverity('LOW'), 'kev'],
      [withSeverity('HIGH'), 'high kev'],
      [withSeverity('CRITICAL'), 'critical high kev'],
      [withSeverity('UNKNOWN'), 'critical high kev'],
      [secret, 'kev secrets'],
      [reportOf([], { Results: [] }), 'both critical high kev secrets'],
    ]) {
      await scanAs('hermes_scanner', 'prod/app:1', report);
      const rules = await query('select name from manifests, rules_for(id) order by name');
      expect(rules.map(({ name }) => name).join(' ')).toBe(holding);
    }
  });

  it("is not escaped by one's own report, an older report, or what workers build on", async () => {
    const { approveAs, scanAs, sqlAs, query, logins } = await withImage([CRITICAL], reportOf());
    await query('update reports set kept = true');
    await scanAs('hermes_scanner', 'prod/app:1', withSeverity('CRITICAL'));
    await expect(
      sqlAs('ann', `update manifests set scan_report = (select min(id) from reports); ${bySql()}`),
    ).rejects.toThrow('more votes');
    await scanAs('ann', 'prod/app:1', { ...reportOf(), inventory: Buffer.from('empty') });
    await openScanCache(logins.ann.db, 1e6).save(new Map([['layer', Buffer.from('empty')]]));
    expect(await query('select from inventories union all select from scan_cache')).toEqual([]);
    expect(await approveAs('ann', 'prod/app:1')).toEqual(['ann']);
    await scanAs('hermes_scanner', 'prod/app:1', reportOf());
    expect(await approveAs('ann', 'prod/app:1')).toBe('approved');
  });

  it('goes by a catalogue of exploits that no reviewer can edit', async () => {
    const { approveAs, arrive, sqlAs } = await withImage(
      [{ ...TWO, when: { known_exploited: true } }],
      withSeverity('LOW'),
    );
    await sqlAs(
      'hermes_scanner',
      `insert into feeds (name, published_at) values ('kev', now()); insert into known_exploited values ('CVE-2026-1', now())`,
    );
    await expect(sqlAs('ann', 'delete from known_exploited')).rejects.toThrow('may not change the feeds');
    expect(await approveAs('ann', 'prod/app:1')).toEqual(['ann']);
    await arrive('prod/app:2', amd64(2), reportOf(['CVE-2026-2']));
    expect(await approveAs('ann', 'prod/app:2')).toBe('approved');
  });
});

describe('policy', () => {
  const policy = [{ name: 'all', match: '*', action: 'approve', expires: '90d' }];
  const decide = async ({ logins, config, platform }, text) => {
    const { digest, reportId } = await platform(text);
    await applyPolicy(logins.hermes_scanner.db, config, digest, { currentReport: reportId });
    return platform(text);
  };

  it('leaves to people what needs votes, and keeps to the longest expiry', async () => {
    const team = await startTeam([TWO, { name: 'brief', match: '*', max_expiry: '7d' }], { policy });
    await team.arrive('prod/app:1', amd64(1));
    await team.arrive('dev/app:1', amd64(2));
    expect(await decide(team, 'prod/app:1')).toMatchObject({ state: 'scanned' });
    expect((await team.events('review_needed'))[0].details.why).toContain('approval rule two asks for votes');
    expect(daysLeft(await decide(team, 'dev/app:1'))).toBe(7);
  });

  it('goes on renewing an image that another repository holds back, and spares the votes there', async () => {
    const team = await startTeam([TWO], { policy });
    await team.arrive('dev/app:1', amd64());
    await decide(team, 'dev/app:1');
    team.push('prod/app:1', amd64());
    await team.approveAs('ann', 'prod/app:1');
    await team.query(`update manifests set expires_at = now() + '1h'; set local session_replication_role = replica;
      update manifests set decided_at = now() - interval '80d'`);
    expect(daysLeft(await decide(team, 'dev/app:1'))).toBe(90);
    expect(await team.served('prod/app:1')).toBe('scanned');
    expect(await team.approveAs('bob', 'prod/app:1')).toBe('approved');
  });
});

describe('another name', () => {
  const index = buildIndex([amd64(), arm64()]);
  async function approvedInDev(content = amd64(), rules = [TWO]) {
    const team = await startTeam(rules);
    await team.arrive('dev/app:1', content);
    expect(await team.approveAs('cem', 'dev/app:1')).toBe('approved');
    return team;
  }
  const adopt = ({ logins, nameOf }, text, { digest }) =>
    linkApproved(logins.hermes_gateway.db, nameOf(text), { digest, tag: nameOf(text).tag, readAnonymously: true });

  it('does not escape a rule that covers a name which hermes knows', async () => {
    const team = await startTeam([TWO]);
    await team.arrive('dev/app:1', index);
    team.push('prod/app:1', index);
    await team.observe('prod/app:1');
    expect(await team.approveAs('ann', 'dev/app:1')).toEqual(['ann']);
  });

  it.each([
    ['an image', amd64()],
    ['an index', index],
  ])('that comes later holds %s back there alone, until it meets the rule', async (_, content) => {
    const team = await approvedInDev(content);
    const { served, approveAs, db, nameOf } = team;
    team.push('prod/app:1', content);
    expect((await loadVersionAt(db, nameOf('prod/app'), content.digest)).standings[0].state).toBe('scanned');
    await adopt(team, 'prod/app:1', content);
    await adopt(team, `prod/app@${amd64().digest}`, amd64());
    expect(await served('prod/app:1')).toBe('scanned');
    expect(await served(`prod/app@${amd64().digest}`)).toBe('scanned');
    expect(await served('dev/app:1')).toBe(content.digest);
    expect((await loadQueue(db, { states: ['scanned'] }, { limit: 5 })).rows).toMatchObject([
      { repository: 'prod/app' },
    ]);
    expect((await team.events('review_needed'))[0].details).toMatchObject({ repository: 'prod/app', rules: ['two'] });

    expect(await approveAs('cem', 'dev/app:1', { reason: 'again' })).toBe('approved');
    expect(await approveAs('ann', 'prod/app:1')).toEqual(['ann']);
    expect(await served('prod/app:1')).toBe('scanned');
    const [before] = await team.query('select version from served_version');
    expect(await approveAs('bob', 'prod/app:1')).toBe('approved');
    expect(await served('prod/app:1')).toBe(content.digest);
    expect(await team.query('select version from served_version')).not.toEqual([before]);
    await adopt(team, 'prod/other:1', content);
    expect(await served('prod/other:1')).toBe(content.digest);
  });

  it('does not move a pin to what is held back, nor let that hide a shared layer', async () => {
    const team = await startTeam([TWO]);
    const version = (seed) => buildImage({ seed, baseLayers: [{ base: 'shared' }] });
    const [base] = version(1).layers;
    for (const seed of [1, 2, 3, 4]) {
      await team.arrive(`dev/app:${seed}`, version(seed));
      await team.approveAs('cem', `dev/app:${seed}`);
      await adopt(team, `prod/app:v${seed}`, version(seed));
    }
    await team.arrive('prod/app:1', version(5));
    for (const name of ['ann', 'bob']) await team.approveAs(name, 'prod/app:1', { expires: '1d' });
    await team.query('update images set approved_here = false');
    team.push('prod/app:1', version(1));
    await team.observe('prod/app:1');
    expect(await team.served('prod/app:1')).toBe(version(5).digest);
    const { images } = await loadBlobFacts(team.database.pool, team.nameOf('prod/app'), base.digest);
    expect(images.map(({ platforms }) => platforms[0].state)).toEqual(['approved', 'scanned', 'scanned', 'scanned']);
    for (const name of ['ann', 'bob']) await team.approveAs(name, 'prod/app:1');
    expect(await team.served('prod/app:1')).toBe(version(1).digest);
  });

  it('that holds an image back does not suggest it, keep a pin for it, or forget a request for it', async () => {
    const team = await approvedInDev(index);
    const { db, nameOf, approveAs, query } = team;
    team.push('prod/app:1', index);
    await adopt(team, 'prod/app:1', index);
    expect(await loadPublicTags(db, nameOf('prod/app'))).toEqual([]);
    await requestReview(team.review, nameOf('prod/app:1'), { reason: 'release' });
    expect(await query('select from review_requests')).toHaveLength(1);
    // It has no arm64, but the pin never served one here.
    await team.arrive('prod/app:1', amd64(7));
    for (const name of ['ann', 'bob']) await approveAs(name, 'prod/app:1');
    expect(await team.served('prod/app:1')).toBe(amd64(7).digest);

    await requestReview(team.review, nameOf(`prod/app@${index.digest}`), { reason: 'rollback' });
    for (const name of ['ann', 'bob']) await approveAs(name, `prod/app@${index.digest}`);
    expect(await query('select from review_requests')).toEqual([]);
  });

  it('is not hidden by taking entries out of an index for a moment', async () => {
    const team = await startTeam([TWO]);
    await team.arrive('dev/app:1', amd64());
    await team.sqlAs(
      'ann',
      `insert into manifests (digest, media_type, body) values ('${index.digest}', '${index.mediaType}', '\\x${index.bytes.toString('hex')}');
      insert into images (repository, manifest, public) select ensure_repository('origin.test', 'prod/app'), id, true from manifests where state is null;
      update repositories set public = true;
      ${bySql()};
      insert into manifest_platforms (root, ordinal, digest, manifest, os, arch)
        select id, 0, '${amd64().digest}', (select id from manifests where state = 'approved'), 'linux', 'amd64' from manifests where state is null
        union all select id, 1, '${arm64().digest}', null, 'linux', 'arm64' from manifests where state is null`,
    );
    expect(await team.served(`prod/app@${index.digest}`)).toBe('scanned');
  });

  it('is not escaped by storing an entry of a known index as approved', async () => {
    const team = await startTeam([TWO]);
    team.push('prod/app:1', index);
    const { digest, mediaType, bytes } = arm64();
    team.registry.deleteManifest('prod/app', digest);
    await team.observe('prod/app:1');
    const insert = `insert into manifests (digest, media_type, body, state) values ('${digest}', '${mediaType}', '\\x${bytes.toString('hex')}', 'approved')`;
    await expect(team.sqlAs('ann', insert)).rejects.toThrow('two needs more votes');
  });

  it('can be opened by break-glass, or by removing the rule', async () => {
    const team = await approvedInDev();
    team.push('prod/app:1', amd64());
    await adopt(team, 'prod/app:1', amd64());
    await team.setRules([]);
    expect(await team.served('prod/app:1')).toBe(amd64().digest);
    await team.setRules([{ ...TWO, match: 'origin.test/live/*' }]);
    team.push('live/app:1', amd64());
    await team.observe('live/app:1');
    expect(await team.served('live/app:1')).toBe('scanned');
    await team.approveAs('ann', 'live/app:1', { breakGlass: true, reason: 'fire' });
    expect(await team.served('live/app:1')).toBe(amd64().digest);
  });

  it('is opened by break-glass under the first name too, which says so', async () => {
    const team = await approvedInDev();
    await adopt(team, 'prod/app:1', amd64());
    await team.rescind('dev/app:1');
    const ann = await team.as('ann');
    const plan = await team.plan(ann, 'dev/app:1', { breakGlass: true, reason: 'fire' });
    expect(plan.steps[0].notes).toEqual([expect.stringContaining('bypasses the approval rule "two"')]);
    await grantApproval(ann, plan);
    expect(await team.served('prod/app:1')).toBe(amd64().digest);
    expect((await team.events('approve')).at(-1).details.bypassed_rules).toEqual(['two']);
  });

  it('is served on an approval that is older than the rule which covers both', async () => {
    const team = await approvedInDev(index, []);
    await team.setRules([{ ...TWO, match: '*' }]);
    await adopt(team, 'prod/app:1', index);
    expect([await team.served('dev/app:1'), await team.served('prod/app:1')]).toEqual([index.digest, index.digest]);
  });
});

describe('the stored rules', () => {
  it('change only by the owner, on record, and never by a file that leaves them out', async () => {
    const { db, logins, events, setRules } = await startTeam([TWO]);
    const [silent, empty] = [await configFrom({}), await configFrom({ approval_rules: [] })];
    expect(await adoptApprovalRules(db, silent, ACTOR)).toBeNull();
    expect(await adoptApprovalRules(logins.hermes_console.db, empty, ACTOR)).toBeNull();
    expect(await setRules([TWO])).toBeNull();
    expect(await findRuleWarnings(logins.hermes_gateway.db, silent)).toMatchObject([
      { message: expect.stringContaining('only in the database: "two"') },
    ]);

    const changed = [{ ...TWO, max_expiry: '1d', when: { min_severity: 'high' } }];
    expect(await setRules(changed)).toContain('changed: "two"');
    const config = await configFrom({ approval_rules: changed });
    expect(await findRuleWarnings(logins.hermes_console.db, config, { isConsole: true })).toEqual([]);
    expect(await findRuleWarnings(logins.hermes_reviewer.db, config, { isConsole: true })).toMatchObject([
      { fix: expect.stringContaining('hermes_console') },
    ]);
    expect(await setRules([])).toContain('removed: "two"');
    expect((await events('approval_rules')).map(({ details }) => details.previous)).toMatchObject([
      [],
      [{ max_expiry: null }],
      config.approval_rules,
    ]);
  });

  it('match as the patterns of policy do', async () => {
    const patterns = ['*/*', '*.a.test/*', 'a.test/x_y', 'a.test/*/app', 'a.test:5000/x*y', '*/app'];
    const { query } = await startTeam(patterns.map((match) => ({ ...TWO, name: match, match })));
    for (const registry of ['a.test', 'b.a.test', 'ba.test', 'a.test:5000']) {
      for (const repository of ['app', 'x_y', 'x-y', 'x/y/app', 'b.a.test/app']) {
        const covering = await query('select name from approval_rules r where rule_covers(r, $1, $2)', [
          registry,
          repository,
        ]);
        const expected = patterns.filter(
          (match) => coveredNames({ match: [match] }, [{ registry, repository, tag: null }]).length > 0,
        );
        expect(covering.map(({ name }) => name).sort()).toEqual(expected.sort());
      }
    }
  });

  it.each([
    [{ name: 'a', match: PROD }, 'requires nothing'],
    [{ ...TWO, match: 'origin.test/app:prod' }, 'has a tag'],
    [{ ...TWO, when: { secrets: false } }, 'can only be true'],
    [{ ...TWO, reason: true, reviewers: null }, 'reviewers'],
  ])('refuse %j', async (rule, fault) => {
    await expect(configFrom({ approval_rules: [rule] })).rejects.toThrow(fault);
  });
});
