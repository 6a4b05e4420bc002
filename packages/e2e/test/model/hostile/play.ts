import { attachmentTag } from '@hermes/testkit';
import { randomFrom } from '../world.ts';
import { actionsOn } from './actions.ts';
import { CALLERS, callersOf } from './callers.ts';
import { TAGS } from './ledger.ts';
import { serviceChecks } from './service.ts';
import { startWorld } from './world.ts';

const STEPS = 50;
const MIN_RANDOM_REQUESTS = 30;
const REQUESTS_AT_ONCE = 32;

export class Tally {
  /** Requests to the gateway, and those of them whose answers were judged. The rest asked for tokens, or waited for a check. */
  requests = 0;
  judged = 0;
  reached = new Set();

  reach(outcome) {
    this.reached.add(outcome);
  }
}

/** Draws a few things to ask for, and then asks for them in many ways, as the nodes of a cluster would. */
function randomRequests({ ledger, repositories, copies }, { pick, oneIn }, count) {
  const [manifests, blobs] = [[...ledger.manifests.keys()], [...ledger.blobs.keys()]];
  function randomTarget() {
    const repository = pick(oneIn(40) ? copies : repositories);
    const own = [...repository.had];
    const digest = pick(own.length === 0 || oneIn(8) ? pick([manifests, blobs]) : oneIn(2) ? own.slice(-20) : own);
    const content = ledger.manifests.get(digest);
    if (!content) return { repository, kind: 'blobs', reference: digest };
    const subject = content.about ?? content;
    return pick([
      ...Array(3).fill({ repository, kind: 'manifests', reference: digest }),
      { repository, kind: 'manifests', reference: pick(TAGS) },
      { repository, kind: 'blobs', reference: pick(content.blobs ?? [content]).digest },
      pick([
        { repository, kind: 'manifests', reference: attachmentTag(subject, pick(['sig', 'att', 'sbom', undefined])) },
        { repository, kind: 'referrers', reference: subject.digest },
      ]),
    ]);
  }
  function requestFor(target) {
    const method = target.kind !== 'referrers' && oneIn(3) ? 'HEAD' : 'GET';
    const from = target.kind === 'blobs' && method === 'GET' && oneIn(5) ? 1 : undefined;
    return { ...target, method, from, caller: pick(CALLERS) };
  }
  const targets = Array.from({ length: Math.max(MIN_RANDOM_REQUESTS, count / 40) }, randomTarget);
  const requests = targets.map(requestFor);
  // What hermes puts to the registry each time costs five times as much, so it is not asked for again.
  const isOfImage = (digest) => /image/.test(ledger.blobs.get(digest)?.mediaType);
  const isCheap = ({ repository, kind, reference }) =>
    kind === 'blobs'
      ? isOfImage(reference)
      : kind === 'manifests' && !reference.startsWith('sha256-') && repository.manifest(reference);
  const cheap = targets.filter(isCheap);
  while (cheap.length > 0 && requests.length < count) {
    const request = requestFor(pick(cheap));
    if (request.caller !== 'pusher' || request.method === 'GET') requests.push(request);
  }
  return requests;
}

/** What would be asked for by someone who knows what was just pushed: its tag, its referrers, and every part of it. */
function aimedRequests({ ledger }, { repository, tag, content, subject }) {
  const parts = (each) => [
    ['manifests', each.digest],
    ...(each.blobs ?? []).map(({ digest }) => ['blobs', digest]),
    ...(each.children ?? []).flatMap(parts),
  ];
  const names = [
    tag ? ['manifests', tag] : ['referrers', subject.digest],
    ...parts(ledger.manifests.get(content.digest)),
  ];
  const caller = repository.visibility === 'public' ? 'no token' : 'reader';
  return names.map(([kind, reference]) => ({ repository, kind, reference, caller }));
}

/** Waits for all, so that nothing is still running when a failure ends the world. */
async function together(tasks) {
  const failure = (await Promise.allSettled(tasks)).find(({ status }) => status === 'rejected');
  if (failure) throw failure.reason;
}

/** Plays one world, in which at least `requests` answers are judged. A failure gives the seed and the history. */
export async function play(seed, requests, tally) {
  // About one round of background checks fits in a step. More would take most of the time.
  const checkIntervalMs = Math.round(Math.min(3000, Math.max(400, requests / STEPS)));
  const world = await startWorld({ redirect: seed % 3 === 0, checkIntervalMs });
  const { ledger, repositories } = world;
  // Requests draw from a stream of their own, so that a seed gives the same history whatever their number.
  const [actions, random] = [actionsOn(world, randomFrom(seed)), randomFrom(~seed)];
  const callers = callersOf(world, tally);
  const checkService = serviceChecks(world, callers, tally);
  const served = new Map();
  const judgedBefore = tally.judged;

  async function askAll(queue, atOnce = REQUESTS_AT_ONCE) {
    async function work() {
      for (let request = queue.shift(); request; request = queue.shift()) {
        const { repository, kind, reference } = request;
        if ((await callers.ask(request)).served) served.set(`${repository.name} ${kind} ${reference}`, request);
      }
    }
    await together(Array.from({ length: atOnce }, work));
  }

  /** What was served is in the gateway's memory, where a withdrawal is most easily missed. */
  async function askForWithdrawn() {
    for (const [key, request] of served) {
      const { repository, kind, reference } = request;
      const grounds = kind === 'blobs' ? ledger.groundsForBlob : ledger.groundsForManifest;
      if (!reference.includes(':') || grounds.call(ledger, repository, reference).length > 0) continue;
      served.delete(key);
      if (!(await callers.ask(request)).served) tally.reach('refused once withdrawn');
      await callers.ask({ ...request, caller: 'pusher', method: kind === 'referrers' ? 'GET' : 'HEAD' });
    }
  }

  async function askAgainAsOthers(repository) {
    const lately = [...served.values()].filter((request) => request.repository === repository).slice(-15);
    for (const caller of ['no token', 'outsider', 'other token', 'reader'])
      await askAll(lately.map((each) => ({ ...each, caller })));
  }

  try {
    for (let step = 1; step <= STEPS; step++) {
      const { disrupts, pushes, changed } = await actions.step(STEPS - step + 1);
      await askForWithdrawn();
      for (const repository of changed) await askAgainAsOthers(repository);
      for (const { repository } of pushes) callers.dropTokens(repository);
      await together(pushes.map((push) => askAll(aimedRequests(world, push), 1)));
      await together(repositories.map((repository) => checkService(repository, disrupts)));
      const owed = Math.ceil((requests * step) / STEPS) - (tally.judged - judgedBefore);
      await askAll(randomRequests(world, random, owed));
      callers.checkPasswords();
    }
    const events = await Promise.all(['approve', 'rescind', 'reject'].map(world.w.events));
    if (events.flat().length !== ledger.verdicts) throw new Error('the verdicts and their events differ in number');
  } catch (cause) {
    throw new Error([`seed ${seed}: ${cause.message}`, ...actions.history].join('\n  '), { cause });
  } finally {
    await world.stop();
  }
}
