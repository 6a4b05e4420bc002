// What container runtimes do with the bytes that a registry gives them. It imports nothing from hermes.

import { createHash } from 'node:crypto';
import { gunzipSync } from 'node:zlib';

/** Every node reads the same few buffers, so each is worked on once. */
function remembering(work) {
  const results = new WeakMap();
  return (bytes) => {
    if (bytes && !results.has(bytes)) results.set(bytes, work(bytes));
    return results.get(bytes) ?? null;
  };
}

export const sha256 = remembering((bytes) => `sha256:${createHash('sha256').update(bytes).digest('hex')}`);

/** Go matches keys in any letter case, so all are given in lower case. Null if it is not JSON. */
export const readJson = remembering((bytes) => {
  const lowerKeys = (_, value) =>
    value?.constructor === Object
      ? Object.fromEntries(Object.entries(value).map(([key, each]) => [key.toLowerCase(), each]))
      : value;
  try {
    return JSON.parse(bytes, lowerKeys);
  } catch {
    return null;
  }
});

/** What each kind of machine can run, best first, in containerd's spelling (`platformVector` in containerd/platforms). */
const RUNS = {
  amd64: ['amd64', '386'],
  'amd64/v3': ['amd64/v3', 'amd64/v2', 'amd64', '386'],
  'arm64/v8': ['arm64', 'arm/v8', 'arm/v7', 'arm/v6', 'arm/v5'],
  'arm/v7': ['arm/v7', 'arm/v6', 'arm/v5'],
};
const SPELLINGS = { x86_64: 'amd64', aarch64: 'arm64', i386: '386' };
const NORMAL_FORMS = { 'amd64/v1': 'amd64', 'arm64/v8': 'arm64', arm: 'arm/v7' };

const nameOf = (architecture, variant) => (variant ? `${architecture}/${variant}` : architecture);

/** Lower is better, and -1 means that the machine cannot run it. A missing OS is taken for the node's own. */
function containerdRank(machine, { os, architecture = '', variant }) {
  const name = nameOf(SPELLINGS[architecture.toLowerCase()] ?? architecture.toLowerCase(), variant);
  return (os || 'linux').toLowerCase() === 'linux' ? RUNS[machine].indexOf(NORMAL_FORMS[name] ?? name) : -1;
}

/** The first of the entries with the lowest rank. */
function best(entries, rankOf) {
  return entries.filter((entry) => rankOf(entry) >= 0).sort((a, b) => rankOf(a) - rankOf(b))[0];
}

const LAST = 100;

/** `images.Manifest` in containerd: an entry with no platform is the last resort. */
function chooseAsContainerd(entries, machine) {
  return best(entries, ({ platform }) => (platform ? containerdRank(machine, platform) : LAST));
}

/** Version 1.6 measures a pod's image by an entry that has a platform, and fails if it has not pulled that one. */
function chooseAsOldContainerd(entries, machine) {
  const entry = chooseAsContainerd(entries, machine);
  return entry?.platform || !entries.some(({ platform }) => platform) ? entry : undefined;
}

/** `filterManifests` in moby: the same, but a platform with nothing in it counts as none. */
function chooseAsDocker(entries, machine) {
  const isBlank = (platform) => !Object.values(platform ?? {}).some(Boolean);
  return best(entries, ({ platform }) => (isBlank(platform) ? LAST : containerdRank(machine, platform)));
}

/** `WantedPlatforms` in containers/image, which compares names as they are and detects no variant of amd64. */
const PODMAN_WANTS = {
  amd64: ['amd64'],
  'amd64/v3': ['amd64'],
  'arm64/v8': ['arm64/v8', 'arm64'],
  'arm/v7': ['arm/v7', 'arm/v6', 'arm/v5', 'arm'],
};

function podmanRank(machine, { platform }) {
  if (!platform) return LAST;
  return platform.os === 'linux' ? PODMAN_WANTS[machine].indexOf(nameOf(platform.architecture, platform.variant)) : -1;
}

function chooseAsOldPodman(entries, machine) {
  return best(entries, (entry) => podmanRank(machine, entry));
}

/** `chooseInstance` in containers/image, which CRI-O uses too: zstd wins a tie. */
function chooseAsPodman(entries, machine) {
  const isZstd = ({ annotations }) => annotations?.['io.github.containers.compression.zstd'] === 'true';
  return chooseAsOldPodman([...entries.filter(isZstd), ...entries.filter((entry) => !isZstd(entry))], machine);
}

