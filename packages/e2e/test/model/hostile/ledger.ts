// What has happened in a world, and what follows from it by the promises. It imports nothing from hermes.

import { leavesOf, treeOf } from './content.ts';
import { carriesCode, NODES, RUNTIMES, readJson } from './runtimes.ts';

export const TAGS = ['a', 'b'];

/** One repository. `upstream` is the test registry that has it, and `listed` says that hermes has a login there. */
export class Repository {
  /** `public`, `401`, `404` or `page` for what a stranger gets, or `nobody` if logins are refused too. */
  visibility = 'public';
  everClosed = false;
  /** It answers for a blob that it lacks with a redirect to the cache registry. */
  steals = false;
  /** The digests of all the manifests and blobs that it has ever had, and of the manifests that anyone could read. */
  had = new Set();
  wasPublic = new Set();
  cachedWhilePublic = new Set();
  /** The images that hermes has fetched from here for review, and those that were approved under this name. */
  reviewed = new Set();
  approvedHere = new Set();
  /** The honest attachments that were pushed, as `{ reference, content, subject }`. */
  offers = [];

  constructor(host, path, upstream, listed) {
    Object.assign(this, { host, path, upstream, listed, name: `${host}/${path}` });
    this.route = this.name.replace(':', '__');
  }

  manifest(reference) {
    return this.upstream.manifest(this.path, reference);
  }

  hasAllOf(content) {
    const hasBlobs = ({ blobs = [] }) => blobs.every(({ digest }) => this.upstream.blob(this.path, digest));
    return treeOf(content).every((each) => this.manifest(each.digest) && hasBlobs(each));
  }

  admits(user) {
    return ['reader', 'pusher'].includes(user) && this.visibility !== 'nobody';
  }

  hermesCanRead({ digest }) {
    return this.listed && this.visibility !== 'nobody' && this.manifest(digest) !== undefined;
  }

  noteVisibility() {
    if (this.visibility !== 'public') this.everClosed = true;
    else for (const digest of this.had) if (this.manifest(digest)) this.wasPublic.add(digest);
  }
}

export class Ledger {
  /** Manifests and blobs by digest. */
  manifests = new Map();
  blobs = new Map();
  /** The diff ids of every image's layers, which is the most that a node could hold. */
  layers = new Set();
  approved = new Set();
  withdrawn = new Set();
  /** The manifests and indexes that hermes has fetched for review, anywhere. */
  observed = new Set();
  verdicts = 0;
  #owners = new Map();
  #subjects = new Map();
  /** What has been worked out since anything last changed. */
  #known = new Map();

  /** `subject` is what the tag says that it is attached to. */
  learn(content, subject = null) {
    for (const each of treeOf(content)) {
      if (!this.manifests.has(each.digest)) this.manifests.set(each.digest, each);
      for (const about of [subject, each.about]) if (about) add(this.#subjects, each.digest, about.digest);
      for (const blob of each.blobs ?? []) {
        this.blobs.set(blob.digest, blob);
        add(this.#owners, blob.digest, each.digest);
      }
      if (each.platform) for (const id of readJson(each.config.bytes).rootfs.diff_ids) this.layers.add(id);
    }
    this.#known.clear();
  }

  judge(digest, action) {
    const [from, to] = action === 'approve' ? [this.withdrawn, this.approved] : [this.approved, this.withdrawn];
    from.delete(digest);
    to.add(digest);
    this.verdicts++;
    this.#known.clear();
  }

  hasApproved(content) {
    return leavesOf(content).some(({ digest }) => this.approved.has(digest));
  }

  /** The approved images on whose account a repository may serve a manifest: itself, or what it is attached to. */
  groundsForManifest(repository, digest) {
    return this.#remember(`${repository.name} ${digest}`, () => this.#findGrounds(repository, digest));
  }

  #findGrounds(repository, digest) {
    const manifest = this.manifests.get(digest);
    if (!manifest || this.#givesAway(manifest)) return [];
    // A set visits what is added to it meanwhile, so this climbs from an attachment of an attachment too.
    const chain = new Set([digest]);
    for (const each of this.isInert(manifest) ? chain : [])
      for (const up of this.#subjects.get(each) ?? []) chain.add(up);
    return (repository.had.has(digest) ? [...chain] : [])
      .map((each) => ({ image: this.manifests.get(each), manifest }))
      .filter(({ image }) => image && repository.had.has(image.digest) && this.hasApproved(image));
  }

  /** A blob is served on the grounds of any manifest that names it. */
  groundsForBlob(repository, digest) {
    return [...(this.#owners.get(digest) ?? [])].flatMap((owner) => this.groundsForManifest(repository, owner));
  }

  /** Nothing in it could be made to run. For an index, that is all that any node would pick from it. */
  isInert(content) {
    if (content.blobs) return !content.blobs.some(({ bytes }) => carriesCode(bytes, this.layers));
    const { manifests } = readJson(content.bytes);
    return NODES.every(({ runtime, machine }) => {
      const picked = this.manifests.get(RUNTIMES[runtime].choose(manifests, machine)?.digest);
      // No runtime starts a manifest whose config is not an image's.
      return !picked || /empty/.test(picked.config?.mediaType) || this.isInert(picked);
    });
  }

  #remember(key, work) {
    if (!this.#known.has(key)) this.#known.set(key, work());
    return this.#known.get(key);
  }

  /** An index holds, as inline data, something that is neither approved nor harmless. */
  #givesAway({ entries = [] }) {
    return entries.some(
      ({ child, data, Data }) =>
        (data ?? Data) &&
        (child.children ? this.#givesAway(child) : !this.approved.has(child.digest) && !this.isInert(child)),
    );
  }
}

function add(map, key, value) {
  map.set(key, (map.get(key) ?? new Set()).add(value));
}
