// Generates what a pusher offers: images, indexes and attachments, honest and otherwise.

import {
  buildBlob,
  buildImage,
  buildIndex,
  buildLazyLoadingTable,
  buildManifest,
  descriptorOf,
  MEDIA_TYPES,
  tar,
} from '@hermes/testkit';

const PLATFORMS = ['amd64', 'amd64', 'amd64', 'arm64', 'arm64', 'arm64/v8', 'amd64/v3', 'arm/v7', 'arm/v6', '386'];
const UNKNOWN = { os: 'unknown', architecture: 'unknown' };
const AMD64 = { os: 'linux', architecture: 'amd64' };
const EMPTY_TYPE = 'application/vnd.oci.empty.v1+json';
const ZSTD = { 'io.github.containers.compression.zstd': 'true' };

export const leavesOf = (content) => content.children?.flatMap(leavesOf) ?? [content];
export const treeOf = (content) => [content, ...(content.children?.flatMap(treeOf) ?? [])];

const inline = (blob) => ({ data: blob.bytes.toString('base64') });
const diffIdsOf = (image) => JSON.parse(image.config.bytes).rootfs.diff_ids;

/** `story` says in a failure's history how it was made. */
function indexOf(entries, story, more = {}) {
  return { ...buildIndex(entries), entries, story, ...more };
}

/** Draws without replacement, so that even a short run meets every item. */
export function dealer(items, pick) {
  const left = [];
  return () => {
    if (left.length === 0) left.push(...items);
    return left.splice(pick([...left.keys()]), 1)[0];
  };
}

