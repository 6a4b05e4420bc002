import { configFrom } from '@hermes/config';
import { parseExpiry } from '@hermes/core';
import { createRoles, loadLogin, openDatabase } from '@hermes/db';
import { startPostgres } from '@hermes/testkit';
import { afterAll, beforeAll } from 'vitest';
import { adoptApprovalRules, grantApproval, planApproval, recordScan } from '../src/index.ts';
import { ACTOR, reportOf, startReview } from './setup.ts';

const LOGINS = [
  'ann',
  'bob',
  'cem',
  'hermes_reviewer',
  'hermes_console',
  'hermes_scanner',
  'hermes_gateway',
  'hermes_ci',
];

export const withSeverity = (Severity) =>
  reportOf([], {
    Results: [
      {
        Class: 'lang-pkgs',
        Packages: [{ Name: 'ssl', Version: '1' }],
        Vulnerabilities: [{ VulnerabilityID: 'CVE-2026-1', PkgName: 'ssl', Severity }],
      },
    ],
  });

/**
 * Gives a file a Postgres of its own, since roles belong to a whole server. It has hermes's logins and three people's; ann
 * and bob are in the role `security`. Each call of the result empties the database, and stores these rules.
 */
export function useTeam() {
  let server = null;
  let store = null;
  const logins = {};
  const open = async (url) => openDatabase(await configFrom({ db: { url } }), { connections: 3 });

  beforeAll(async () => {
    server = await startPostgres();
    store = await server.createDatabase();
    logins.owner = await open(store.url);
    await createRoles(logins.owner.db, () => 'secret');
    await store.query(`create role security; ${['ann', 'bob', 'cem'].map((name) => `create role ${name} login password 'secret' in role hermes_reviewer`).join(';')};
      grant security to ann, bob`);
    for (const name of LOGINS) logins[name] = await open(store.urlFor(name, 'secret'));
  });
  afterAll(async () => {
    await Promise.all(Object.values(logins).map((login) => login.close()));
    await server.stop();
  });

  return async function startTeam(approval_rules, settings = {}) {
    await logins.owner.pool.query({
      text: `do $$ declare name text; begin
      set local session_replication_role = replica;
      for name in select tablename from pg_tables where schemaname = 'public' and tablename !~ '^(migrations|served_version|token_keys)' loop
        execute format('delete from %I', name);
      end loop; end $$`,
    });
    const rig = await startReview({ store, database: logins.owner, settings: { approval_rules, ...settings } });
    await adoptApprovalRules(rig.db, rig.config, ACTOR);

    /** A login's own configuration has no rules. `voter` is whom it claims to act for. */
    async function as(login, voter) {
      const { db } = logins[login];
      const actor = { source: 'cli', name: voter?.subject ?? login, voter: voter ?? (await loadLogin(db)).voter };
      return { ...rig.review, db, actor, config: { ...rig.config, approval_rules: null } };
    }

    async function plan(review, text, { expires, ...terms } = {}) {
      const { name, current, candidate } = await rig.observe(text);
      const { digest: root, platforms: shown } = candidate ?? current;
      const expiry = expires === undefined ? null : parseExpiry(expires);
      return planApproval(review, {
        image: name,
        root,
        shown,
        terms: { reason: null, breakGlass: false, cache: null, expiry, ...terms },
      });
    }

    /** Who has voted, while that is not enough; or else 'approved'. */
    async function approveAs(login, text, { voter, ...terms } = {}) {
      const review = await as(login, voter);
      const { awaiting } = await grantApproval(review, await plan(review, text, terms));
      return awaiting[0]?.voters ?? 'approved';
    }

    async function scanAs(login, text, report = reportOf()) {
      const { name, current, candidate } = await rig.observe(text);
      for (const before of (candidate ?? current).platforms) {
        const attempt = { image: { ...name, digest: before.digest }, actor: ACTOR, before, force: false };
        await recordScan(logins[login].db, attempt, report);
      }
    }

    /** Pushes content, and has a worker scan it. */
    async function arrive(text, content, report) {
      rig.push(text, content);
      await scanAs('hermes_scanner', text, report);
    }

    async function setRules(rules) {
      return adoptApprovalRules(rig.db, await configFrom({ approval_rules: rules }), ACTOR);
    }

    async function sqlAs(login, text) {
      return [await logins[login].pool.query({ text })].flat().at(-1).rows;
    }

    return { ...rig, logins, as, plan, approveAs, scanAs, arrive, setRules, sqlAs };
  };
}
