import { buildImage, buildIndex } from '@hermes/testkit';
import { describe, expect, test, vi } from 'vitest';
import { shareWorld } from './harness.ts';

const CONTACT = 'Ask Zoë in #platform ☎ https://wiki.example/hermes';
const world = await shareWorld({
  registry: { auth: 'bearer', public: true, users: { hermes: 'own', reader: 'secret' } },
  login: { username: 'hermes', password: 'own' },
  settings: { allow_unlisted_registries: false, server: { contact: `${CONTACT.replace(' in ', '\r\n  in ')}\n` } },
});
const { registry, manifest } = world;

let seed = 0;
async function approveTags(repository, tags, options) {
  for (const tag of tags) {
    registry.put(repository, tag, buildImage({ seed: `tag ${++seed}` }));
    await world.approve(`${repository}:${tag}`, options);
  }
}
const publish = (repository, tag) => registry.put(repository, tag, buildImage({ seed: `tag ${++seed}` }));
const messageOf = (reply) => reply.json.errors[0].message;

/** Each test has a gateway of its own, so that none uses up another's look-ups. */
async function suggester() {
  const replica = await world.replica();
  return async (name, options) =>
    /Approved tags of this repository: (.*?)\. To/.exec(messageOf(await replica.manifest(name, options)))?.[1] ?? null;
}

test('server.contact ends every kind of refusal, in the body and in the status line', async () => {
  const [waiting, rejected] = [world.publish(), await world.approved()];
  await world.reject(rejected.name);
  registry.access.closed = { public: false };
  await approveTags('closed', ['1']);
  const replies = [
    await manifest(waiting.name),
    await manifest(rejected.name),
    await manifest('closed:1'),
    await manifest('elsewhere.test/app:1'),
    await world.blob(waiting.repository, waiting.layer),
  ];
  for (const reply of replies) {
    expect(messageOf(reply).endsWith(` - ${CONTACT}`)).toBe(true);
    expect(reply.phrase).toMatch(/ hermes - Ask Zoe in #platform \? https:\/\/wiki.example\/hermes$/);
  }
  expect((await manifest(waiting.name, { method: 'HEAD' })).phrase).toBe(replies[0].phrase);
  expect(messageOf(await manifest('nothing:1'))).not.toContain('#platform');
});

describe('approved tags', () => {
  test('the nearest three are named, and none is served', async () => {
    await approveTags('web', ['1.2.0', '1.3.0-alpine', '1.3.1', '1.3.0', '0.9.0']);
    publish('web', '1.3.2');
    const reply = await manifest('web:1.3.2');
    expect(reply.status).toBe(401);
    expect(reply.headers['docker-content-digest']).toBeUndefined();
    expect(messageOf(reply)).toContain('Approved tags of this repository: 1.3.1, 1.3.0, 1.2.0. To ask for it');
    expect(reply.phrase).toContain('Awaiting approval in hermes (approved tags: 1.3.1, 1.3.0, 1.2.0)');
  });

  test('one that is withdrawn or has expired is no longer named', async () => {
    const suggested = await suggester();
    await approveTags('db', ['1', '2']);
    await approveTags('db', ['3'], { expiresAt: new Date(Date.now() + 3_600_000) });
    publish('db', '4');
    expect(await suggested('db:4')).toBe('3, 2, 1');
    await world.reject('db:2');
    expect([await suggested('db:4'), await suggested('db:2')]).toEqual(['3, 1', '1, 3']);
    const now = vi.spyOn(Date, 'now').mockReturnValue(Date.now() + 7_200_000);
    const later = await suggested('db:4');
    now.mockRestore();
    expect(later).toBe('1');
  });

  test('a private repository names none, even to a caller who may read it', async () => {
    const suggested = await suggester();
    registry.access.secret = { public: false };
    await approveTags('secret', ['1']);
    publish('secret', '2');
    const headers = { authorization: `Bearer ${await world.token('secret', 'reader:secret')}` };
    expect([await suggested('secret:2'), await suggested('secret:2', { headers })]).toEqual([null, null]);
    await world.observe('secret:2');
    expect([await suggested('secret:2'), await suggested('secret:2', { headers })]).toEqual([null, null]);
  });

  test('nor does one that has turned private', async () => {
    const suggested = await suggester();
    await approveTags('turned', ['1']);
    publish('turned', '2');
    registry.access.turned = { public: false };
    expect(await suggested('turned:2')).toBe(null);
  });

  test('a platform that is refused by its digest gets only the tags that serve that platform', async () => {
    const suggested = await suggester();
    const both = () => ['linux/amd64', 'linux/arm64'].map((platform) => buildImage({ seed: ++seed, platform }));
    registry.put('multi', '1', buildIndex(both()));
    const { children } = registry.put('multi', '2', buildIndex(both()));
    await world.approve('multi:1');
    await world.approve('multi:2', { platform: 'linux/amd64' });
    expect(await suggested(`multi@${children[1].digest}`)).toBe('1');
  });

  test('a repeated refusal looks nothing up, and a flood of new names gets ten look-ups in a second', async () => {
    const suggested = await suggester();
    await approveTags('busy', ['0']);
    const tags = Array.from({ length: 25 }, (_, at) => `${at + 1}`);
    for (const tag of tags) publish('busy', tag);
    const now = vi.spyOn(performance, 'now').mockReturnValue(performance.now());
    const answers = [];
    for (const tag of [...tags, '1', '1']) answers.push(await suggested(`busy:${tag}`));
    now.mockRestore();
    expect(answers).toEqual([...Array(10).fill('0'), ...Array(15).fill(null), '0', '0']);
  });
});
