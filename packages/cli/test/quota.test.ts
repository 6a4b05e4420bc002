import { cleanImage, waitFor } from '@hermes/testkit';
import { describeWith } from '@hermes/testkit/vitest';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { signedIn } from '../../../services/console/test/support/client.ts';
import { startStack } from './stack.ts';

describeWith(['trivy'], "a registry's quota of manifest downloads", () => {
  let stack: Awaited<ReturnType<typeof startStack>>;
  const quota = { limit: 100, remaining: 100 };
  const put = (repository, seed = repository) => stack.registry.put(repository, '1', cleanImage({ seed }));
  const isFetched = async (image) => (await stack.state(image)) !== undefined;
  const deferred = async () => {
    const rows = await stack.database.query(`select singleton_key as key from pgboss.job
      where name = 'resolve' and state < 'active' and data -> 'deferred' is not null order by 1`);
    return rows.map(({ key }) => key);
  };
  const defers = (...keys) => waitFor(async () => `${await deferred()}` === `${keys}`, { what: `${keys} to wait` });
  const shows = (left) =>
    waitFor(async () =>
      (await stack.metrics()).includes(
        `hermes_registry_quota_remaining{registry="corp.test",login="anonymous"} ${left}\n`,
      ),
    );

  beforeAll(async () => {
    stack = await startStack();
    stack.registry.quirks.quota = quota;
  });
  afterAll(() => stack.stop());

  it('is kept for people when it is low, and background work comes back as it refills', async () => {
    const first = put('base/os');
    await waitFor(async () => (await stack.pull('base/os/manifests/1')) === 200, { timeout: 90_000 });
    expect(await stack.state(first)).toBe('approved');
    await shows(quota.remaining);

    // A moved tag gives way first. Its pin is served, and further pulls add no second job.
    quota.remaining = 15;
    const [moved, pulled] = [put('base/os', 'moved'), put('team/pulled')];
    await waitFor(async () => (await stack.pull('base/os/manifests/1')) === 200 && (await deferred()).length > 0);
    await stack.pull('team/pulled/manifests/1');
    await waitFor(() => isFetched(pulled));

    quota.remaining = 10;
    const [late, urgent] = [put('team/late'), put('team/urgent')];
    for (const name of ['late', 'urgent']) await stack.pull(`team/${name}/manifests/1`);
    await defers('corp.test/base/os:1', 'corp.test/team/late:1', 'corp.test/team/urgent:1');
    await shows(10);

    await stack.json('ci', 'check corp/team/urgent:1', 3);
    expect(await Promise.all([urgent, moved, late].map(isFetched))).toEqual([true, false, false]);

    const [doctor, view] = await Promise.all([stack.json('ci', 'doctor'), stack.hermes('ci', 'view corp/team/late:1')]);
    expect(doctor.checks.filter(({ check }) => check === 'quota corp.test')).toMatchObject([
      {
        status: 'warning',
        detail: expect.stringMatching(/^\d of 100 manifest downloads in 6h are left for the services/),
      },
      { status: 'warning', detail: expect.stringContaining('2 names wait') },
      { status: 'warning', detail: `${quota.remaining} of 100 manifest downloads in 6h are left for this machine` },
    ]);
    expect(view.stderr).toContain("corp.test's quota of manifest downloads is low");
    expect(stack.log).toContainEqual(
      expect.objectContaining({ image: 'corp.test/team/late:1', cause: expect.stringContaining('quota') }),
    );
    const browser = await signedIn(stack.site);
    expect((await browser.get('/')).text).toContain('Some images wait to be fetched');

    quota.remaining = 100;
    await waitFor(async () => (await isFetched(moved)) && (await isFetched(late)), { timeout: 60_000 });
    await defers();
  });

  it('is not overrun by a burst of pulls', async () => {
    quota.remaining = 13;
    const names = Array.from({ length: 8 }, (_, index) => `burst/${index}`);
    for (const name of names) put(name);
    await Promise.all(names.map((name) => stack.pull(`${name}/manifests/1`)));
    await waitFor(async () => (await deferred()).length >= 5, { timeout: 60_000 });
    expect(quota.remaining).toBe(10);
  });
});
