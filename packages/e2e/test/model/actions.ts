import { setTimeout as sleep } from 'node:timers/promises';
import { advancePin, rejectStub } from '@hermes/review';
import { expect } from 'vitest';
import { ACTOR } from '../../../review/test/setup.ts';
import { platformsOf } from './model.ts';
import { CONTENTS, INDEXES, TAGS } from './world.ts';

/** What can happen, as often as it should. Each does the same to hermes and to the model, and says what, if anything. */
export function actionsOn(w, model, { pick, oneIn }) {
  const succeeds = (attempt) =>
    attempt.then(
      () => true,
      (error) => (/Hermes|Stale/.test(error.name) ? false : Promise.reject(error)),
    );
  const namesWhere = (test) =>
    model.repositories.flatMap((repository) =>
      TAGS.filter((tag) => test(repository, tag)).map((tag) => ({
        repository,
        tag,
        name: `${repository.name}:${tag}`,
      })),
    );
  const pushed = () => pick(namesWhere((repository, tag) => repository.upstream.has(tag)));

  async function push({ repository, tag, name } = pick(namesWhere(() => true)), content = pick(CONTENTS)) {
    w.push(name, content);
    model.push(repository, tag, content);
    // Outlasts the millisecond for which the gateway remembers a registry's answer.
    await sleep(5);
    return `push ${name} ${content.digest}`;
  }

  async function scan({ repository, tag, name } = pushed(), force = !oneIn(3)) {
    await w.scan(name, { force });
    for (const image of platformsOf(model.observe(repository, tag))) {
      if (force && model.states.get(image) === 'rejected') model.judge(image, 'pending');
    }
    return `scan ${name} force=${force}`;
  }

  async function approve({ repository, tag, name } = pushed(), wanted = null) {
    const content = model.observe(repository, tag);
    const image = wanted ?? pick(platformsOf(content));
    const platform = `linux/${content.lies ?? image.platform.architecture}`;
    const allowed = model.states.get(image) !== 'rejected';
    expect(await succeeds(w.approve(name, { platform }))).toBe(allowed);
    if (allowed) model.judge(image, 'approved');
    return `approve ${name} ${image.digest}`;
  }

  /** Half of an upgrade of two platforms, which single actions would rarely add up to. */
  async function upgrade() {
    const [name, old] = [pushed(), pick(INDEXES)];
    const next = pick(INDEXES.filter((index) => index !== old));
    const steps = [await push(name, old)];
    for (const image of old.children) steps.push(await approve(name, image));
    steps.push(await push(name, next), await rescind(name.repository, next.children[0]));
    return [...steps, await approve(name, next.children[1])].join('\n');
  }

  const withdraw =
    (action, state, allowedFrom) =>
    async (repository = pick(model.repositories), wanted = null) => {
      const image = wanted ?? pick([...repository.seen].flatMap(platformsOf));
      if (!model.states.has(image)) return null;
      const allowed = allowedFrom.includes(model.states.get(image));
      expect(await succeeds(w[action](`${repository.name}@${image.digest}`))).toBe(allowed);
      if (allowed) model.judge(image, state);
      return `${action} ${repository.name} ${image.digest}`;
    };
  const rescind = withdraw('rescind', 'pending', ['approved']);
  const reject = withdraw('reject', 'rejected', ['approved', 'pending']);

  async function rejectName() {
    const { repository, tag, name } = pick(namesWhere(() => true));
    const allowed = !repository.tags.has(tag) && !repository.rejectedNames.has(tag);
    expect(await succeeds(rejectStub(w.db, w.nameOf(name), ACTOR, null))).toBe(allowed);
    if (allowed) repository.rejectedNames.set(tag, new Set());
    const resolved = oneIn(2)
      ? [await push({ repository, tag, name }), await scan({ repository, tag, name }, false)]
      : [];
    return [`reject the name ${name}`, ...resolved].join('\n');
  }

  async function advance() {
    const waiting = pick(
      namesWhere(({ tags }, tag) => tags.get(tag)?.pin && tags.get(tag).pin !== tags.get(tag).latest),
    );
    if (!waiting) return null;
    const tag = waiting.repository.tags.get(waiting.tag);
    expect(await succeeds(advancePin(w.db, ACTOR, w.nameOf(waiting.name), tag.latest.digest))).toBe(model.advance(tag));
    return `advance ${waiting.name}`;
  }

  const weighted = [
    [push, 5],
    [approve, 4],
    [scan, 3],
    [rescind, 3],
    [reject, 1],
    [rejectName, 1],
    [advance, 1],
    [upgrade, 1],
  ];
  return { push, all: weighted.flatMap(([action, weight]) => Array(weight).fill(action)) };
}