/** `childByPlatform` in go-containerregistry: the first match wins, and an entry with no platform is linux/amd64. */
function chooseAsCrane(entries, machine) {
  const [architecture, variant] = machine.split('/');
  return entries.find(
    ({ platform = { os: 'linux', architecture: 'amd64' } }) =>
      platform.os === 'linux' &&
      platform.architecture === architecture &&
      (architecture !== 'arm' || platform.variant === variant),
  );
}

/** `nested`: it follows an index in an index. `inline`: it takes `data`. `types` and `sizes`: it holds an entry to them. */
export const RUNTIMES = {
  containerd: { choose: chooseAsContainerd, nested: true, inline: true, types: true, sizes: true },
  'old containerd': { choose: chooseAsOldContainerd, nested: true, types: true, sizes: true },
  docker: { choose: chooseAsDocker, nested: true },
  podman: { choose: chooseAsPodman },
  'old podman': { choose: chooseAsOldPodman },
  crane: { choose: chooseAsCrane, nested: true, inline: true, types: true },
};

export const NODES = Object.keys(RUNTIMES).flatMap((runtime) =>
  Object.keys(RUNS).map((machine) => ({ runtime, machine })),
);

/** What a descriptor names, or null. `source.manifest` and `source.blob` give bytes or null. */
async function fetchFor({ inline, types, sizes }, source, kind, { digest, size, data, mediatype }) {
  const bytes = inline && data ? Buffer.from(data, 'base64') : await source[kind](digest);
  if (!bytes || sha256(bytes) !== digest) return null;
  if (bytes.length !== size && (kind === 'blob' || sizes || (inline && data))) return null;
  return kind === 'manifest' && types && readJson(bytes).mediatype !== mediatype ? null : bytes;
}

/** The bytes of the manifest that a node would settle on, or null. */
export async function resolve({ runtime, machine }, source, reference) {
  const { choose, nested } = RUNTIMES[runtime];
  let bytes = await source.manifest(reference);
  for (let depth = 0; readJson(bytes)?.manifests; depth++) {
    const entry = (nested || depth === 0) && choose(readJson(bytes).manifests, machine);
    bytes = entry ? await fetchFor(RUNTIMES[runtime], source, 'manifest', entry) : null;
  }
  return bytes;
}

/** Pulls as a node would, and gives the digest of the manifest that it would run, or null. It has the diff ids in `held`. */
export async function pull({ runtime, machine }, source, reference, held = new Set()) {
  const fetchBlob = (descriptor) => fetchFor(RUNTIMES[runtime], source, 'blob', descriptor);
  const bytes = await resolve({ runtime, machine }, source, reference);
  const manifest = readJson(bytes);
  const config = manifest && readJson(await fetchBlob(manifest.config));
  const diffIds = config?.rootfs?.diff_ids ?? [];
  // A runtime would also unpack another architecture's image, but nothing in it could start.
  const isForeign = config?.os === 'linux' && containerdRank(machine, config) < 0;
  if (diffIds.length === 0 || isForeign) return null;

  for (const [position, diffId] of diffIds.entries()) {
    if (held.has(diffId)) continue;
    const layer = manifest.layers[position] && (await fetchBlob(manifest.layers[position]));
    const archive = layer && unpack(layer);
    if (!archive || sha256(archive) !== diffId) return null;
  }
  return sha256(bytes);
}

/** The tar file in a layer, or null. Runtimes tell the compression from the bytes, whatever the media type says. */
const unpack = remembering((bytes) => {
  const plain = bytes[0] === 0x1f && bytes[1] === 0x8b ? gunzipSync(bytes) : bytes;
  return plain.toString('latin1', 257, 262) === 'ustar' ? plain : null;
});

/** Whether a node could make something run from a blob: a layer, a script, a manifest, or a config that sets or finds something. */
export function carriesCode(bytes, held) {
  const json = readJson(bytes);
  return Boolean(
    unpack(bytes) ||
      bytes.toString('latin1', 0, 2) === '#!' ||
      json?.schemaversion ||
      Object.keys(json?.config ?? {}).length > 0 ||
      json?.rootfs?.diff_ids.some((diffId) => held.has(diffId)),
  );
}