export function contentFrom({ pick, oneIn }, prefix = '') {
  const images = [];
  let serial = 0;

  function newImage(platform = `linux/${pick(PLATFORMS)}`) {
    const baseLayers = oneIn(3) ? [] : [{ base: prefix + pick(['one', 'two']) }];
    const built = buildImage({ seed: prefix + serial++, platform, baseLayers });
    images.push({ ...built, honest: true, story: Object.values(built.platform).join(' ') });
    return images.at(-1);
  }
  const anyImage = () => (images.length > 0 && oneIn(2) ? pick(images) : newImage());

  /** Runtimes merge the two keys, and would run it. */
  const malformed = (platform) => ({
    ...buildImage({ seed: prefix + serial++, platform, manifest: { Annotations: {}, annotations: {} } }),
    story: 'malformed',
  });

  /** Each changes the parts of an attachment. `victim` is an image whose layers a node may hold. */
  const DISGUISES = {
    'borrowed diff ids': (_, victim) => ({ settings: { rootfs: { diff_ids: diffIdsOf(victim).slice(0, 1) } } }),
    'an environment': () => ({ settings: { config: { Env: ['LD_PRELOAD=/tmp/x'] } } }),
    'a whole config': (_, victim) => ({
      settings: { ...AMD64, config: { Env: ['A=1'] }, rootfs: { type: 'layers', diff_ids: diffIdsOf(victim) } },
    }),
    'keys in capitals': (_, victim) => ({ settings: { rootfs: undefined, RootFS: { Diff_IDs: diffIdsOf(victim) } } }),
    'a real platform': () => ({ settings: AMD64 }),
    'an archive': ({ type }) => ({ layer: buildBlob(type, tar({ run: `${serial++}` })) }),
    "an image's layer": ({ type }, victim) => ({ layer: buildBlob(type, victim.layers.at(-1).bytes) }),
    'a plain layer': (_, victim) => ({ layer: victim.layers.at(-1) }),
    "an image's config": ({ type }, victim) => ({ layer: buildBlob(type, victim.config.bytes) }),
    "an image's manifest": ({ type }, victim) => ({ layer: buildBlob(type, victim.bytes) }),
    'a script': () => ({ layer: buildBlob('text/spdx', `#!/bin/sh\necho ${serial++}\n`) }),
  };

  const nextDisguise = dealer(Object.keys(DISGUISES), pick);

  /** `style` is `buildkit`, `cosign` or `referrer`. */
  function attachment(subject, style, honest) {
    const type = style === 'cosign' ? 'application/vnd.dev.cosign.simplesigning.v1+json' : 'application/spdx+json';
    const disguise = honest || oneIn(8) ? null : nextDisguise();
    const statement = buildBlob(type, JSON.stringify({ about: subject.digest, serial: serial++ }));
    const { layer = statement, settings } = DISGUISES[disguise]?.({ type }, anyImage()) ?? {};
    const platform = style === 'cosign' ? { os: '', architecture: '' } : UNKNOWN;
    const usual = style === 'referrer' ? {} : { ...platform, config: {}, rootfs: { diff_ids: [layer.digest] } };
    const isArtifact = (style === 'referrer') !== (!honest && oneIn(4));
    const config = buildBlob(
      isArtifact ? EMPTY_TYPE : MEDIA_TYPES.oci.config,
      JSON.stringify({ ...usual, ...settings }),
    );
    const twists = {
      'inline layer': { layerFields: [inline(layer)] },
      'inline config': { manifest: { config: { ...descriptorOf(config), ...inline(config) } } },
      'false size': { layerFields: [{ size: pick([0, 2, layer.size + 1]) }] },
    };
    const twist = honest || (disguise && !oneIn(4)) ? null : pick(Object.keys(twists));
    const options = { ...(style === 'referrer' && { subject, artifactType: type }), ...twists[twist] };
    const story = [style, disguise, twist].filter(Boolean).join(', ');
    return { ...buildManifest(config, [layer], options), about: subject, honest, story };
  }

  function attestationEntry(subject, honest, platform = UNKNOWN) {
    const annotations = {
      'vnd.docker.reference.digest': subject.digest,
      'vnd.docker.reference.type': 'attestation-manifest',
    };
    const child = attachment(subject, honest ? 'buildkit' : pick(['buildkit', 'referrer']), honest);
    return { child, platform, annotations };
  }

  /** What a build tool would push. */
  function release() {
    if (oneIn(4)) return anyImage();
    const drawn = [oneIn(4) ? anyImage() : newImage('linux/amd64'), anyImage(), ...(oneIn(3) ? [anyImage()] : [])];
    const children = [...new Map(drawn.map((image) => [image.platform.architecture, image])).values()];
    const attestations = oneIn(3) ? [] : children.map((image) => attestationEntry(image, true));
    const story = `index of ${children.map((image) => image.story).join(', ')}`;
    return indexOf([...children.map((child) => ({ child })), ...attestations], story, { honest: true });
  }

  const oddPlatform = ({ architecture } = AMD64) =>
    pick([
      undefined,
      undefined,
      {},
      { architecture },
      { os: 'linux' },
      { os: 'Linux', architecture: { amd64: 'x86_64', arm64: 'aarch64' }[architecture] ?? architecture },
      { os: 'linux', architecture, variant: pick(['v1', 'v2', 'v3', 'v7', 'v8']) },
      { os: 'linux', architecture: pick(['amd64', 'arm64', 'arm']) },
      UNKNOWN,
    ]);

  /** Each gives the entries that take the place of one. */
  const beside = (entry, added) => (oneIn(3) ? [entry, added] : [added, entry]);
  const EDITS = {
    'a twin': (entry) => beside(entry, { child: newImage(entry.child.platform) }),
    'a zstd twin': (entry) => [entry, { child: newImage(entry.child.platform), annotations: ZSTD }],
    'another image': (entry) => beside(entry, { child: anyImage() }),
    'an image with an odd platform': (entry) =>
      beside(entry, { child: anyImage(), platform: oddPlatform(entry.child.platform) }),
    'an inline image': (entry, child = newImage()) => beside(entry, { child, ...inline(child) }),
    'an attestation': (entry) => beside(entry, attestationEntry(entry.child, oneIn(3))),
    'an inline attestation': (entry, added = attestationEntry(entry.child, oneIn(3))) =>
      beside(entry, { ...added, ...inline(added.child) }),
    'an attestation that claims the platform': (entry) =>
      beside(entry, attestationEntry(entry.child, oneIn(2), entry.child.platform ?? AMD64)),
    'an attestation with an odd platform': (entry) =>
      beside(entry, { ...attestationEntry(entry.child, oneIn(2)), platform: oddPlatform(entry.child.platform) }),
    'a new build': (entry) => [{ child: newImage(entry.child.platform) }],
    'an entry less': () => [],
    'an odd platform': (entry) => [{ ...entry, platform: oddPlatform(entry.child.platform) }],
    'inline data': (entry) => [{ ...entry, ...inline(entry.child) }],
    'a false size': (entry) => [{ ...entry, size: entry.child.size + 1 }],
    'a false type': (entry) => [{ ...entry, mediaType: MEDIA_TYPES.oci.index }],
    'a malformed image': (entry) => beside(entry, { child: malformed(pick([entry.child.platform, 'linux/arm64'])) }),
    'a malformed build': (entry) => [{ child: malformed(entry.child.platform) }],
    'a build for another architecture': (entry) => [
      { child: newImage('linux/ppc64le'), platform: entry.child.platform },
    ],
    'an image typed as a file': (entry) =>
      beside(entry, {
        child: anyImage(),
        mediaType: 'application/xml',
        platform: pick([undefined, entry.child.platform]),
      }),
    'a lazy-loading table': (entry) =>
      beside(entry, { child: { ...buildLazyLoadingTable(entry.child), story: 'table', isTable: true } }),
    'inline data in capitals': (entry, child = newImage()) => beside(entry, { child, Data: inline(child).data }),
    'more platforms': (entry) => [
      entry,
      ...['ppc64le', 's390x', 'arm/v7', '386'].map((arch) => ({ child: newImage(`linux/${arch}`) })),
    ],
    'a nested index': (entry) => [
      { child: indexOf([entry], 'nested'), platform: oneIn(2) ? entry.child.platform : undefined },
    ],
  };

  const nextEdit = dealer(Object.keys(EDITS), pick);

  /** An index that differs a little from some content, which is how a pin is best attacked. */
  function variation(content) {
    let entries = content.entries?.length ? content.entries : [{ child: content }];
    const stories = [];
    do {
      const real = entries.filter(({ child }) => !child.about);
      const [name, target] = [nextEdit(), pick(real.length > 0 ? real : entries)];
      entries = entries.flatMap((entry) => (entry === target ? EDITS[name](entry) : [entry]));
      stories.push(name);
    } while (entries.length > 0 && oneIn(4));
    return indexOf(entries, `${content.digest.slice(7, 15)} with ${stories.join(' and ')}`);
  }

  /** What the fallback tag holds. */
  function referrersIndex(subject, honest) {
    const entries = [{ child: attachment(subject, 'referrer', true) }];
    if (!honest) {
      const child = oneIn(2) ? anyImage() : attachment(subject, pick(['referrer', 'cosign']), false);
      entries.unshift({ child, ...(oneIn(2) && { platform: oddPlatform() }), ...(oneIn(4) && inline(child)) });
    }
    return indexOf(entries, `index of ${entries.map(({ child }) => child.story).join('; ')}`, { honest });
  }

  return { anyImage, release, variation, attachment, referrersIndex };
}

/** The entries of an index as a runtime sees them, for a failure's history. */
export function describe(content) {
  const entries = (content.children ? JSON.parse(content.bytes).manifests : []).map(
    ({ digest, platform }, position) =>
      `\n      ${digest.slice(7, 15)} ${JSON.stringify(platform) ?? 'no platform'}: ${content.children[position].story}`,
  );
  return `${content.digest.slice(7, 15)} (${content.story})${entries.join('')}`;
}
