import { helmChart } from '@hermes/testkit';
import { Webhook } from 'standardwebhooks';
import { it } from 'vitest';
import { createWorld, eventually, startReceiver } from './world.ts';

const SECRET = `whsec_${Buffer.from('a key that only the two ends know').toString('base64')}`;

export function webhooks() {
  it('signs and retries, loses nothing while no worker runs, and gives no secret away', async (test) => {
    const { expect } = test;
    const receiver = await startReceiver(test);
    const world = await createWorld(test, {
      console: { url: 'https://console.example' },
      webhooks: [
        { url: `${receiver.url}/private-path`, secret: SECRET, events: ['reject'] },
        { url: 'http://127.0.0.1:1/private-path', secret: 'plain words' },
      ],
    });
    const name = await world.observe(helmChart());
    await world.verdict('reject', name, { reason: 'unknown origin' });
    receiver.statuses.push(500, 302);
    await Promise.all([world.startWorker(), world.startWorker()]);
    await eventually(async () => {
      await world.sql(`update pgboss.job set start_after = now() where state = 'retry'`);
      return receiver.posts.at(-1)?.status === 204;
    });

    expect(receiver.posts.map(({ path }) => path)).toEqual(Array(3).fill('/private-path'));
    expect(new Set(receiver.posts.map(({ headers }) => headers['webhook-id'])).size).toBe(1);
    const { body, headers } = receiver.posts[2];
    const image = `origin.example/team/app:1@${name.digest}`;
    expect(new Webhook(SECRET).verify(body, headers)).toMatchObject({
      type: 'reject',
      data: {
        image,
        reason: 'unknown origin',
        actor: 'reviewer@example.com',
        url: `https://console.example/image?name=${encodeURIComponent(image)}`,
      },
    });
    expect(world.log).toContainEqual(
      expect.objectContaining({ webhook: 'webhooks[1]', error: 'it could not be reached (ECONNREFUSED)' }),
    );
    expect(JSON.stringify([world.log, await world.sql('select * from pgboss.job')])).not.toMatch(
      /private-path|127\.0\.0\.1|whsec|plain words/,
    );
  });

  it('keeps outside text as text for Slack, warns of an expiry once, and stops at 410', async (test) => {
    const { expect } = test;
    const receiver = await startReceiver(test);
    const url = receiver.url.replace('//', '//hook:p%40ss%@');
    const world = await createWorld(test, { webhooks: [{ url, format: 'slack', secret: 'plain words' }] });
    await world.startWorker();
    receiver.statuses.push(410);
    const reason = '<!channel> `*x*`\n<https://example.com|here> & more';
    const name = await world.approved(helmChart(), { reason, expiresAt: new Date(Date.now() + 3_600_000) });
    await world.sql(`update reminders set due_at = due_at - interval '46 minutes' where kind = 'expiring'`);
    await eventually(() => receiver.posts.length === 3);
    await world.verdict('rescind', name);
    await eventually(() => receiver.posts.length === 4);
    await world.idle();

    const texts = receiver.posts.map(
      ({ body, headers }) => new Webhook('plain words', { format: 'raw' }).verify(body, headers).text,
    );
    expect(texts.map((text) => text.split(':')[0]).sort()).toEqual([
      '*An approval is about to end',
      '*Approval rescinded',
      '*Approved',
      '*Needs review',
    ]);
    expect(texts.join('\n')).toContain(
      "Reason: `&lt;!channel&gt; '*x*' &lt;https://example.com|here&gt; &amp; more`\n",
    );
    expect(receiver.posts[0].headers.authorization).toBe(`Basic ${btoa('hook:p@ss%')}`);
    expect(await world.sql(`select from pgboss.job where state <> 'completed'`)).toEqual([]);
  });

  it.for([
    ['seconds', 429, () => '3'],
    ['a date', 503, () => new Date(Date.now() + 3_600_000).toUTCString()],
  ])('holds every event back for a Retry-After in %s, and uses up no try', async ([form, status, retryAfter], test) => {
    const { expect } = test;
    const [busy, other] = [await startReceiver(test), await startReceiver(test)];
    const world = await createWorld(test, {
      webhooks: [busy, other].map(({ url }) => ({ url, events: ['approve', 'rescind'] })),
    });
    await Promise.all([world.startWorker(), world.startWorker()]);
    busy.statuses.push([status, { 'retry-after': retryAfter() }]);
    const name = await world.approved(helmChart());
    await eventually(() => world.log.some(({ error }) => error === `it answered ${status}`));
    await world.verdict('rescind', name);
    await eventually(() => other.posts.length === 2);

    if (form === 'seconds') {
      await eventually(() => busy.posts.length === 3);
      for (const { at } of busy.posts.slice(1)) expect(at - busy.posts[0].at).toBeGreaterThanOrEqual(3000);
    } else {
      const waiting = `select from pgboss.job where name = 'webhook' and start_after > now() + interval '55 minutes'`;
      await eventually(async () => (await world.sql(waiting)).length === 2);
      expect(busy.posts).toHaveLength(1);
    }
    expect(await world.sql(`select from pgboss.job where name = 'webhook' and retry_count > 0`)).toEqual([]);
  });

  it('posts to Slack in order and a second apart, from any number of workers', async (test) => {
    const { expect } = test;
    const slack = await startReceiver(test);
    const world = await createWorld(test, { webhooks: [{ url: slack.url, format: 'slack', events: ['reject'] }] });
    await world.sql(`
      insert into events (source, event_type, actor, details)
      select 'cli', 'reject', 'reviewer', jsonb_build_object('reason', 'number ' || n) from generate_series(1, 7) n`);
    slack.statuses.push(204, [429, { 'retry-after': '1' }], 204, 500);
    await Promise.all([world.startWorker(), world.startWorker()]);
    await eventually(() => slack.posts.length === 9);

    const numbers = slack.posts.map(({ body }) => Number(/number (\d)/.exec(body)[1]));
    // The third failed, and holds up no other.
    expect(numbers.toSpliced(numbers.lastIndexOf(3), 1)).toEqual([1, 2, 2, 3, 4, 5, 6, 7]);
    const gaps = slack.posts.slice(1).map(({ at }, index) => at - slack.posts[index].at);
    expect(Math.min(...gaps)).toBeGreaterThanOrEqual(1000);
  });

  it('refuses to start with a malformed secret', async (test) => {
    const world = await createWorld(test, { webhooks: [{ url: 'http://127.0.0.1:1', secret: 'whsec_not base64' }] });
    await test.expect(world.startWorker()).rejects.toThrow('webhooks[0].secret begins with whsec_');
  });
}
