import { parsePlatformSelector } from '@hermes/core';
import { endDismissal, loadQueue, loadReviewBacklog, recordGatewayEvents, STATES_TO_REVIEW } from '@hermes/db';
import { buildIndex } from '@hermes/testkit';
import { describe, expect, test } from 'vitest';
import { dismissImage, loadDemand, requestReview } from '../src/index.ts';
import { amd64, arm64, startReview } from './setup.ts';

async function start() {
  const w = await startReview();
  const rows = async (filter) => (await loadQueue(w.db, { states: STATES_TO_REVIEW, ...filter }, { limit: 50 })).rows;
  return {
    ...w,
    rows,
    queue: async (filter) => (await rows(filter)).map((row) => `${row.repository}:${row.tag ?? ''} ${row.requesters}`),
    request: (text, { by = 'ada', reason = 'for the shop', platforms = [] } = {}) =>
      requestReview({ ...w.review, actor: { source: 'cli', name: by } }, w.nameOf(text), {
        reason,
        platforms: platforms.map(parsePlatformSelector),
      }),
    dismiss: (text, reason = null) => dismissImage(w.review, w.nameOf(text), reason),
    refuse(text, client_ip = '192.0.2.1', count = 1) {
      const details = { ...w.nameOf(text), client_ip };
      const event = { event_type: 'validate_pending', image_id: null, tag_id: null, actor: null };
      return recordGatewayEvents(w.db, [{ ...event, details, count, at: Date.now() }]);
    },
    open: async () => (await w.query('select reference from review_requests')).length,
  };
}

describe('a request', () => {
  test("is refused past one person's bound for an hour, also in a burst, and then stores nothing", async () => {
    const w = await start();
    await w.query(
      `insert into events (source, event_type, actor, details, created_at)
       select 'cli', 'request', 'ada', '{}', now() - interval '2 hours' * (n > 198)::int from generate_series(1, 210) n`,
    );
    const burst = await Promise.allSettled([1, 2, 3, 4, 5].map((tag) => w.request(`app:${tag}`)));
    expect(burst.flatMap(({ reason }) => reason?.message ?? [])).toEqual(
      Array(3).fill(expect.stringContaining('200 requests within an hour')),
    );
    expect(await w.queue()).toHaveLength(2);
    expect((await w.request('app:6', { by: 'bob' })).result).toBe('requested');
  });

  test('says who, why and which addresses were refused, is posted once, and leads the queue', async () => {
    const w = await start();
    await w.stub('busy:1');
    await w.refuse('busy:1', '192.0.2.9', 500);
    await w.stub('app:1');
    await w.refuse('app:1', '192.0.2.1', 2);
    await w.refuse('app:1', '192.0.2.1', 3);
    expect((await w.request('app:1')).result).toBe('requested');
    expect((await w.request('app:1')).result).toBe('repeated');
    expect((await w.request('app:1', { by: 'bob' })).result).toBe('requested');

    expect(await w.queue()).toEqual(['app:1 2', 'busy:1 0']);
    const refused = [{ address: '192.0.2.1', count: 5 }];
    expect(await w.events('request')).toMatchObject([
      { actor: 'ada', details: { repository: 'app', tag: '1', reason: 'for the shop', refused } },
      { actor: 'bob' },
    ]);
    expect(await w.query('select from outbox')).toHaveLength(2);
    expect(await loadDemand(w.db, w.nameOf('app:1'))).toMatchObject({
      requests: [{ requestedBy: 'bob' }, { requestedBy: 'ada', reason: 'for the shop' }],
      refused,
    });
  });

  test.each(['approve', 'reject'])('ends with %s under any name, and is then not stored', async (action) => {
    const w = await start();
    const image = w.push('app:1', buildIndex([amd64()]));
    w.push('copy:1', image);
    await w.request('app:1');
    await w.scan('app:1');
    await w.request(`app@${image.digest}`);
    await w.scan('copy:1');
    expect(await w.open()).toBe(2);
    await w[action]('copy:1');
    expect(await w.open()).toBe(0);
    expect((await w.request('app:1')).result).toBe(action === 'approve' ? 'approved' : 'rejected');
    expect(await w.events('request')).toHaveLength(2);
  });

  test('for one platform outlasts the approval of another, and keeps the image in the queue', async () => {
    const w = await start();
    w.push('app:1', buildIndex([amd64(), arm64()]));
    await w.observe('app:1');
    await w.request('app:1', { platforms: ['linux/arm64'] });
    await w.approve('app:1', { platform: 'linux/amd64' });
    expect(await w.queue()).toEqual(['app:1 1']);
    await w.approve('app:1', { platform: 'linux/arm64' });
    expect(await w.open()).toBe(0);
  });

  test("for a moved tag is for its candidate, and outlasts the pin's renewal", async () => {
    const w = await start();
    w.push('app:1', amd64());
    await w.approve('app:1');
    const next = w.push('app:1', amd64(2));
    await w.observe('app:1');
    expect(await w.request('app:1')).toMatchObject({ result: 'requested', digest: next.digest });
    await w.give('approve', 'app:1', [await w.platform('app:1')], { reason: 'renewed' });
    expect(await w.queue()).toEqual(['app:1 1']);
  });

  test("tells nothing of another repository's digest", async () => {
    const w = await start();
    const { digest } = w.push('theirs:1', amd64());
    await w.observe('theirs:1');
    await w.reject('theirs:1', { reason: 'their secret' });
    expect(await w.request(`ours@${digest}`)).toEqual({ result: 'requested', digest, reason: null });
  });

  test('with no reason, too long a one or a registry that is not allowed stores nothing', async () => {
    const w = await start();
    await expect(w.request('app:1', { reason: ' \n' })).rejects.toThrow('needs a reason');
    await expect(w.request('app:1', { reason: 'x'.repeat(2001) })).rejects.toThrow('2000 characters');
    await expect(w.request('other.test/app:1')).rejects.toThrow('other.test');
    expect(await w.usedTables()).toEqual([]);
  });
});

