import { isObject, type JsonObject, objectOf, quoted } from '@hermes/core';
import { hasHost, hasVersion, isImageName, splitReference, wordsOf } from './names.ts';

/** What a custom resource's fields say of one image. */
export interface Reading {
  readonly field: string;
  /** Null if no name can be put together. */
  readonly image: string | null;
  /** Why there is no name, or why it may not be the one that is pulled. */
  readonly doubt: string | null;
}

/** Fields further up, by name, that an operator may add to a name that lacks a registry or a tag. */
export interface Defaults {
  readonly registry: string | null;
  readonly version: string | null;
}

type Role = 'registry' | 'repository' | 'name' | 'tag' | 'version' | 'digest' | 'namespace' | 'suffix';
type Parts = Partial<Record<Role, string>>;

const ROLES: readonly [Role, RegExp][] = [
  ['registry', /^(registry|hub|host|prefix|(container|default|docker) registry|registry (url|host))$/],
  ['repository', /^(repository|repo)$/],
  ['name', /^(|name|ref|reference|url|uri|path|override|spec|full name|full override)$/],
  ['tag', /^tag$/],
  ['version', /^version$/],
  ['digest', /^(digest|sha|sha256)$/],
  ['namespace', /^(namespace|project|organi[sz]ation|org)$/],
  ['suffix', /^((tag )?suffix|variant|flavou?r|distro)$/],
];
// Beside an image's field these are the object's own name and address.
const OWN_FIELDS = /^(name|ref|reference|url|uri|path|override|spec|host|prefix)$/;

/** Whether a key is that of an image, of its parts, or of several images. */
export function holdsImages(key: string): boolean {
  return /(^| )(images?|image (config|spec|settings))$/.test(wordsOf(key));
}

function roleOf(words: string): Role | undefined {
  return ROLES.find(([, pattern]) => pattern.test(words))?.[0];
}

function textsOf(object: JsonObject): [key: string, text: string][] {
  return Object.entries(object).flatMap(([key, value]) =>
    typeof value === 'string' && value.trim() !== '' ? [[key, value.trim()]] : [],
  );
}

export function defaultsBelow(object: JsonObject, above: Defaults): Defaults {
  const texts = [...textsOf(object), ...textsOf(objectOf(object.global))];
  const fieldFor = (...roles: (Role | undefined)[]): string | undefined =>
    texts.find(([key, text]) => {
      const words = wordsOf(key);
      return !OWN_FIELDS.test(words) && roles.includes(roleOf(words.replace(/^image /, ''))) && !text.includes('://');
    })?.[0];
  return {
    registry: fieldFor('registry', 'repository') ?? registryMappingIn(object) ?? above.registry,
    version: fieldFor('tag', 'version') ?? above.version,
  };
}

/** As in `registry: { url: ... }`. */
function registryMappingIn(object: JsonObject): string | undefined {
  return Object.keys(object).find(
    (key) =>
      roleOf(wordsOf(key).replace(/^image /, '')) === 'registry' &&
      textsOf(objectOf(object[key])).some(([inner]) => /^(url|host|server|address|domain)$/.test(inner)),
  );
}

/**
 * The images that the text fields of one mapping name, and the keys that they took. `key` is the mapping's own, since
 * `image: { name, tag }` reads otherwise than `{ name, tag }` elsewhere.
 */
