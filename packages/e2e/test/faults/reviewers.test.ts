import { StaleVerdictError } from '@hermes/review';
import { startRegistry, waitFor } from '@hermes/testkit';
import { expect, onTestFinished, test } from 'vitest';
import { amd64, startReview } from '../../../review/test/setup.ts';
import { startInstallation } from './setup.ts';

const NAME = 'origin.test/app:1';

async function withScannedImage(settings) {
  const w = await startInstallation(settings);
  w.push(NAME, amd64());
  await w.scan(NAME);
  return w;
}

test('a YES that comes after another reviewer has rejected the image changes nothing', async () => {
  const w = await withScannedImage();
  const [approver, rejecter] = ['approve', 'reject'].map((command) => w.hermes.start([command, NAME]));
  await Promise.all([approver, rejecter].map((each) => each.waitForOutput(/default: NO/, { timeout: 90_000 })));
  rejecter.stdin.end('YES\n');
  expect((await rejecter.exited).code).toBe(0);
  approver.stdin.end('YES\n');
  expect(await approver.exited).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/changed from scanned to rejected/),
  });
  expect([await w.served(NAME), await w.events('approve')]).toEqual(['rejected', []]);
});

test('of verdicts that are given in the same instant, exactly one stands', async () => {
  const w = await startReview();
  for (let seed = 0; seed < 6; seed++) {
    const name = `app:${seed}`;
    const { digest } = w.push(name, amd64(seed));
    const shown = await w.scan(name);
    const actions = seed % 2 ? ['approve', 'reject', 'approve'] : ['reject', 'approve', 'reject'];
    const results = await Promise.allSettled(actions.map((action) => w.give(action, name, shown)));
    expect(results.filter(({ reason }) => reason instanceof StaleVerdictError)).toHaveLength(2);
    const winner = actions[results.findIndex(({ status }) => status === 'fulfilled')];
    expect(await w.served(name)).toBe(winner === 'approve' ? digest : 'rejected');
  }
  expect([...(await w.events('approve')), ...(await w.events('reject'))]).toHaveLength(6);
});

test('kill -9 of the CLI in mid-push approves nothing, and the command can be run again', async () => {
  const cache = await startRegistry();
  onTestFinished(() => cache.stop());
  const w = await withScannedImage({ registries: [{ host: 'cache.test', url: cache.url }] });
  const command = ['approve', '--yes', '--cache', 'cache.test/copies', NAME];
  const isLayer = ({ reference }) => reference === amd64().layers[0].digest;
  // The command first rescans the image, which also reads the layer. The push is under way once the config is there.
  const isPushing = () => cache.blob('copies/origin.test/app', amd64().config.digest) !== undefined;
  const slow = { on: (request) => isLayer(request) && isPushing(), bytes: 1, delay: 500, times: 1 };
  w.registry.quirks.slowBlob = slow;
  const cli = w.hermes.start(command);
  await waitFor(() => slow.times === 0, { timeout: 90_000 });
  await cli.kill({ group: false });
  expect(cache.blob('copies/origin.test/app', amd64().layers[0].digest)).toBeUndefined();
  expect(await w.platform(NAME)).toMatchObject({ state: 'scanned', cacheRegistry: null });

  await w.hermes.json(command);
  expect(await w.platform(NAME)).toMatchObject({
    state: 'approved',
    cacheRegistry: expect.stringMatching(/^cache.test/),
  });
  expect(cache.manifest('copies/origin.test/app', amd64().digest)).toBeTruthy();
});

test("a command's event appears in the log of every serve, in either format", async () => {
  const w = await withScannedImage();
  const serve = (format) =>
    w.hermes.serve(['--no-scanner'], { settings: { log: { format }, server: { addr: '127.0.0.1:0' } } });
  const [json, journald] = await Promise.all([serve('json'), serve('journald')]);
  const cli = await w.hermes.run(['reject', '--yes', '--reason', 'two\nlines', NAME]);
  expect([cli.code, `${cli.stdout}${cli.stderr}`.includes('event_type')]).toEqual([0, false]);

  const event = { event_type: 'reject', source: 'cli', digest: amd64().digest, reason: 'two\nlines' };
  expect(await json.waitForLog(event)).toMatchObject({
    level: 'INFO',
    msg: 'reject',
    time: expect.stringMatching(/^\d{4}-.+T.+Z$/),
  });
  const line = await journald.waitForLog(event);
  expect([line.MESSAGE, String(line.PRIORITY), line.time, line.msg]).toEqual(['reject', '6', undefined, undefined]);
});
