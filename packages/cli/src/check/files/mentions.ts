import { hasHost, hasVersion, isImageName } from './names.ts';

// URLs are matched whole so that they can be passed over.
const WORD = /(?:\b[a-z][a-z0-9+]{0,20}:\/\/)?[\w][\w.:/@-]*/g;
const FILE = /\.(png|jpe?g|gif|svg|ico|webp|iso|qcow2|img|ya?ml|json)$/i;
const SETTING = /image["']?[ \t]*[:=][ \t]*["']?([\w][\w.:/@-]*)/gi;

/**
 * What looks like an image in free text, such as an argument, a variable or a file in a ConfigMap. `label` is the name
 * that the text goes by: one that speaks of an image makes less proof enough.
 */
export function mentionsIn(text: string, label: string): string[] {
  const isLabelled = /image(?!_?pull)/i.test(label) && !/\s/.test(text.trim());
  const words = (text.match(WORD) ?? []).map((word) => word.replace(/^docker:\/\/|[.:]$/g, ''));
  const likely = words.filter((word) => {
    if (isLabelled) return /[/:]/.test(word);
    return word.includes('/') && hasVersion(word) && (hasHost(word) || word === text);
  });
  const settings = [...text.matchAll(SETTING)].map(([, name = '']) => name);
  return [...likely, ...settings].filter(
    (name) => /[a-z]/.test(name) && !/^(true|false|null)$/.test(name) && !FILE.test(name) && isImageName(name),
  );
}
