import { expect, test } from 'vitest';
import { startReview } from '../../../review/test/setup.ts';
import { gatewayFor } from '../faults/setup.ts';
import { actionsOn } from './actions.ts';
import { Model, platformsOf } from './model.ts';
import { CONTENTS, MISSPELLINGS, READERS, randomFrom, spellingsOf, TAGS } from './world.ts';

// These two reach every outcome between them. For a longer search: MODEL_SEEDS="$(seq 50)" vitest run packages/e2e/test/model
const SEEDS = process.env.MODEL_SEEDS?.split(/\s+/).map(Number) ?? [6, 9];
const STEPS = 45;
const REQUESTS_PER_STEP = 8;

const OUTCOMES = {
  served: [
    'tag',
    'digest',
    'moved tag',
    'pin awaiting a platform',
    'pin awaiting a person',
    'adopted',
    'private',
    'blob',
  ],
  pending: ['manifest', 'stub', 'unreadable', 'exposing index', 'blob', 'blob approved elsewhere'],
  rejected: ['manifest', 'name', 'passed on from a name'],
  private: ['manifest', 'blob'],
  absent: ['manifest'],
  also: ['misspelt', 'withdrawn', "another repository's token"],
};

const LOGINS = [null, null, '', 'reader:secret', 'reader:secret', 'owner:secret', 'owner:secret', 'reader:wrong'];

function answerOf({ status, phrase }) {
  if (status === 401) return /^Private/.test(phrase) ? 'private' : 'pending';
  return { 200: 'served', 403: 'rejected', 404: 'absent' }[status] ?? status;
}

async function start() {
  const access = Object.entries(READERS).map(([name, reader]) => [
    name.replace(/^[^/]+\//, ''),
    reader ? { pull: [reader, 'hermes'], push: [] } : { public: true },
  ]);
  const users = { reader: 'secret', owner: 'secret', hermes: 'secret' };
  const w = await startReview({
    registry: { auth: 'bearer', users, access: Object.fromEntries(access) },
    login: { alias: 'origin', username: 'hermes', password: 'secret' },
    settings: { server: { addr: '127.0.0.1:0', tag_check_interval: '1ms' }, limits: { stubs_per_minute: 100_000 } },
  });
  return { w, get: await gatewayFor(w) };
}

function randomRequest(model, { pick, oneIn }) {
  const repository = pick(model.repositories);
  const content = pick(oneIn(3) ? CONTENTS : [pick(CONTENTS), ...repository.upstream.values()]);
  const blob = oneIn(3) ? pick(pick(platformsOf(content)).blobs) : null;
  const reference = blob?.digest ?? (oneIn(2) ? pick(TAGS) : content.digest);
  return {
    ...{ repository, blob, reference, method: pick(['GET', 'HEAD']), login: pick(LOGINS) },
    path: pick(spellingsOf(repository.name, `${blob ? 'blobs' : 'manifests'}/${reference}`)),
    scope: oneIn(4) ? pick(model.repositories.filter(({ reader }) => reader)) : repository,
  };
}

async function play(seed, reached) {
  const { w, get } = await start();
  const [model, random] = [new Model(READERS), randomFrom(seed)];
  const actions = actionsOn(w, model, random);
  const history = [`seed ${seed}`];

  /** True if it was served. */
  async function compare({ repository, blob, reference, method, login, path, scope }) {
    const headers = {};
    if (login !== null) {
      const basic = login ? { authorization: `Basic ${btoa(login)}` } : {};
      const { bytes } = await get(`/ident?scope=repository:${scope.name}:pull`, { headers: basic });
      if (login) model.offerLogin(scope);
      headers.authorization = `Bearer ${JSON.parse(bytes).token}`;
    }
    const known = login?.endsWith(':secret') ? login.split(':')[0] : null;
    const user = scope === repository ? known : null;
    const [answer, how, content] = blob
      ? model.blob(repository, blob, user)
      : model.manifest(repository, reference, user);
    const story = `${history.join('\n')}\n${method} ${path} as ${login} for ${scope.name}: ${how}`;

    const response = await get(path, { method, headers });
    expect(answerOf(response), story).toBe(answer);
    reached.add(`${answer} ${how}`);
    if (answer === 'private' && known === scope.reader) reached.add("also another repository's token");
    if (!content) return false;
    expect(response.headers['docker-content-digest'], story).toBe(content.digest);
    expect(response.bytes.equals(method === 'GET' ? content.bytes : Buffer.alloc(0)), story).toBe(true);

    if (random.oneIn(4)) {
      const misspelt = random.pick(MISSPELLINGS)(path);
      expect([400, 404], misspelt).toContain((await get(misspelt, { method, headers })).status);
      reached.add('also misspelt');
    }
    return true;
  }

  for (let step = 0; step < 6; step++) history.push(await actions.push());
  let lately = [];
  for (let step = 0; step < STEPS; step++) {
    history.push(await random.pick(actions.all)());
    // What was just served is in the gateway's memory, where a withdrawal is most easily missed.
    const served = [];
    for (const request of lately) {
      if (await compare(request)) served.push(request);
      else reached.add('also withdrawn');
    }
    for (let count = 0; count < REQUESTS_PER_STEP; count++) {
      const request = randomRequest(model, random);
      if (await compare(request)) served.push(request);
    }
    lately = served.slice(-3);
  }
}

const reached = new Set();

test.each(SEEDS)('a gateway serves exactly what the model does, with seed %i', { timeout: 300_000 }, (seed) =>
  play(seed, reached),
);

test('those runs reached every kind of outcome', () => {
  const all = Object.entries(OUTCOMES).flatMap(([answer, ways]) => ways.map((how) => `${answer} ${how}`));
  expect([...reached].sort()).toEqual(all.sort());
});