export function readImageFields(
  object: JsonObject,
  key: string,
  defaults: Defaults,
): { readings: Reading[]; used: Set<string> } {
  const isImage = holdsImages(key);
  const used = new Set<string>();
  // By what comes before "image": `initImage` and `initImageTag` belong together.
  const groups = new Map<string, { field: string; parts: Parts }>();
  const beside: { field: string; subject: string; role: Role; text: string }[] = [];
  for (const [field, text] of textsOf(object)) {
    const words = wordsOf(field);
    const [, subject, rest] = /^(.*?) ?\bimage\b ?(.*)$/.exec(words) ?? [];
    const role = roleOf(rest ?? words);
    if (subject !== undefined && role !== undefined) {
      const group = groups.get(subject) ?? { field, parts: {} };
      // A second name, as `imageOverride` beside `image`, is an image of its own.
      if (group.parts[role] === undefined) groups.set(subject, { ...group, parts: { ...group.parts, [role]: text } });
      else groups.set(field, { field, parts: { [role]: text } });
      used.add(field);
    } else if (role !== undefined && (isImage || !OWN_FIELDS.test(words)) && !text.includes('://')) {
      beside.push({ field, subject: '', role, text });
    } else if (/ (tag|version)$/.test(words)) {
      beside.push({
        field,
        subject: words.replace(/ \w+$/, ''),
        role: words.endsWith('tag') ? 'tag' : 'version',
        text,
      });
    }
  }
  // `imageTag` completes `containerImage`, if there is no other image.
  const [main, other] = [groups.get(''), [...groups].find(([subject]) => subject !== '')?.[1]];
  if (main && other && groups.size === 2 && !(main.parts.name ?? main.parts.repository)) {
    other.parts = { ...main.parts, ...other.parts };
    groups.delete('');
  }
  const has = (...roles: Role[]): boolean => beside.some((each) => each.subject === '' && roles.includes(each.role));
  const standsAlone = isImage
    ? has('repository', 'name', 'tag', 'version', 'digest')
    : has('repository') && has('tag', 'version', 'digest');
  if (standsAlone && !groups.has('') && !isObject(object.image)) groups.set('', { field: '', parts: {} });

  const forMain = { ...defaults, registry: registryMappingIn(object) ?? defaults.registry };
  const readings = [...groups].map(([subject, { field, parts }]) => {
    // Plain `tag` and `repository` belong to the main image. For another they are only defaults.
    const isMain = subject === '' || (groups.size === 1 && /^(base|container|docker)$/.test(subject));
    const own = beside.filter((each) => each.subject === subject || (isMain && each.subject === ''));
    for (const each of own) used.add(each.field);
    const all = { ...Object.fromEntries(own.map(({ role, text }) => [role, text])), ...parts };
    return { field, ...assemble(all, isMain ? forMain : defaultsBelow(object, defaults)) };
  });
  return { readings, used };
}

/** Operators differ in how they join the parts, so only what nearly all of them agree on gives a name. */
export function assemble(parts: Parts, defaults: Defaults): Omit<Reading, 'field'> {
  const { registry, repository, name, tag, version, digest, namespace, suffix } = parts;
  const unknown = (doubt: string): Omit<Reading, 'field'> => ({ image: null, doubt });
  const last = name ?? repository;
  if (last === undefined) return unknown('it gives only a part of a name, and the rest is not in this file');
  const path = [registry, repository, name].flatMap((part) => part?.replace(/\/$/, '') ?? []);
  // A part with a host of its own is not put behind another.
  const start = path.findLastIndex((part, index) => index === 0 || hasHost(part));
  const joined = path
    .slice(start)
    .join('/')
    .replace(/^docker:\/\//, '');
  if (!isImageName(joined)) return { image: joined, doubt: null };
  if (!hasHost(joined) && registry === undefined && defaults.registry !== null) {
    return unknown(`${quoted(joined)} may get its registry from the field ${defaults.registry}`);
  }
  const own = splitReference(joined);
  const isJoined = start < path.length - 1 || !hasHost(joined);
  if (
    (namespace !== undefined && isJoined && registry !== undefined) ||
    (suffix !== undefined && !hasVersion(joined))
  ) {
    return unknown(`its operator puts the name together from ${quoted(joined)} and other fields`);
  }
  if (name === undefined && !joined.includes('/') && hasHost(`${joined}/`) && own.name.includes('.')) {
    return unknown(`${quoted(joined)} is only a registry, and the rest of the name is not in this file`);
  }
  const pinned =
    own.digest || (digest === undefined ? '' : `@${digest.replace(/^@/, '').replace(/^(?!\w+:)/, 'sha256:')}`);
  const tagged = own.tag || (tag === undefined ? '' : `${tag.startsWith('sha256:') ? '@' : ':'}${tag}`);
  const image = own.name + (pinned ? tagged.replace(/@.*/, '') + pinned : tagged);
  if (hasVersion(image)) {
    const isAtOdds = own.tag !== '' && tag !== undefined && own.tag !== `:${tag}`;
    return {
      image,
      doubt: isAtOdds ? `it is read as ${image}, though another field gives the tag ${quoted(tag)}` : null,
    };
  }
  if (version !== undefined)
    return unknown(`its operator puts the name together, perhaps as ${quoted(`${image}:${version}`)}`);
  if (defaults.version !== null) return unknown(`${quoted(image)} may get its tag from the field ${defaults.version}`);
  if (name === undefined) return unknown(`${quoted(image)} has no tag, and its default is not in this file`);
  return { image, doubt: `${image} has no tag, so it is read as latest, though its operator may add another` };
}
