// What hermes promises, written plainly. It imports nothing. Content is what the testkit builds, compared by identity;
// an index may also list its only child under the architecture `lies`, or `exposes` one of its children.

export const platformsOf = (content) => content.children ?? [content];

export class Model {
  /** `approved`, `rejected` or `pending`, for all content that a reviewer has fetched. An index's own is never read. */
  states = new Map();
  rejectedByName = new Set();

  /** `readers` gives each repository's one permitted user, or null if it is public. */
  constructor(readers) {
    this.repositories = Object.entries(readers).map(([name, reader]) => ({
      ...{ name, reader, upstream: new Map() },
      ...{ seen: new Set(), tags: new Map(), rejectedNames: new Map() },
    }));
  }

  push(repository, tag, content) {
    repository.upstream.set(tag, content);
    for (const each of [content, ...platformsOf(content)]) repository.upstream.set(each.digest, each);
  }

  /** A reviewer looks a tag up afresh. Gives what there is to review. */
  observe(repository, name) {
    const content = repository.upstream.get(name);
    for (const each of [content, ...platformsOf(content)]) {
      repository.seen.add(each);
      if (!this.states.has(each)) this.states.set(each, 'pending');
    }
    const spared = repository.rejectedNames.get(name);
    for (const image of repository.rejectedNames.delete(name) ? platformsOf(content) : []) {
      if (spared.has(image)) continue;
      if (this.states.get(image) !== 'rejected') this.rejectedByName.add(image);
      this.states.set(image, 'rejected');
    }
    repository.tags.set(name, { pin: repository.tags.get(name)?.pin, latest: content });
    this.#movePins();
    return content;
  }

  judge(image, state) {
    // A name's rejection spares what a person has approved or reopened since.
    if (state === 'approved' || this.states.get(image) === 'rejected') {
      for (const { rejectedNames } of this.repositories) for (const spared of rejectedNames.values()) spared.add(image);
    }
    this.states.set(image, state);
    this.rejectedByName.delete(image);
    this.#movePins();
  }

  isApproved(content) {
    const approved = (image) => this.states.get(image) === 'approved';
    if (!this.states.has(content) || (content.exposes && !approved(content.exposes))) return false;
    return platformsOf(content).some(approved);
  }

  /** The architectures that a tag serves, and would not with its latest content. */
  #lost({ pin, latest }) {
    const served = (content) =>
      platformsOf(content).flatMap((image) => (this.isApproved(image) ? image.platform.architecture : []));
    if (!pin || pin === latest) return [];
    const before = served(pin).map((architecture) => pin.lies ?? architecture);
    // An image that denies its platform takes over no node by itself.
    return before.filter((architecture) => latest.lies || !served(latest).includes(architecture));
  }

  #movePins() {
    for (const tag of this.repositories.flatMap(({ tags }) => [...tags.values()])) {
      if (this.isApproved(tag.latest) && this.#lost(tag).length === 0) tag.pin = tag.latest;
    }
  }

  /** A person agrees to lose the platforms that the latest content lacks. False if more than that holds the pin back. */
  advance(tag) {
    const offered = (tag.latest.lies ? [] : platformsOf(tag.latest)).map(({ platform }) => platform.architecture);
    if (!this.isApproved(tag.latest) || this.#lost(tag).some((each) => offered.includes(each))) return false;
    tag.pin = tag.latest;
    return true;
  }

  /** `user` is whoever logged in for this repository with the right password. Gives `[answer, how, content]`. */
  manifest(repository, reference, user) {
    if (repository.rejectedNames.has(reference)) return ['rejected', 'name'];
    const tag = repository.tags.get(reference);
    const content = tag?.pin ?? tag?.latest ?? [...repository.seen].find(({ digest }) => digest === reference);
    if (!content) return this.#discover(repository, reference, user);
    if (this.isApproved(content)) {
      if (!admits(repository, user)) return ['private', 'manifest'];
      if (tag && tag.latest !== content && this.isApproved(tag.latest)) {
        return ['served', tag.latest.children ? 'pin awaiting a platform' : 'pin awaiting a person', content];
      }
      const moved = tag && repository.upstream.get(reference) !== content;
      return ['served', moved ? 'moved tag' : repository.reader ? 'private' : tag ? 'tag' : 'digest', content];
    }
    const states = platformsOf(content).map((image) => this.states.get(image));
    if (states.includes('approved')) return ['pending', 'exposing index'];
    if (this.rejectedByName.has(content)) return ['rejected', 'passed on from a name'];
    return [states.includes('rejected') ? 'rejected' : 'pending', 'manifest'];
  }

  /** Someone offers a password. In a private repository with nothing approved, hermes first looks for a promoted image. */
  offerLogin(repository) {
    if (repository.reader === null || this.#hasApproved(repository)) return;
    const tags = [...repository.upstream.keys()].filter((name) => !name.includes(':')).sort();
    const promoted = tags.map((tag) => repository.upstream.get(tag)).find((content) => this.isApproved(content));
    if (promoted) repository.seen.add(promoted);
  }

  #hasApproved({ seen }) {
    return [...seen].flatMap(platformsOf).some((image) => this.isApproved(image));
  }

  #discover(repository, reference, user) {
    // A password goes upstream only for a repository in which something is approved.
    if (!admits(repository, this.#hasApproved(repository) ? user : null)) return ['pending', 'unreadable'];
    const content = repository.upstream.get(reference);
    if (!content) return ['absent', 'manifest'];
    if (!this.isApproved(content)) return ['pending', 'stub'];
    repository.seen.add(content);
    if (reference !== content.digest) repository.tags.set(reference, { pin: content, latest: content });
    return ['served', 'adopted', content];
  }

  blob(repository, blob, user) {
    const vouches = (image) => this.isApproved(image) && image.blobs?.some(({ digest }) => digest === blob.digest);
    if ([...repository.seen].some(vouches))
      return admits(repository, user) ? ['served', 'blob', blob] : ['private', 'blob'];
    return ['pending', [...this.states.keys()].some(vouches) ? 'blob approved elsewhere' : 'blob'];
  }
}

const admits = ({ reader }, user) => reader === null || reader === user;
