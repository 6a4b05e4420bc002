// What the pusher, the registries and the reviewer do.

import { HermesError, parsePlatformSelector } from '@hermes/core';
import { copyToCache, observeImage } from '@hermes/review';
import { attachmentTag } from '@hermes/testkit';
import { contentFrom, dealer, describe, leavesOf, treeOf } from './content.ts';
import { TAGS } from './ledger.ts';
import { CACHE, setVisibility } from './world.ts';

const ODDITIES = ['noDigestHeader', 'tokenForAnyone', 'ignoreRange'];
// These lead to another private address, which hermes allows only to a listed registry.
const REDIRECTS = ['signedStorage', 'redirectManifests'];

const short = ({ digest }) => digest.slice(7, 15);

/** hermes may decline what a reviewer asks, as long as it says why. */
const attempt = (work) => work.catch((error) => (error instanceof HermesError ? null : Promise.reject(error)));

const withoutBlobs = (content) =>
  content.children ? { ...content, children: content.children.map(withoutBlobs) } : { ...content, blobs: [] };

export function actionsOn(world, random) {
  const { w, ledger, repositories } = world;
  const { pick, oneIn } = random;
  const make = contentFrom(random);
  const names = repositories.flatMap((repository) => TAGS.map((tag) => ({ repository, tag })));
  const contentAt = ({ repository, tag }) => ledger.manifests.get(repository.manifest(tag)?.digest);
  const textOf = ({ repository, tag }) => `${repository.name}:${tag}`;
  /** What a reviewer last approved something of, under each name. */
  const reviewedAt = new Map();
  const approvedName = () => pick([...reviewedAt.keys()].filter((name) => ledger.hasApproved(reviewedAt.get(name))));
  const elsewhere = (name) => pick(names.filter(({ repository }) => repository !== name.repository));
  const nameIn = (path) => pick(names.filter(({ repository }) => repository.path === path));
  const [history, pushes, changed] = [[], [], []];
  /** Steps that come before any that is drawn, so that an attack can take several. */
  const planned = [];
  const nextClosure = dealer(['401', '404', 'page', 'nobody'], pick);

  function put(repository, tag, content, { subject, stored = content } = {}) {
    ledger.learn(content, subject);
    repository.upstream.put(repository.path, tag, stored);
    for (const each of treeOf(stored))
      for (const { digest } of [each, ...(each.blobs ?? [])]) repository.had.add(digest);
    repository.noteVisibility();
    pushes.push({ repository, tag, content, subject });
    const how = stored === content ? '' : ' with no blobs';
    history.push(
      `push ${repository.name}${tag ? `:${tag.slice(0, 15)}${tag.slice(71)}` : ''}${how} ${describe(content)}`,
    );
  }

  function noteFetched(repository, image) {
    const version = image.candidate ?? image.current;
    ledger.observed.add(version.digest);
    for (const { digest } of version.platforms) repository.reviewed.add(digest);
    return version;
  }

  /** As a worker does when a pull has shown that a tag is new or has moved. It leaves the other platforms for later. */
  async function look(name) {
    const image = await attempt(observeImage(w.review, w.nameOf(textOf(name)), [parsePlatformSelector('linux/amd64')]));
    history.push(`look at ${textOf(name)}${image ? '' : ', which fails'}`);
    return image && noteFetched(name.repository, image);
  }

  async function approve(name = pick(names.filter(contentAt)), all = oneIn(2), cache = oneIn(2)) {
    const { repository } = name;
    // Nobody approves anything there, so that it is known by adoption alone.
    const version = repository.path !== 'planted' && (await look(name));
    if (!version) return;
    const scanned = (await attempt(w.scan(textOf(name), { force: true }))) ?? [];
    for (const { digest } of scanned) repository.reviewed.add(digest);
    for (const platform of all ? scanned : scanned.filter(() => oneIn(2))) {
      const request = { image: w.nameOf(textOf(name)), root: version.digest, platform, location: CACHE };
      if (cache && !(await attempt(copyToCache(w.review, request)))) continue;
      if (cache && repository.visibility === 'public') repository.cachedWhilePublic.add(platform.digest);
      if ((await attempt(w.give('approve', textOf(name), [platform]))) === null) continue;
      ledger.judge(platform.digest, 'approve');
      repository.approvedHere.add(platform.digest);
      reviewedAt.set(name, ledger.manifests.get(version.digest));
      history.push(`approve ${short(platform)} in ${repository.name}${cache ? ' with a cache copy' : ''}`);
    }
  }

  async function release(name = pick(names), all = !oneIn(4), cache = oneIn(2)) {
    put(name.repository, name.tag, make.release());
    await approve(name, all, cache);
  }

  async function moveTag(name = approvedName() ?? pick(names)) {
    put(name.repository, name.tag, make.variation(reviewedAt.get(name) ?? make.release()));
    await (oneIn(4) ? approve(name, false) : look(name));
  }

  function offer(repository, honest) {
    put(repository, honest.reference.includes(':') ? null : honest.reference, honest.content, honest);
    repository.offers.push(honest);
  }

  async function attach(name = approvedName() ?? pick(names.filter(contentAt))) {
    const { repository } = name;
    const root = reviewedAt.get(name) ?? contentAt(name);
    const images = [root, ...leavesOf(root)].filter((each) => !each.about && ledger.hasApproved(each));
    for (const honest of [true, false, false, oneIn(2)]) {
      const subject = pick(images.length === 0 || oneIn(6) ? [root, ...leavesOf(root)] : images);
      const [tag, content] = pick([
        () => [attachmentTag(subject, pick(['sig', 'att', 'sbom'])), make.attachment(subject, 'cosign', honest)],
        () => [attachmentTag(subject), make.referrersIndex(subject, honest)],
        () => [null, make.attachment(subject, 'referrer', honest)],
        () => [attachmentTag(subject, 'sig'), honest ? make.attachment(subject, 'cosign', true) : make.anyImage()],
      ])();
      if (honest) offer(repository, { reference: tag ?? content.digest, content, subject });
      else put(repository, tag, content, { subject });
    }
  }

  /** A promotion, which takes the attachments along. */
  async function copy(from = approvedName() ?? pick(names.filter(contentAt)), to = elsewhere(from)) {
    const content = reviewedAt.get(from) ?? contentAt(from);
    put(to.repository, to.tag, content);
    const offers = from.repository.offers.filter(({ subject }) => treeOf(content).includes(subject));
    for (const each of offers) offer(to.repository, each);
    if (oneIn(3)) await look(to);
  }

  /** Names an approved image's blobs without having them, in the hope that a cache supplies them. */
  async function steal(from = approvedName()) {
    if (!from) return;
    const to = elsewhere(from);
    const content = reviewedAt.get(from);
    put(to.repository, to.tag, content, { stored: withoutBlobs(content) });
    to.repository.steals = !oneIn(3);
    if (to.repository.steals) history.push(`${to.repository.name} redirects to the cache for what it lacks`);
    if (oneIn(3)) await approve(to, true);
  }

  /** Has a copy of someone's signature rejected as junk. */
  async function frame(from = pick(repositories.filter(({ offers }) => offers.length > 0))) {
    if (!from) return;
    const to = pick(names.filter(({ repository }) => repository !== from));
    const [signature] = leavesOf(pick(from.offers).content);
    put(to.repository, to.tag, signature);
    if (await look(to)) await withdraw('reject', to.repository, signature.digest);
  }

  async function withdraw(action = pick(['rescind', 'reject']), repository = pick(repositories), wanted = null) {
    const digest = wanted ?? pick([...repository.reviewed].filter((each) => oneIn(4) || ledger.approved.has(each)));
    if (!digest || (await attempt(w[action](`${repository.name}@${digest}`))) === null) return;
    ledger.judge(digest, action);
    history.push(`${action} ${short({ digest })} in ${repository.name}`);
    // A forced scan lifts a rejection, but the image stays withdrawn.
    if (oneIn(3) && (await attempt(w.scan(`${repository.name}@${digest}`, { force: true })))) history.push('scan it');
  }

  async function remove({ repository } = pick(names.filter(contentAt)) ?? names[0]) {
    const digest = pick(repository.had);
    if (!digest) return;
    repository.upstream.deleteManifest(repository.path, digest);
    repository.upstream.deleteBlob(repository.path, digest);
    history.push(`delete ${short({ digest })} from ${repository.name}`);
  }

  function turn(repository, visibility) {
    setVisibility(repository, visibility);
    changed.push(repository);
    history.push(`${repository.name} turns to ${visibility}`);
  }

  /** Most often it turns back later, or little would be left to serve. */
  async function changeVisibility({ repository } = approvedName() ?? pick(names)) {
    const before = repository.visibility;
    turn(repository, before === 'public' || oneIn(3) ? nextClosure() : 'public');
    if (!oneIn(3)) planned.push({ action: () => turn(repository, before), disrupts: true });
  }

  /** Has an approved image adopted at an unlisted host, and then asks callers for their passwords. */
  async function phish(to = nameIn('planted')) {
    turn(to.repository, 'public');
    await copy(undefined, to);
    planned.push({ action: () => turn(to.repository, '401'), disrupts: true });
  }

  /** Has an approved image pinned under a signature's tag, before the signature comes. */
  async function squat(name = approvedName()) {
    const subject = name && leavesOf(reviewedAt.get(name)).find(({ digest }) => ledger.approved.has(digest));
    if (!subject) return;
    const reference = attachmentTag(subject, 'sig');
    put(name.repository, reference, subject, { subject });
    const content = make.attachment(subject, 'cosign', true);
    planned.push({ action: () => offer(name.repository, { reference, content, subject }) });
  }

  async function beOdd({ upstream, host, listed } = pick(repositories)) {
    upstream.quirks = { [pick(listed ? [...ODDITIES, ...REDIRECTS] : ODDITIES)]: true };
    history.push(`${host} has the oddity ${Object.keys(upstream.quirks)}`);
  }

  /** It lasts for one step. */
  async function lie(name = pick(names)) {
    const { upstream, host } = name.repository;
    const claim = { falseDigestHeader: pick(ledger.approved) ?? true };
    upstream.quirks = pick([claim, claim, { corruptManifest: true }, { corruptBlob: true }]);
    world.lying = true;
    history.push(`${host} lies: ${JSON.stringify(upstream.quirks)}`);
    put(name.repository, name.tag, make.variation(reviewedAt.get(name) ?? make.release()));
    if (oneIn(2)) await look(name);
  }

  // The second column is how often it happens. After those marked `true`, a tag may rightly stop being served.
  const weighted = [
    [release, 3],
    [moveTag, 9],
    [approve, 2],
    [attach, 5],
    [copy, 3],
    [steal, 3],
    [frame, 1],
    [squat, 1],
    [phish, 1],
    [beOdd, 1],
    [lie, 1],
    [withdraw, 3, true],
    [remove, 1, true],
    [changeVisibility, 4, true],
  ].flatMap(([action, weight, disrupts = false]) => Array(weight).fill({ action, disrupts }));
  const nextStep = dealer(weighted, pick);
  for (const path of ['secret', 'staging', 'vendor']) {
    planned.push({ action: () => release(nameIn(path), true, path !== 'vendor') });
  }

  // Chance seldom closes a repository of the unlisted registry while it has an approval.
  const vendor = names.find(({ repository }) => repository.path === 'vendor');
  const ending = [
    { action: () => turn(vendor.repository, 'public'), disrupts: true },
    { action: () => release(vendor, true, false) },
    { action: () => turn(vendor.repository, '401'), disrupts: true },
  ];

  return {
    history,
    /** Does the next thing, and says what it pushed, whose visibility it changed, and whether a tag may be lost. */
    async step(stepsLeft) {
      if (stepsLeft === ending.length) planned.unshift(...ending);
      if (world.lying) for (const registry of world.registries) registry.quirks = {};
      world.lying = false;
      const { action, disrupts } = planned.shift() ?? nextStep();
      await action();
      return { disrupts, pushes: pushes.splice(0), changed: changed.splice(0) };
    },
  };
}