describe('a dismissal', () => {
  test('takes an image off the queue and the backlog with no verdict, closes its requests, and is on record', async () => {
    const w = await start();
    w.push('junk:1', amd64());
    await w.scan('junk:1');
    await w.request('junk:1');
    expect(await w.dismiss('junk:1', 'a typo')).toEqual({ result: 'dismissed', requesters: ['ada'] });
    expect((await w.dismiss('junk:1')).result).toBe('unchanged');
    expect([await w.queue(), await loadReviewBacklog(w.db), await w.served('junk:1')]).toEqual([[], [], 'scanned']);
    expect(await w.queue({ dismissed: 'only' })).toEqual(['junk:1 0']);
    expect(await w.events('dismiss')).toMatchObject([{ actor: 'reviewer', details: { tag: '1', reason: 'a typo' } }]);
  });

  test.each([
    ['a pull of its tag', (w) => w.refuse('junk:1')],
    ['a pull of a platform', (w, { children }) => w.refuse(`junk@${children[0].digest}`)],
    ['a request', (w) => w.request('junk:1')],
    ['a check', (w) => endDismissal(w.db, w.nameOf('junk:1'))],
  ])('ends with %s', async (_, ask) => {
    const w = await start();
    const image = w.push('junk:1', buildIndex([amd64(), arm64()]));
    await w.scan('junk:1');
    await w.dismiss(`junk@${image.children[1].digest}`);
    await w.stub('junk:2');
    await w.refuse('junk:2');
    await w.scan('junk:1');
    expect(await w.queue()).toEqual(['junk:2 0']);
    await ask(w, image);
    expect(await w.queue()).toHaveLength(2);
  });

  test('of a stub holds once it is fetched, but not past a verdict', async () => {
    const w = await start();
    w.push('junk:1', amd64());
    await w.stub('junk:1');
    await w.dismiss('junk:1');
    expect(await loadReviewBacklog(w.db)).toEqual([]);
    await w.scan('junk:1');
    expect([await w.queue(), await loadReviewBacklog(w.db)]).toEqual([[], []]);
    await w.approve('junk:1');
    await w.rescind('junk:1');
    expect(await w.queue()).toEqual(['junk:1 0']);
  });

  test('of a candidate leaves the pin in service, and hides no later candidate', async () => {
    const w = await start();
    const pin = w.push('app:1', amd64());
    await w.approve('app:1');
    await expect(w.dismiss('app:1')).rejects.toThrow('origin.test/app:1 is not in the review queue');
    w.push('app:1', amd64(2));
    await w.observe('app:1');
    await w.dismiss('app:1');
    const later = w.push('app:1', amd64(3));
    await w.observe('app:1');
    expect([(await w.rows()).map(({ root }) => root), await w.served('app:1')]).toEqual([[later.digest], pin.digest]);
  });
});
