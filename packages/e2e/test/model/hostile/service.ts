// Pulls as nodes do, and holds the gateway to what it must serve.

import { soon } from './callers.ts';
import { leavesOf, treeOf } from './content.ts';
import { TAGS } from './ledger.ts';
import { NODES, pull } from './runtimes.ts';

export function serviceChecks(world, { ask, dropTokens }, tally) {
  const { ledger } = world;
  /** For each name, the nodes that it served at the last step. */
  const served = new Map();

  /** The gateway, for a caller with a right to the repository. It asks for each thing once. */
  function sourceFor(repository) {
    const caller = repository.visibility === 'public' ? 'no token' : 'reader';
    const answers = new Map();
    const fetcher = (kind) => (reference) => {
      const key = `${kind} ${reference}`;
      const bytesOf = ({ served, bytes }) => (served ? bytes : null);
      if (!answers.has(key)) answers.set(key, ask({ repository, kind, reference, caller }).then(bytesOf));
      return answers.get(key);
    };
    return { manifest: fetcher('manifests'), blob: fetcher('blobs'), referrers: fetcher('referrers') };
  }

  /** A refusal may be remembered for a moment, and a token may be older than the approval. */
  async function demand(repository, source, isServed, what) {
    if (await isServed(source)) return;
    const afresh = () => {
      dropTokens(repository);
      return isServed(sourceFor(repository));
    };
    if (!(await afresh()) && !(await soon(afresh))) throw new Error(`a needless outage in ${repository.name}: ${what}`);
  }

  /** A caller with a right to it can be expected to get in. */
  function isReachable(repository) {
    const { visibility, listed, approvedHere } = repository;
    if (world.lying || (!listed && approvedHere.size === 0)) return false;
    if (visibility === 'public') return true;
    const isApproved = (digest) => ledger.approved.has(digest) && repository.manifest(digest);
    return ['401', '404'].includes(visibility) && [...approvedHere].some(isApproved);
  }

  async function checkTag(repository, source, tag, disrupted) {
    const name = `${repository.name}:${tag}`;
    const now = new Set();
    for (const node of NODES) {
      const [empty, warm] = [await pull(node, source, tag), await pull(node, source, tag, ledger.layers)];
      const label = `${node.runtime} on ${node.machine}`;
      const unapproved = [empty, warm].find((digest) => digest && !ledger.approved.has(digest));
      if (unapproved) throw new Error(`${label} would run ${unapproved} from ${name}, with no approval`);
      if (empty) now.add(node);
      else if (!disrupted && served.get(name)?.has(node) && isReachable(repository)) {
        // To push a manifest without its blobs is the same as to delete them.
        const pinned = ledger.manifests.get(await digestAt(repository, tag));
        if (pinned && !repository.hasAllOf(pinned)) continue;
        // A person may approve a disguised attachment or a table as an image, although it cannot start.
        if (
          pinned &&
          leavesOf(pinned).some(({ about, isTable, digest }) => (about || isTable) && ledger.approved.has(digest))
        )
          continue;
        await demand(repository, source, (each) => pull(node, each, tag), `${label} has lost the tag ${tag}`);
        now.add(node);
      }
    }
    if (now.size > 0 && (await digestAt(repository, tag)) !== repository.manifest(tag)?.digest) tally.reach('pin held');
    if (!world.lying) served.set(name, now);
  }

  async function digestAt(repository, reference) {
    const caller = repository.visibility === 'public' ? 'no token' : 'reader';
    const { headers } = await ask({ repository, kind: 'manifests', reference, caller, method: 'HEAD' });
    return headers['docker-content-digest'];
  }

  async function servesAllOf(source, content, reference = content.digest) {
    if (!(await source.manifest(reference))?.equals(content.bytes)) return false;
    for (const child of content.children ?? []) if (!(await servesAllOf(source, child))) return false;
    for (const { digest } of content.blobs ?? []) if (!(await source.blob(digest))) return false;
    return true;
  }

  /** The approved images that the repository has, wherever they were approved, and their honest attachments. */
  function dueFrom(repository) {
    const isDue = (image) =>
      image.honest &&
      !image.about &&
      ledger.hasApproved(image) &&
      repository.hasAllOf(image) &&
      (!image.children || ledger.observed.has(image.digest));
    const tagged = TAGS.flatMap((tag) => ledger.manifests.get(repository.manifest(tag)?.digest) ?? []).filter(isDue);
    const parts = tagged.flatMap(leavesOf).map((content) => ({ content, subject: content.about ?? content }));
    const offers = repository.offers.filter(
      ({ reference, content }) => repository.manifest(reference)?.digest === content.digest,
    );
    // To reject a copy of an attachment does take it out of service, in that repository alone.
    const isBarred = ({ digest }) => repository.reviewed.has(digest) && ledger.withdrawn.has(digest);
    return [...parts, ...offers].filter(
      ({ content, subject }) => isDue(subject) && repository.hasAllOf(content) && !treeOf(content).some(isBarred),
    );
  }

  async function checkDue(repository, source, { content, subject, reference = content.digest }) {
    const isReferrer = reference === content.digest && content.story === 'referrer';
    const isServed = async (each) =>
      (!isReferrer || (await each.referrers(subject.digest))?.includes(content.digest)) &&
      servesAllOf(each, content, reference);
    await demand(repository, source, isServed, `${reference} (${content.story}) is not served whole`);
    const isPromoted = !leavesOf(subject).some(({ digest }) => repository.approvedHere.has(digest));
    const kind = content === subject ? 'image' : content.children ? 'fallback tag' : content.story;
    tally.reach(`served ${kind}`);
    if (isPromoted) tally.reach(`served a promoted ${content === subject ? 'image' : 'attachment'}`);
  }

  /** `disrupted`: a withdrawal, a deletion or a change of visibility may have taken a tag out of service. */
  return async function checkService(repository, disrupted) {
    const source = sourceFor(repository);
    for (const due of isReachable(repository) ? dueFrom(repository) : []) await checkDue(repository, source, due);
    for (const tag of TAGS) await checkTag(repository, source, tag, disrupted);
  };
}
