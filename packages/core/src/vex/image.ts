import { UsageError } from '../errors.ts';
import { type Aliases, DOCKER_HUB, namesRegistry, type Place, placeIn, samePlace, splitName } from '../names/place.ts';
import { quoted } from '../text/printable.ts';
import type { Purl } from './purl.ts';

/** One platform's image in one repository. */
export interface VexSubject extends Place {
  readonly tags: readonly string[];
  /** Its own, and those of the indexes that list it. */
  readonly digests: readonly string[];
  readonly os: string | null;
  readonly arch: string | null;
  readonly variant: string | null;
  readonly aliases: Aliases;
}

// Whoever wrote a statement does not know this installation's aliases, unless they gave a repository_url.
const NO_ALIASES: Aliases = new Map();
const DIGEST = /^(sha256:[0-9a-f]{64}|sha512:[0-9a-f]{128})$/;
const TAG = /^\w[\w.-]{0,127}$/;

const QUALIFIERS = new Map<string, (value: string, image: VexSubject) => boolean>([
  ['tag', (value, { tags }) => tags.includes(value)],
  ['digest', (value, { digests }) => digests.includes(value)],
  ['os', (value, { os }) => value === os],
  ['arch', (value, { arch }) => value === arch],
  ['variant', (value, { variant }) => value === variant],
  ['platform', (value, { os, arch, variant }) => [`${os}/${arch}`, `${os}/${arch}/${variant}`].includes(value)],
]);

/** trivy writes `pkg:oci`, and Docker Scout and BuildKit write `pkg:docker`. */
export function isImage({ type }: Purl): boolean {
  return type === 'oci' || type === 'docker';
}

/** Whether a package URL names the image. Null if all that hermes understands of it fits, but there is more. */
export function namesImage(purl: Purl, image: VexSubject): boolean | null {
  const { version, qualifiers } = purl;
  const fits =
    isImage(purl) &&
    namesRepository(purl, image) &&
    (version === null || image.digests.includes(version) || image.tags.includes(version)) &&
    [...qualifiers].every(([key, value]) => QUALIFIERS.get(key)?.(value, image) ?? true);
  return fits && (imageDefect(purl) === null || null);
}

/** Why a package URL can name no image for certain. */
export function imageDefect(purl: Purl): string | null {
  const { type, path, version, qualifiers } = purl;
  if (!isImage(purl)) return 'a product is given as an image and as a package';
  const unknown = [...qualifiers.keys()].find((key) => key !== 'repository_url' && !QUALIFIERS.has(key));
  if (unknown !== undefined) return `the qualifier ${quoted(unknown)} is not understood`;
  if (version !== null && !DIGEST.test(version) && !(type === 'docker' && TAG.test(version))) {
    return `${quoted(version)} is not a whole digest${type === 'oci' ? ', and pkg:oci takes a tag as ?tag=' : ' or a tag'}`;
  }
  const names = [path, fullName(purl)];
  const bad = names.find((name) => splitOrNull(name, NO_ALIASES) === null);
  return bad === undefined ? null : `${quoted(bad)} is not the name of a repository`;
}

/** `pkg:docker` means Docker Hub unless it names a registry, which is easily overlooked. */
export function impliesDockerHub({ type, path, qualifiers }: Purl): boolean {
  const hasRegistry = path.includes('/') && namesRegistry(path.split('/')[0] ?? '', NO_ALIASES);
  return type === 'docker' && !hasRegistry && !qualifiers.has('repository_url');
}

function namesRepository(purl: Purl, image: VexSubject): boolean {
  const hasUrl = purl.qualifiers.has('repository_url');
  const name = splitOrNull(fullName(purl), hasUrl ? image.aliases : NO_ALIASES);
  if (name === null) return false;
  const { registry, repository } = name;
  // A bare pkg:oci names an image wherever it is kept.
  if (purl.type === 'oci' && registry === null && !hasUrl) return `/${image.repository}`.endsWith(`/${repository}`);
  return samePlace(placeIn(registry ?? DOCKER_HUB, repository), image);
}

/** trivy writes the whole repository as repository_url. The package URL specification also has examples that leave the name off. */
function fullName({ path, qualifiers }: Purl): string {
  const url = qualifiers
    .get('repository_url')
    ?.toLowerCase()
    .replace(/^(https?|oci):\/\/|\/+$/g, '');
  if (url === undefined) return path;
  const given = url.replace(/^hub\.docker\.com(?=\/|$)/, DOCKER_HUB);
  return given.endsWith(`/${path}`) ? given : `${given}/${path}`;
}

function splitOrNull(name: string, aliases: Aliases): ReturnType<typeof splitName> | null {
  try {
    return splitName(name, aliases);
  } catch (error) {
    if (error instanceof UsageError) return null;
    throw error;
  }
}
