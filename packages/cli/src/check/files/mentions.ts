import { isObject, textOf } from '@hermes/core';
import type { Collector } from './found.ts';
import { hasHost, hasVersion, isImageName, wordsOf } from './names.ts';

// URLs are matched whole so that they can be passed over.
const WORD = /(?:\b[a-z][a-z0-9+]{0,20}:\/\/)?[\w][\w.:/@-]*/g;
const FILE = /\.(png|jpe?g|gif|svg|ico|webp|iso|qcow2|img|ya?ml|json)$/i;
const SETTING = /image["']?[ \t]*[:=][ \t]*["']?([\w][\w.:/@-]*)/gi;
const REGISTRY =
  /^([\w.-]+\.)?(docker\.io|quay\.io|ghcr\.io|gcr\.io|pkg\.dev|azurecr\.io|ecr\.aws|registry\.k8s\.io)\//;
// These are matched against a label's words.
const NAMES_AN_IMAGE = /\w image$|^related image /;
const IS_ABOUT_IMAGES = /\bimages? (pull|path|dir|directory|folder|host|server|service|bucket|size|format|types?)\b/;
const IS_SECRET = /\b(pass|password|passwd|pwd|secret|token|auth|key|credentials?|login)$/;
const MAX_NAMED = 10;

/**
 * What looks like an image in free text, such as an argument, a variable or a file in a ConfigMap. `label` is the name
 * that the text goes by. In a list of names and values, and in one of arguments, that is the name before it.
 */
export function mentionsIn(value: unknown, label: string): string[] {
  if (typeof value === 'string') return mentionsInText(value, wordsOf(label));
  if (Array.isArray(value)) {
    return value.flatMap((item, index) => mentionsIn(item, textOf(value[index - 1])?.match(/^-[\w-]+$/)?.[0] ?? label));
  }
  if (!isObject(value)) return [];
  return Object.entries(value).flatMap(([key, inner]) => {
    if (key.endsWith('/last-applied-configuration') || key === 'description') return [];
    return mentionsIn(inner, key === 'value' || key === 'default' ? (textOf(value.name) ?? key) : key);
  });
}

/** A label that speaks of an image makes less proof enough. */
function mentionsInText(text: string, label: string): string[] {
  const isWord = !/\s/.test(text.trim());
  const isNamed = NAMES_AN_IMAGE.test(label);
  // A mention is printed.
  if (isWord && !isNamed && IS_SECRET.test(label)) return [];
  const isLabelled = isWord && /image|\bcontainer$/.test(label) && !IS_ABOUT_IMAGES.test(label);
  const likely = (text.match(WORD) ?? []).flatMap((spelt) => {
    const word = spelt.replace(/^(docker|oci):\/\/|[.:]$/g, '');
    const isWhole = word === text;
    // Without a version, this is the address of some charts.
    if (spelt.startsWith('oci:')) return hasVersion(word) ? word : [];
    if ((isNamed && isWhole) || (isLabelled && /[/:]/.test(word))) return word;
    if (word.includes('/') && hasVersion(word)) return hasHost(word) || isWhole ? word : [];
    const isRepository = /\brepository$/.test(label) && hasHost(word) && !/^(git|bitbucket)|\.git$/.test(word);
    return isWhole && (isRepository || REGISTRY.test(word)) ? word : [];
  });
  const settings = [...text.matchAll(SETTING)].map(([, name = '']) => name);
  return [...likely, ...settings].filter(
    (name) =>
      /[a-z]/.test(name) &&
      !/^(true|false|null|none|yes|no|on|off)$/.test(name) &&
      !FILE.test(name) &&
      isImageName(name),
  );
}

/** One warning for all that an object or a service mentions. */
export function warnOfMentions(mentioned: Iterable<string>, where: string, found: Collector): void {
  const names = [...new Set(mentioned)];
  if (names.length === 0) return;
  const more = names.length > MAX_NAMED ? ` and ${names.length - MAX_NAMED} more` : '';
  found.skipped(
    `${where}: its mention of ${names.slice(0, MAX_NAMED).join(', ')}${more}`,
    'if that is an image that will run, name it yourself',
  );
}
